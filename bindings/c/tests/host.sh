# The parts of `check` that run on the host. Sourced by it.

# The header is written for people. A compiler refuses it beside cbindgen's reading of the Rust if
# a prototype differs, and the other two lines compare the constants and the list of functions.
header_matches_rust() {
  local source=$scratch/declared.rs both=$scratch/declared.c
  # cbindgen looks for no_mangle, and an old one cannot read C string literals.
  sed -E '/^(\/\/!|#\[cfg\((not\()?feature|#\[unsafe)/d; s/^pub (unsafe )?extern/#[no_mangle] &/; s/ c"/ "/' \
    src/{agents,aggregator,constraints,design,draw,error,rows}.rs <(sed -n '/^pub extern/,$p' src/flash.rs |
    sed 's/&raw const //') >"$source"
  {
    echo '#include "truthfit.h"'
    cbindgen --quiet --config tests/cbindgen.toml "$source"
    sed -nE 's/^pub const (\w+): (Code|i32) = (\w+);/_Static_assert(TRUTHFIT_\1 == \3, "");/p' "$source"
  } >"$both"
  quietly gcc -fsyntax-only -I include -I "$1" "$both"
  functions() { grep -oP '\btruthfit_\w+(?=\(| TRUTHFIT_SYMBOL)' "$1" | sort -u; }
  diff <(functions include/truthfit.h) <(functions "$both")
  diff <(functions include/truthfit.h) <(functions "$1/truthfit_config.h")
  passed "the header has the prototypes and constants of the Rust source"
}

