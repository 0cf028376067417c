# The C example. Sourced by `run`.

c() {
  need arm-none-eabi-gcc gcc-arm-none-eabi
  cross $HARD build --profile small --package truthfit-c
  arm-none-eabi-gcc -std=c11 -Wall -Wextra -Werror -Os -mcpu=cortex-m4 -mthumb -mfloat-abi=hard \
    -mfpu=fpv4-sp-d16 -ffreestanding -nostdlib -Wl,--gc-sections,-z,noexecstack -T c/link.ld \
    c/main.c target/$HARD/small/libtruthfit_c.a -lgcc -o target/c.elf
  emulate $M4 target/c.elf
}
