/* QEMU's mps2-an386 (Cortex-M4F) and mps2-an500 (Cortex-M7). */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 4M
  RAM : ORIGIN = 0x20000000, LENGTH = 4M
}
