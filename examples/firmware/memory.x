/* Every emulated board has 4 MiB of each. The upper half of RAM holds what the host loads. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 4M
  RAM : ORIGIN = 0x20000000, LENGTH = 2M
}
