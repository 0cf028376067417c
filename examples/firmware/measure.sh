# Measures flash, stack and modelled cycles, all from one image. Sourced by `run`.

WORKLOADS=(honest liars heavy ties ties3 field warm typed one-liar costly)
# Where `src/inputs.rs` looks for the rounds.
INPUTS_ADDRESS=0x20200000

host_program() {
  cargo build --quiet --release --package host --bin "$@"
  echo "target/release/$1"
}

# sizes IMAGE: prints its bytes of flash, less any table of designs, and of static RAM.
sizes() {
  local designs
  designs=$(arm-none-eabi-nm -C -S -t d "$1" | awk '/firmware::flash::DESIGNS/ { print $2 + 0 }')
  arm-none-eabi-size "$1" | awk -v designs="${designs:-0}" 'END { print $1 + $2 - designs, $2 + $3 }'
}

# pricing IMAGE MACHINE [FLAG...]: prints the command that prices the rounds in target/inputs.bin.
pricing() {
  echo python3 ../../scripts/m4_cycles.py "${@:3}" "$1" $(emulator "$2") \
    -device loader,file=target/inputs.bin,addr=$INPUTS_ADDRESS,force-raw=on
}

declare -A empty_images figure

# weigh WORK SIZE PROFILE TARGET: builds `image`, and starts `figure` with the flash and RAM that
# the work adds to an image that only reads the same rounds.
weigh() {
  local profile=${3/flash/small} flash ram empty_flash empty_ram
  if [ -z "${empty_images[$4 $profile]:-}" ]; then
    image=$(variant "$4" "$profile" cost nothing 32x4)
    empty_images[$4 $profile]=$(sizes "$image")
  fi
  [[ $3 != flash || $2 == 32x4 ]] || fail "the designs in flash are 32x4"
  image=$(variant "$4" "$3" cost "$1" "$2")
  read -r empty_flash empty_ram <<<"${empty_images[$4 $profile]}"
  read -r flash ram <<<"$(sizes "$image")"
  figure=([flash]=$((flash - empty_flash)) [ram]=$((ram - empty_ram)))
}

# measure WORK WORKLOAD SIZE PROFILE [TARGET]: weighs an image and runs it. Completes `figure`, and
# says in `profile_text` where the cycles went.
measure() {
  local work=$1 workload=$2 size=$3 profile=$4 target=${5:-$HARD}
  local machine=$M4 designs=8 rounds=32 output name
  # A longer trace would take minutes.
  [[ $size == 16x2 || $size == 32x4 ]] || designs=4 rounds=8
  [ "$size" != 1024x8 ] || designs=2 rounds=4
  [ "$target" != $V6M ] || machine=$M0 designs=4 rounds=4
  need python3 python3

  weigh "$work" "$size" "$profile" "$target"
  inputs=${inputs:-$(host_program inputs)}
  "$inputs" "$workload" "$size" $designs $rounds >target/inputs.bin
  output=$($(pricing "$image" $machine --profile)) || fail "$work on $workload at $size: $output"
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

# fit_row WORKLOAD PROFILE SIZE
fit_row() {
  local work=fit
  local -A builds=([release]=3 [small]='"s"' [flash]='"s", design in flash')
  [ "$1" != warm ] || work=warm
  measure $work "$1" "$3" "$2"
  row "$1" "${builds[$2]}"
}

# cycles [WORKLOAD]... [release|small|flash]... [SIZE] [--profile]
cycles() {
  local workloads=() profiles=() size=32x4 split=no word profile workload
  for word; do
    case $word in
      release | 3) profiles+=(release) ;;
      small | s) profiles+=(small) ;;
      flash) profiles+=(flash) ;;
      [0-9]*x[0-9]*) size=$word ;;
      --profile) split=yes ;;
      *)
        [[ " ${WORKLOADS[*]} " == *" $word "* ]] || fail "'$word' is none of: ${WORKLOADS[*]}"
        workloads+=("$word")
        ;;
    esac
  done
  ((${#workloads[@]})) || workloads=(honest liars heavy ties field warm)
  ((${#profiles[@]})) || profiles=(release "$([ "$size" = 32x4 ] && echo flash || echo small)")
  say "Pricing fits at $size in f32, in modelled Cortex-M4 cycles"
  heading Workload opt-level -- flash stack mean worst
  for profile in "${profiles[@]}"; do
    for workload in "${workloads[@]}"; do
      fit_row "$workload" "$profile" "$size"
      [ $split = no ] || printf '%s\n\n' "$profile_text"
    done
  done
}

cost() {
  say "Measuring the tables of docs/performance.md, which takes some minutes"
  local workload line work size label
  cycles "${WORKLOADS[@]}" release
  for line in 'honest small' 'honest flash' 'liars flash'; do fit_row $line 32x4; done

  heading 'Work, at opt-level 3' Size -- flash state stack mean worst
  while read -r -u 3 work workload size label; do
    measure "$work" "$workload" "$size" release
    row "$label" "${size/x/×}"
  done 3<<'END'
design         honest  32x4    building a design
aggregator     warm    32x4    an aggregator's round, warm
step           liars   32x4    one step, liars
box            honest  32x4    a fit in a box
ball           honest  32x4    a fit in a ball
least-squares  honest  32x4    least squares
partial        honest  32x4    partial interpolation
volume         honest  32x4    volume sampling
power          honest  32x4    power lottery
fit            liars   16x2    a fit, liars
fit            liars   256x8   a fit, liars
aggregator     liars   1024x8  an aggregator's round, liars
END

  heading 'Without an FPU, on a Cortex-M0' -- flash stack instructions
  for line in 'fit honest' 'fit liars' 'warm warm'; do
    measure $line 32x4 release $V6M
    row "${line#* }"
  done

  heading 'A design and a fit in a debug build' -- flash
  weigh fit 32x4 dev $HARD
  row 'the default profile'
  weigh fit 32x4 small-dev $HARD
  row 'opt-level "s", and no debug assertions in truthfit'
}

limits() {
  say "Checking sizes and modelled cycles against limits.txt"
  local work workload size profile name over=0
  local -A most
  while read -r -u 3 work workload size profile most\[{flash,ram,stack,mean,worst}\]; do
    measure "$work" "$workload" "$size" "$profile"
    refuse_faults "$image" "$work at $size"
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

# search [costly|one-liar]...
search() {
  say "Searching for the most costly reports, which takes some minutes"
  need python3 python3
  local image program name
  image=$(variant $HARD release cost fit 32x4)
  program=$(host_program search --features search)
  (($#)) || set -- costly one-liar
  for name; do
    "$program" "$name" target/inputs.bin $(pricing "$image" $M4 --each) >"target/$name.txt"
    mv "target/$name.txt" "$name.txt"
    say "The rounds are in $name.txt, and 'run cycles $name' prices them."
  done
}
