/* Takes an x86 CPU from its reset to `boot`, in 64-bit mode with all vector registers on offer. */

    .section .rom, "ax"
    .code16
rom:
    lgdtl %cs:segments_place - rom
    mov $1, %eax /* CR0: protection. */
    mov %eax, %cr0
    ljmpl $16, $protected

    .code32
protected:
    mov $24, %eax
    mov %eax, %ds
    mov %eax, %es
    mov $0xfff00000, %esi /* The start of the ROM has the program. */
    mov $program, %edi
    mov $0xf0000 / 4, %ecx
    rep movsl
    mov $0x40620, %eax /* CR4: OSXSAVE, OSXMMEXCPT, OSFXSR and PAE. */
    mov %eax, %cr4
    mov $top_table, %eax
    mov %eax, %cr3
    mov $0xc0000080, %ecx /* EFER: long mode. */
    rdmsr
    or $0x100, %eax
    wrmsr
    mov $0x80000023, %eax /* CR0: paging and a numeric unit too. */
    mov %eax, %cr0
    ljmp $8, $start

segments: /* None, 64-bit code, 32-bit code, data. */
    .quad 0, 0x00209b0000000000, 0x00cf9b000000ffff, 0x00cf93000000ffff
segments_place:
    .word 31
    .long segments

    .code16
    .org 0xfff0 /* The first instruction after a reset. */
    ljmp $0xf000, $0
    .org 0x10000

    .text
    .code64
start:
    mov $stack_end, %esp
    call boot

    .data
    .balign 4096 /* The first GiB maps to itself, in pages of 2 MiB. */
top_table:
    .quad middle_table + 3
    .balign 4096
middle_table:
    .quad pages + 3
    .balign 4096
pages:
    .set page, 0
    .rept 512
    .quad page << 21 | 0x83
    .set page, page + 1
    .endr

    .bss
    .balign 64
    .skip 1 << 20
stack_end:

    .section .note.GNU-stack, "", @progbits