# other_headers_do_not_build FOLDER CONFIG: that one is of another size than the folder's library.
other_headers_do_not_build() {
  local built=$1 edited=$scratch/edited edit
  mkdir "$edited"
  program() {
    gcc -I include -I "$scratch/firmware" -I "$1" tests/{transcript,host}.c "$built"/*.a -o "$edited/program"
  }
  change() { sed "s/define TRUTHFIT_${1% *} .*/define TRUTHFIT_$1/" "$built/truthfit_config.h" >"$edited/truthfit_config.h"; }
  quietly program "$built"
  cp "$2" "$edited/truthfit_config.h"
  refused 'undefined.*truthfit_' program "$edited"
  for edit in {MAX_AGENTS,COLUMNS,MAX_CONSTRAINTS}' 32' 'SCALAR float' 'BUILD b0'; do
    change "$edit"
    refused 'undefined.*truthfit_' program "$edited"
  done
  for edit in {WORD_BITS,{AGGREGATOR,DESIGN,DRAW}_WORDS}' 32'; do
    change "$edit"
    refused 'has been edited' program "$edited"
  done
  passed "a header of another size or build, or with a macro changed, does not build"
}

host() {
  local cache=$bindings/target/host small=$scratch/host/truthfit/truthfit-truthfit
  local large=$scratch/host/truthfit-large
  cargo build --quiet --example neighbour
  configure host "$SMALL" -DTRUTHFIT_TARGET_DIR="$cache" -DEXAMPLES="$bindings/target/debug/examples"
  run_programs host truthfit "$SMALL"
  run_programs host large "$LARGE"
  build host sizes
  quietly "$scratch/host/sizes"
  [[ $(cmake --build "$scratch/host" --target sizes) != *Building* ]] || fail "a build with no change did work"
  passed "host: two sizes and another Rust library are one program, which is built once"
  other_headers_do_not_build "$large" "$small/truthfit_config.h"
  header_matches_rust "$large"
}

# chooses PATTERN COMPILER FLAGS: what the bundle asks of cargo, or says instead, matches.
chooses() {
  refused "$1" cmake -DTRUTHFIT_CARGO="$scratch/no-cargo" -DTRUTHFIT_TARGET_DIR="$scratch/no-cache" \
    -DINTO="$scratch/no-bundle" -DCOMPILER="$2" -DTRUTHFIT_FLAGS="$3" -DTRUTHFIT_CRATE_DIR="$root" -P "$copy/bundle.cmake"
}

settings() {
  refused TRUTHFIT_CRATE_DIR cmake -S "$copy" -B "$scratch/lost"
  refused 'TRUTHFIT_COLUMNS is 33' env TRUTHFIT_COLUMNS=33 cargo clippy
  refused 'TRUTHFIT_MAX_AGENTS is .many' env TRUTHFIT_MAX_AGENTS=many cargo clippy
  refused 'give float or double' env TRUTHFIT_SCALAR=half cargo clippy
  mkdir -p "$scratch/cpp/c"
  echo 'project(dependency C)' >"$scratch/cpp/c/CMakeLists.txt"
  printf 'project(app CXX)\nadd_subdirectory(c)\nadd_subdirectory("%s" truthfit)\n' "$bindings" >"$scratch/cpp/CMakeLists.txt"
  quietly cmake -Wno-dev -S "$scratch/cpp" -B "$scratch/cpp/build"
  local table
  for table in '1,2,3/line 1 has 3 numbers' 'a b c d\n1 2 3 nan/line 2 has "nan"' '1 2 3 4/1 rows cannot'; do
    printf "${table%/*}" >"$scratch/table"
    refused "${table#*/}" env TRUTHFIT_DESIGN="$scratch/table" cargo clippy --no-default-features --features design
  done
  passed "a missing crate, bad sizes and bad tables are explained"

  printf '#!/bin/sh\n[ "$1" = build ] || exec cargo "$@"\necho "$@"\nexit 1\n' >"$scratch/no-cargo"
  chmod +x "$scratch/no-cargo"
  local arm=arm-none-eabi-gcc riscv=riscv64-unknown-elf-gcc no_flag=' --target-dir [^[]*$'
  chooses "thumbv6m-none-eabi$no_flag" $arm -mcpu=cortex-m0plus
  chooses "thumbv7m-none-eabi$no_flag" $arm -mcpu=cortex-m3
  chooses 'thumbv7em-none-eabihf .*cortex-m4' $arm '-mcpu=cortex-m7 -mfloat-abi=hard -mfpu=fpv5-sp-d16'
  chooses 'thumbv7em-none-eabihf .*cortex-m7' $arm '-mcpu=cortex-m7 -mfloat-abi=hard -mfpu=fpv5-d16'
  chooses "thumbv8m.base-none-eabi$no_flag" $arm -mcpu=cortex-m23
  chooses 'thumbv8m.main-none-eabi .*cortex-m33' $arm '-march=armv8-m.main+fp+dsp -mfloat-abi=softfp'
  chooses "thumbv8m.main-none-eabi$no_flag" $arm '-mcpu=cortex-m55+nofp -mfloat-abi=softfp'
  chooses 'hard ABI without an FPU' $arm '-mcpu=cortex-m55+nofp -mfloat-abi=hard'
  chooses 'name no Cortex-M' $arm -mcpu=cortex-a7
  chooses "riscv32imafc-unknown-none-elf$no_flag" $riscv '-march=rv32imafc -mabi=ilp32f'
  chooses 'riscv32imac-unknown-none-elf .*\+f' $riscv '-march=rv32imafc -mabi=ilp32'
  [ "$(uname -m)" != x86_64 ] || chooses '--target i686-' gcc -m32
  passed "the compiler's flags choose the Rust target and the FPU"
}

manual() (
  # block LANGUAGE NUMBER
  block() { awk -v fence="\`\`\`$1" -v wanted="$2" '/^```/ { inside = $0 == fence && ++seen == wanted; next } inside' "$root/docs/c.md"; }
  mkdir -p "$scratch/manual" "$bindings/target/host" && cd "$scratch/manual"
  ln -s "$root" truthfit
  ln -s "$bindings/target/host" target
  block cmake 1 >CMakeLists.txt
  block c 1 >main.c
  block c 2 >lottery.c
  printf 'add_executable(lottery lottery.c)\ntarget_link_libraries(lottery truthfit)\n' >>CMakeLists.txt
  (($(wc -l <main.c) <= 20)) || fail "the manual's first program is over twenty lines"
  quietly cmake -B build -DTRUTHFIT_TARGET_DIR=target -DCMAKE_C_FLAGS='-std=c99 -Wall -Wextra -Wpedantic -Werror'
  quietly cmake --build build
  quietly bash -ec "$(block sh 2)"
  for program in build/thermostats ./thermostats build/lottery; do
    grep -qF "prints \`$($program)\`" "$root/docs/c.md" || fail "$program prints: $($program)"
  done
  passed "docs/c.md builds with CMake and without, and prints what it says"
)
