# The parts of `check` that run in QEMU. Sourced by it.

MOST_EXTRA_FLASH=1024

# configure_chip NAME SIZE FAMILY FLAGS [CMAKE FLAG...]
configure_chip() {
  configure "$1" "$2" --toolchain "$copy/tests/bare.cmake" -DFAMILY="$3" -DCHIP="${4// /;}" \
    -DTRUTHFIT_CARGO="$scratch/cargo" -DTRUTHFIT_TARGET_DIR="$bindings/target/$3" "${@:5}"
}

flash() { arm-none-eabi-size "$1" | awk 'END { print $1 + $2 }'; }

links_nothing_forbidden() {
  local names
  names=$(arm-none-eabi-nm -C "$1")
  grep -q truthfit_aggregator_fit <<<"$names" || fail "$1 has no symbols to search"
  ! grep -E "$FORBIDDEN" <<<"$names" || fail "$1 links the above"
}

# guest NAME: prints the modelled cycles of a fit.
guest() {
  local routine output
  build "$1" guest
  for routine in memcpy sinf; do
    grep -qE "^$routine +.*/lib[cm]\.a\(" "$scratch/$1/guest.map" || fail "$1: $routine is not newlib's"
  done
  output=$(python3 "$root/scripts/m4_cycles.py" "$scratch/$1/guest" $(emulator $M4)) || fail "$1: $output"
  awk 'END { print $3 }' <<<"$output"
}

# These have no C library, so the archive must need none.
aggregator_images() {
  local c=$scratch/alone/aggregator rust=$scratch/alone/aggregator-rust
  configure alone "$DEFAULT" --toolchain "$scratch/firmware/cortex-m4.cmake" \
    -DTRUTHFIT_CARGO="$scratch/cargo" -DTRUTHFIT_TARGET_DIR="$bindings/target/arm" -DEXAMPLES="$1"
  build alone aggregator aggregator-rust
  quietly emulate $M4 "$c"
  quietly emulate $M4 "$rust"
  links_nothing_forbidden "$c"
  local sizes="$(flash "$c") B of flash in C and $(flash "$rust") B in Rust"
  (($(flash "$c") - $(flash "$rust") <= MOST_EXTRA_FLASH)) || fail "the aggregator takes $sizes"
  passed "hard: the aggregator runs with no C library, panic or allocator, in $sizes"
}

design_in_flash() {
  local fixed=$scratch/hard/in-flash built=$scratch/hard/built bits
  build hard in-flash built
  bits=$(emulate $M4 "$built" 2>&1)
  [[ $bits && $bits == "$(emulate $M4 "$fixed" 2>&1)" ]] || fail "a design in flash gives other bits"
  [[ $(arm-none-eabi-nm -C "$built") == *qr::gram_row* ]] || fail "the control seems to lack the factorisation"
  [[ $(arm-none-eabi-nm -C "$fixed") != *qr::gram_row* ]] || fail "a design in flash links the factorisation"
  passed "hard: a design in flash gives the same bits, in $(flash "$fixed") B for $(flash "$built")"
}

hard() {
  local library image examples=$bindings/target/arm/$HARD/small/examples
  cross $HARD build --profile small --example aggregator --example neighbour --target-dir target/arm \
    --config "target.$HARD.rustflags=['-Ctarget-cpu=cortex-m4']"
  aggregator_images "$examples"
  configure_chip hard "$DEFAULT" arm "$CORTEX_M4 -mfloat-abi=hard" -DEXAMPLES="$examples"
  run_programs hard truthfit "$DEFAULT" emulate $M4
  run_programs hard large "$LARGE" emulate $M4
  for library in truthfit large; do
    image=$scratch/hard/transcript-$library-c
    links_nothing_forbidden "$image"
    ! arm-none-eabi-nm "$image" | grep ' W truthfit_' || fail "$image links both objects"
  done
  passed "hard: an image with every mechanism has one solver, and no panic or allocator"
  design_in_flash
  build hard sizes
  quietly emulate $M4 "$scratch/hard/sizes"
  passed "hard: two sizes and another Rust library are one program"
}

