/* As much of a C library as the tests need, on an emulated PC without an operating system. */
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

extern char command_line[], heap[], heap_end[];
int main(int argc, char **argv);

static void write_port(uint16_t port, const char *text) {
    for (; *text; text++) __asm__ volatile("outb %0, %1" : : "a"(*text), "Nd"(port));
}

static void print(const char *text) { write_port(0xe9, text); }

static void print_number(unsigned number) {
    if (number > 9) print_number(number / 10);
    print((char[]){(char)('0' + number % 10), 0});
}

/* Knows %s and %d. */
static int print_format(const char *format, va_list values) {
    for (; *format; format++) {
        if (*format != '%')
            print((char[]){*format, 0});
        else if (*++format == 's')
            print(va_arg(values, const char *));
        else
            print_number(va_arg(values, unsigned));
    }
    va_end(values);
    return 0;
}

int printf(const char *format, ...) {
    va_list values;
    va_start(values, format);
    return print_format(format, values);
}

void *stderr;

int fprintf(void *stream, const char *format, ...) {
    (void)stream;
    va_list values;
    va_start(values, format);
    return print_format(format, values);
}

_Noreturn void abort(void) {
    for (;;) write_port(0x8900, "Shutdown");
}

void *memcpy(void *target, const void *source, size_t bytes) {
    void *at = target;
    __asm__ volatile("rep movsb" : "+D"(at), "+S"(source), "+c"(bytes) : : "memory");
    return target;
}

void *memset(void *target, int byte, size_t bytes) {
    void *at = target;
    __asm__ volatile("rep stosb" : "+D"(at), "+c"(bytes) : "a"(byte) : "memory");
    return target;
}

int memcmp(const void *first, const void *second, size_t bytes) {
    const uint8_t *a = first, *b = second;
    for (; bytes && *a == *b; bytes--) a++, b++;
    return bytes ? *a - *b : 0;
}

void *memchr(const void *start, int byte, size_t bytes) {
    const uint8_t *at = start;
    for (; bytes && *at != byte; bytes--) at++;
    return bytes ? (void *)at : NULL;
}

int bcmp(const void *first, const void *second, size_t bytes) {
    return memcmp(first, second, bytes);
}

int strcmp(const char *a, const char *b) {
    while (*a && *a == *b) a++, b++;
    return *a - *b;
}

/* The heap is a stack, whose freed blocks go once all above them have. */
typedef struct block {
    _Alignas(16) struct block *below;
    size_t bytes;
    bool is_free;
} block;

static block *top;

void *malloc(size_t bytes) {
    block *new = (block *)(top ? (char *)(top + 1) + top->bytes : heap);
    if (bytes > (size_t)(heap_end - (char *)(new + 3))) return NULL;
    *new = (block){top, (bytes + 15) / 16 * 16, false};
    top = new;
    return new + 1;
}

void free(void *memory) {
    if (memory) ((block *)memory - 1)->is_free = true;
    while (top && top->is_free) top = top->below;
}

void *realloc(void *memory, size_t bytes) {
    size_t old_bytes = memory ? ((block *)memory - 1)->bytes : 0;
    void *moved = malloc(bytes);
    if (!moved) return NULL;
    memcpy(moved, memory, bytes < old_bytes ? bytes : old_bytes);
    free(memory);
    return moved;
}

/* In place of src_c/base/pages.c and system.c. */
void ara_prepare_pages(uint8_t *start, size_t bytes) { (void)start, (void)bytes; }
void *ara_start_thread(void) { return NULL; }
bool ara_join_thread(void) { return true; }
size_t ara_core_count(void) { return 1; }
uint32_t ara_milliseconds(void) { return 0; }
void ara_ask_for_huge_pages(uint8_t *start, size_t bytes) { (void)start, (void)bytes; }

/* The first word of the command line says which registers the "system" saves: ymm or zmm. */
void boot(void) {
    char *argv[16];
    int argc = 0;
    for (char *at = command_line; *at && argc < 16; *at++ = 0) {
        for (argv[argc++] = at; *at != ' ' && *at != '\n';) at++;
    }
    __asm__ volatile("xsetbv" : : "a"(strcmp(argv[0], "zmm") ? 0x07 : 0xe7), "d"(0), "c"(0));
    if (!main(argc, argv)) print("passed\n");
    abort();
}
