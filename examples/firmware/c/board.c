/* Starts a Cortex-M4 with no C library, and talks to QEMU by semihosting. */
#include <stdint.h>

#include "board.h"

enum { WRITE = 0x04, EXIT = 0x18, SUCCESS = 0x20026, FAILURE = 0x20023 };

/* From link.ld. */
extern uint32_t data_image[], data_start[], data_end[], bss_end[];

int main(void);

static void semihost(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void board_print(const char *text) { semihost(WRITE, (uintptr_t)text); }

void board_exit(int status) { semihost(EXIT, status == 0 ? SUCCESS : FAILURE); }

void fault(void) {
    board_print("the processor faulted\n");
    board_exit(1);
}

void reset(void) {
    *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20; /* Turn on the FPU. */
    __asm__ volatile("dsb; isb" ::: "memory");
    const uint32_t *from = data_image;
    for (uint32_t *to = data_start; to < bss_end; to++) *to = to < data_end ? *from++ : 0;
    board_exit(main());
}
