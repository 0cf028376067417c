/* The program has no statics, so the vector table and the code are all there is. */
ENTRY(reset)
SECTIONS
{
  .text 0 : { LONG(0x20010000) LONG(reset | 1) *(.text*) *(.rodata*) }
  .data 0x20000000 : { *(.data*) *(.bss*) }
  ASSERT(SIZEOF(.data) == 0, "nothing initialises statics")
  /DISCARD/ : { *(.ARM.exidx*) }
}
