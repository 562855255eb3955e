#include "arena.h"

#include <stdlib.h>
#include <string.h>

#include "pages.h"

/* Checked builds give every allocation a block of its own, with no slack at its end, so that
 * AddressSanitizer sees each overrun and a test can fail each allocation. */
#ifdef ARA_CHECKED
#define SHARED_BYTES 0
#else
#define SHARED_BYTES 16384
#endif

#if defined(ARA_CHECKED) && __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(address, bytes) ((void)(address), (void)(bytes))
#endif

struct ara_block {
    struct ara_block *next;
};

static uint8_t *align_up(void *address, size_t alignment) {
    return (uint8_t *)address + (0 - (uintptr_t)address) % alignment;
}

static uint8_t *add_block(ara_arena *arena, size_t bytes) {
    bool huge = SHARED_BYTES && bytes >= ARA_HUGE_PAGE_BYTES; /* The slack is never touched. */
    size_t alignment = huge ? ARA_HUGE_PAGE_BYTES : ARA_CACHE_LINE_BYTES;
    size_t total = sizeof(struct ara_block) + alignment + bytes;
    struct ara_block *block = malloc(total);
    if (!block) return NULL;
    block->next = arena->blocks;
    arena->blocks = block;
    uint8_t *start = align_up(block + 1, alignment);
    ASAN_POISON_MEMORY_REGION(start + bytes, total - (size_t)(start - (uint8_t *)block) - bytes);
    ara_ask_for_huge_pages(start, bytes);
    return start;
}

static bool add_shared_block(ara_arena *arena, size_t bytes) {
    uint8_t *shared = add_block(arena, bytes);
    if (!shared) return false;
    arena->spare = shared;
    arena->spare_bytes = bytes;
    return true;
}

ara_status ara_arena_expect(ara_arena *arena, uint64_t bytes) {
    if (!SHARED_BYTES || bytes <= arena->spare_bytes || bytes > SIZE_MAX / 2) return ARA_OK;
    return add_shared_block(arena, (size_t)bytes) ? ARA_OK : ARA_NO_MEMORY;
}

static bool is_too_large(size_t count, size_t item_bytes) {
    bool small_factors = (count | item_bytes) < 32768; /* Spares small calls a division. */
    return !small_factors && item_bytes && count > SIZE_MAX / 2 / item_bytes;
}

void *ara_allocate(size_t count, size_t item_bytes) {
    return is_too_large(count, item_bytes) ? NULL : malloc(ara_max(1, count * item_bytes));
}

void *ara_arena_take(ara_arena *arena, size_t count, size_t item_bytes) {
    if (is_too_large(count, item_bytes)) return NULL;
    size_t bytes = (count * item_bytes / ARA_CACHE_LINE_BYTES + 1) * ARA_CACHE_LINE_BYTES;
    if (bytes > arena->spare_bytes) {
        if (bytes > SHARED_BYTES / 4) return add_block(arena, count * item_bytes);
        if (!add_shared_block(arena, SHARED_BYTES)) return NULL;
    }
    arena->spare += bytes;
    arena->spare_bytes -= bytes;
    return arena->spare - bytes;
}

void *ara_arena_fill(ara_arena *arena, size_t count, size_t item_bytes, int byte) {
    void *items = ara_arena_take(arena, count, item_bytes);
    return items ? memset(items, byte, count * item_bytes) : NULL;
}

void ara_arena_free(ara_arena *arena) {
    for (struct ara_block *block = arena->blocks, *next; block; block = next) {
        next = block->next;
        free(block);
    }
    *arena = (ara_arena){0};
}
