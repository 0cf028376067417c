# Measures flash, stack and modelled cycles, all from one image. Sourced by `run`.

WORKLOADS=(honest liars heavy ties field warm costly)
# Where `src/inputs.rs` looks for the rounds.
INPUTS_ADDRESS=0x20200000

host_program() {
  cargo build --quiet --release --package host --bin "$@"
  echo "target/release/$1"
}

# sizes IMAGE: prints its bytes of flash and of static RAM.
sizes() { arm-none-eabi-size "$1" | awk 'END { print $1 + $2, $2 + $3 }'; }

# pricing IMAGE MACHINE [FLAG...]: prints the command that prices the rounds in target/inputs.bin.
pricing() {
  echo python3 ../../scripts/m4_cycles.py "${@:3}" "$1" $(emulator "$2") \
    -device loader,file=target/inputs.bin,addr=$INPUTS_ADDRESS,force-raw=on
}

declare -A empty_images measured

# measure WORK WORKLOAD SIZE PROFILE [TARGET]: sets `figure`, and `profile_text` for the cycles.
# Flash and RAM are what the work adds to an image that only reads the same rounds.
measure() {
  local work=$1 workload=$2 size=$3 profile=$4 target=${5:-$HARD}
  local machine=$M4 designs=8 rounds=32 image output flash ram empty_flash empty_ram
  # A longer trace would take minutes.
  [[ $size == 16x2 || $size == 32x4 ]] || designs=4 rounds=8
  [ "$target" = $HARD ] || machine=$M0 designs=4 rounds=4
  need python3 python3

  if [ -z "${empty_images[$target $profile]:-}" ]; then
    image=$(variant "$target" "$profile" cost nothing 32x4)
    empty_images[$target $profile]=$(sizes "$image")
  fi
  image=$(variant "$target" "$profile" cost "$work" "$size")
  inputs=${inputs:-$(host_program inputs)}
  "$inputs" "$workload" "$size" $designs $rounds >target/inputs.bin
  output=$($(pricing "$image" $machine --profile)) || fail "$work on $workload at $size: $output"

  declare -gA figure=()
  read -r empty_flash empty_ram <<<"${empty_images[$target $profile]}"
  read -r flash ram <<<"$(sizes "$image")"
  figure=([flash]=$((flash - empty_flash)) [ram]=$((ram - empty_ram)))
  for name in stack state; do figure[$name]=$((10#$(sed -n "s/^$name=//p" <<<"$output"))); done
  read -r _ 'figure[instructions]' 'figure[mean]' 'figure[worst]' <<<"${output##*$'\n'}"
  profile_text=$(grep -F % <<<"$output")
}

# heading LABEL... -- FIGURE...: starts a table, whose rows then show those figures.
heading() {
  local -A titles=([flash]='Flash, B' [ram]='Static RAM, B' [state]='State, B' [stack]='Stack, B'
    [instructions]='Mean instructions' [mean]='Mean cycles' [worst]='Worst cycles')
  local top='|' rule='|' name
  while [ "$1" != -- ]; do top+=" $1 |" rule+='---|' && shift; done
  columns=("${@:2}")
  for name in "${columns[@]}"; do top+=" ${titles[$name]} |" rule+='--:|'; done
  printf '\n%s\n%s\n' "$top" "$rule"
}

# row LABEL...: prints the last measurement.
row() {
  local name
  printf '| %s ' "$@"
  for name in "${columns[@]}"; do
    printf '| %s ' "$(sed -E ':a; s/([0-9])([0-9]{3})(,|$)/\1,\2\3/; ta' <<<"${figure[$name]}")"
  done
  echo '|'
}

# cycles [WORKLOAD]... [release|small] [SIZE] [--profile]
cycles() {
  local workloads=() profiles=() size=32x4 split=no word profile workload work
  for word; do
    case $word in
      release | 3) profiles+=(release) ;;
      small | s) profiles+=(small) ;;
      [0-9]*x[0-9]*) size=$word ;;
      --profile) split=yes ;;
      *)
        [[ " ${WORKLOADS[*]} " == *" $word "* ]] || fail "'$word' is none of: ${WORKLOADS[*]}"
        workloads+=("$word")
        ;;
    esac
  done
  ((${#workloads[@]})) || workloads=(honest liars heavy ties field warm)
  ((${#profiles[@]})) || profiles=(release small)
  say "Pricing fits at $size in f32, in modelled Cortex-M4 cycles"
  heading Workload opt-level -- flash stack mean worst
  local -A levels=([release]=3 [small]='"s"')
  for profile in "${profiles[@]}"; do
    for workload in "${workloads[@]}"; do
      [ "$workload" = warm ] && work=warm || work=fit
      measure $work "$workload" "$size" "$profile"
      row "$workload" "${levels[$profile]}"
      [ $split = no ] || printf '%s\n\n' "$profile_text"
    done
  done
}

cost() {
  say "Measuring flash, stack and modelled cycles, which takes some minutes"
  cycles honest liars heavy ties field warm
}

limits() {
  say "Checking sizes and modelled cycles against limits.txt"
  local work workload size profile name over=0
  local -A most
  while read -r -u 3 work workload size profile most\[{flash,ram,stack,mean,worst}\]; do
    measure "$work" "$workload" "$size" "$profile"
    local line="$work, $workload, $size, $profile:"
    for name in flash ram stack mean worst; do
      [ "${most[$name]}" != - ] || continue
      line+=" $name ${figure[$name]}/${most[$name]}"
      [ "${figure[$name]}" -le "${most[$name]}" ] || line+=' (OVER)' over=$((over + 1))
    done
    echo "$line"
  done 3< <(grep -v '^#' limits.txt)
  ((over == 0)) || fail "$over figures are over their limits"
}

search() {
  say "Searching for the most costly reports, which takes some minutes"
  need python3 python3
  local image program
  image=$(variant $HARD release cost fit 32x4)
  program=$(host_program search --features search)
  "$program" target/inputs.bin $(pricing "$image" $M4 --each) >target/costly.txt
  mv target/costly.txt costly.txt
  say "The rounds are in costly.txt, and 'run cycles costly' prices them."
}
