/* The ROM of 1 MiB has .program and then .rom, which copies it to 2 MiB. The emulator puts the
 * command line at 1 MiB. */
ENTRY(boot)
SECTIONS {
    .rom 0xf0000 : { KEEP(*(.rom)) }
    command_line = 0x100000;
    .program 0x200000 : { program = .; *(.text*) *(.rodata*) *(.got*) *(.data*) }
    .bss 0x2f0000 : { *(.bss*) *(COMMON) }
    heap = ALIGN(64);
    heap_end = 0x10000000;
    /DISCARD/ : { *(.eh_frame*) *(.note*) *(.comment) }
}
