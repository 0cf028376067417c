# The C examples, built as a Makefile would build them. Sourced by `run`.

c() {
  need arm-none-eabi-gcc gcc-arm-none-eabi
  local bindings=../../bindings/c library=target/$HARD/small/libtruthfit_c.a program
  TRUTHFIT_MAX_AGENTS=32 TRUTHFIT_COLUMNS=4 TRUTHFIT_MAX_CONSTRAINTS=0 TRUTHFIT_SCALAR=float \
    cross $HARD build --profile small --manifest-path $bindings/Cargo.toml
  mkdir -p target/c
  grep -ai '^#define truthfit_' $library >target/c/truthfit_config.h
  for program in main aggregator; do
    arm-none-eabi-gcc -std=c11 -Wall -Wextra -Werror -Os -mcpu=cortex-m4 -mthumb -mfloat-abi=hard \
      -mfpu=fpv4-sp-d16 -ffreestanding -nostdlib -Wl,--gc-sections,-z,noexecstack -T c/link.ld \
      -I $bindings/include -I target/c c/$program.c c/board.c $library -lgcc -o target/c/$program.elf
    emulate $M4 target/c/$program.elf || fail "C firmware: $program.c is WRONG"
  done
  echo "C firmware: right"
}
