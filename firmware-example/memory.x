/* Fits QEMU's mps2-an386 and the micro:bit alike. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 192K
  /* The gain table. It is flashed on its own, so a new table needs no new build. */
  TABLE : ORIGIN = 0x00030000, LENGTH = 32K
  /* Two slots for field updates. Only the updating programs use them. */
  SLOTS : ORIGIN = 0x00038000, LENGTH = 32K
  RAM   : ORIGIN = 0x20000000, LENGTH = 16K
}

__table_start = ORIGIN(TABLE);
__table_end = ORIGIN(TABLE) + LENGTH(TABLE);
__slots_start = ORIGIN(SLOTS);
__slots_end = ORIGIN(SLOTS) + LENGTH(SLOTS);