softfp() {
  local abi
  local -A cycles
  for abi in hard softfp soft; do
    configure_chip small-$abi "$SMALL" arm "$CORTEX_M4 -mfloat-abi=$abi"
    run_programs small-$abi truthfit "$SMALL" emulate $M4
    cycles[$abi]=$(guest small-$abi)
  done
  local figures="${cycles[hard]} modelled cycles under hard, ${cycles[softfp]} under softfp and ${cycles[soft]} under soft"
  ((10 * cycles[softfp] <= 11 * cycles[hard])) || fail "a fit takes $figures"
  passed "the application's routines are newlib's, and a 16x2 fit takes $figures"
}

# The chip and ABI of the Pico SDK on an RP2350. QEMU's board has its RAM elsewhere.
m33() {
  cp -r "$scratch/firmware" "$scratch/an505"
  sed -i 's/ORIGIN = 0x00000000/ORIGIN = 0x10000000/; s/ORIGIN = 0x20000000/ORIGIN = 0x38000000/' "$scratch/an505/link.ld"
  configure_chip m33 "$SMALL" arm '-mcpu=cortex-m33 -mthumb -mfloat-abi=softfp' -DFIRMWARE="$scratch/an505"
  run_programs m33 truthfit "$SMALL" emulate mps2-an505
  ! arm-none-eabi-nm "$scratch/m33/transcript-truthfit-c" | grep __aeabi_fmul || fail "m33 multiplies without its FPU"
  passed "m33: softfp uses the FPU"
}

emulate_riscv() {
  timeout 600 qemu-system-riscv32 -M virt -bios none -display none -monitor none -serial none \
    -semihosting-config enable=on,target=native -kernel "$1" </dev/null
}

riscv() {
  configure_chip riscv "$SMALL" riscv '-march=rv32imac -mabi=ilp32'
  run_programs riscv truthfit "$SMALL" emulate_riscv
}

bundle() (
  local flags="$CORTEX_M4 -mfloat-abi=hard" folder=$scratch/bundle/truthfit-bundle command
  mkdir -p "$scratch/bundle/bin" && cd "$scratch/bundle"
  ln -s "$root" truthfit
  command=$(sed -n '/^cmake -DTRUTHFIT_MAX_AGENTS/,/bundle.cmake/p' "$root/docs/c.md")
  quietly bash -ec "cmake -DTRUTHFIT_CARGO=$scratch/cargo -DTRUTHFIT_TARGET_DIR=$bindings/target/arm ${command#cmake}"
  rm truthfit
  ln -s "$(command -v arm-none-eabi-gcc)" bin/
  program() {
    env -i PATH="$PWD/bin" arm-none-eabi-gcc $1 -Os -Wall -Werror -nostartfiles --specs=nano.specs \
      -Wl,--gc-sections,--fatal-warnings -T "$scratch/firmware/link.ld" -I "$scratch/firmware" -I "$folder" \
      "$copy/tests/transcript.c" "$scratch/firmware/board.c" -L "$folder" -ltruthfit_c -o transcript
  }
  quietly program "$flags"
  refused 'another float ABI. Set TRUTHFIT_FLAGS' program "$CORTEX_M4 -mfloat-abi=softfp"
  refused 'another FPU. Set TRUTHFIT_FLAGS' program '-mcpu=cortex-m7 -mfpu=fpv5-d16 -mfloat-abi=hard'
  refused 'this chip lacks' program -mcpu=cortex-m0plus
  refused 'another processor' gcc -fsyntax-only "$folder/truthfit.h"
  cd "$bindings"
  emulate $M4 "$scratch/bundle/transcript" >"$scratch/bits/$SMALL,bundle,c" 2>&1 || fail "the bundle's program failed"
  passed "the bundle builds with only the C compiler on the PATH, and refuses another chip, ABI or FPU"
)
