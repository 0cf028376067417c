# What the parts of `check` share. Sourced by it.

# quietly COMMAND...: shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || fail "$*"$'\n'"$output"
}

# refused PATTERN COMMAND...: it must fail, and for that reason.
refused() {
  local output
  ! output=$("${@:2}" 2>&1) || fail "this should have been refused: ${*:2}"
  # CMake breaks its messages into lines.
  tr -s '\n ' ' ' <<<"$output" | grep -qE -- "$1" || fail "expected '$1' from ${*:2}"$'\n'"$output"
}

# Wraps toolchain.sh's choice of compiler as a program, for TRUTHFIT_CARGO.
write_cross_cargo() {
  cat >"$1" <<END
#!/usr/bin/env bash
[[ \$* =~ --target\ ([^ ]+) ]] || exec cargo "\$@"
$(declare -p SYSROOTS; declare -f cross build_sysroot debian_cargo debian_program)
cross "\${BASH_REMATCH[1]}" "\$@"
END
  chmod +x "$1"
}

# configure NAME SIZE [CMAKE FLAG...]: tests/ in $scratch/NAME, on the copy of this folder.
configure() {
  local agents columns scalar constraints
  read -r agents columns scalar constraints <<<"$2"
  quietly cmake -S "$copy/tests" -B "$scratch/$1" -DBINDINGS="$copy" \
    -DFIRMWARE="$scratch/firmware" -DTRUTHFIT_CRATE_DIR="$root" \
    -DTRUTHFIT_MAX_AGENTS="$agents" -DTRUTHFIT_COLUMNS="$columns" \
    -DTRUTHFIT_SCALAR="$scalar" -DTRUTHFIT_MAX_CONSTRAINTS="$constraints" "${@:3}"
}

# build NAME PROGRAM...
build() { quietly cmake --build "$scratch/$1" --target "${@:2}"; }

# run_programs NAME LIBRARY SIZE [RUNNER...]: keeps the transcripts for `same_bits`.
run_programs() {
  local language bits exports
  build "$1" {errors,transcript}-"$2"-{c,cpp}
  for language in c cpp; do
    bits=$scratch/bits/$3,$1,$language
    quietly "${@:4}" "$scratch/$1/errors-$2-$language"
    "${@:4}" "$scratch/$1/transcript-$2-$language" >"$bits" 2>&1 || fail "$1, $3: $(tail -n 30 "$bits")"
  done
  exports=$(readelf -sW "$(find "$scratch/$1" -path "*/truthfit-$2/*.a")" |
    awk '$5 ~ /GLOBAL|WEAK/ && $7 != "UND" { print $8 }')
  ! grep -v ^truthfit_ <<<"$exports" || fail "$1, $3: the library exports the above"
  passed "$1, $3: C99 and C++ link without a warning, run and refuse each misuse; only truthfit_… is exported"
}

same_bits() {
  local transcript name may_differ
  for transcript in "$scratch"/bits/*; do
    [ -e "$transcript" ] || continue
    name=${transcript##*/}
    cargo run --quiet --example transcript "${name%%,*}" >"$scratch/expected"
    # The search sums on vectors only on a host, so its path to the same fit may differ on a chip.
    [[ $name == *,host,* ]] && may_differ=() || may_differ=(-I '^steps ')
    diff "${may_differ[@]}" "$scratch/expected" "$transcript" || fail "$name differs from the crate"
    passed "$name: the crate's bits, in $(wc -l <"$transcript") lines"
  done
}
