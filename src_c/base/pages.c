#define _DEFAULT_SOURCE /* madvise, mincore */
#include "pages.h"

static bool forgoes_huge_pages;

void ara_forgo_huge_pages(void) { forgoes_huge_pages = true; }

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>

#ifndef MADV_POPULATE_WRITE /* Since Linux 5.14. Older kernels refuse it, which does no harm. */
#define MADV_POPULATE_WRITE 23
#endif

typedef struct {
    uint8_t *start;
    size_t bytes;
} pages;

static pages whole_pages(uint8_t *start, size_t bytes, size_t page_bytes) {
    size_t skipped = ara_min(bytes, (0 - (uintptr_t)start) % page_bytes);
    return (pages){start + skipped, (bytes - skipped) / page_bytes * page_bytes};
}

void ara_ask_for_huge_pages(uint8_t *start, size_t bytes) {
    pages huge = whole_pages(start, bytes, ARA_HUGE_PAGE_BYTES);
    if (huge.bytes && !forgoes_huge_pages) (void)madvise(huge.start, huge.bytes, MADV_HUGEPAGE);
}

/* Mapping pages that are there already takes half as long as filling them, so look at one first. */
static void map_if_fresh(uint8_t *start, size_t bytes) {
    if (bytes < ARA_LEAST_PREPARED_BYTES) return;
    size_t page_bytes = (size_t)sysconf(_SC_PAGESIZE);
    pages small = whole_pages(start, bytes, page_bytes);
    unsigned char resident;
    if (small.bytes && !mincore(small.start + small.bytes - page_bytes, 1, &resident) &&
        !(resident & 1))
        (void)madvise(small.start, small.bytes, MADV_POPULATE_WRITE);
}

void ara_prepare_pages(uint8_t *start, size_t bytes) {
    pages huge = whole_pages(start, forgoes_huge_pages ? 0 : bytes, ARA_HUGE_PAGE_BYTES);
    size_t head_bytes = (size_t)(huge.start - start);
    ara_ask_for_huge_pages(start, bytes);
    map_if_fresh(start, head_bytes);
    map_if_fresh(huge.start + huge.bytes, bytes - head_bytes - huge.bytes);
}

#else

void ara_ask_for_huge_pages(uint8_t *start, size_t bytes) { (void)start, (void)bytes; }
void ara_prepare_pages(uint8_t *start, size_t bytes) { (void)start, (void)bytes; }

#endif
