/* Memory that is freed all at once, so that a stage can return at any failure and leak nothing. */
#ifndef ARA_ARENA_H
#define ARA_ARENA_H

#include "base.h"

/* All zeros is an empty arena. Its large allocations get huge pages. */
typedef struct {
    struct ara_block *blocks;
    uint8_t *spare; /* The unused end of the block that allocations share. */
    size_t spare_bytes;
} ara_arena;

/* Reserves one block for about `bytes` of later allocations. When many small blocks are freed,
 * malloc returns their pages to the system, and faulting them in again can triple the time of a
 * plan. A small arena that lives long also takes less this way. */
ara_status ara_arena_expect(ara_arena *arena, uint64_t bytes);

/* Room for `count` items, aligned to a cache line. NULL if memory runs out or the size overflows;
 * never NULL merely because the size is zero. */
void *ara_arena_take(ara_arena *arena, size_t count, size_t item_bytes);

/* The same, with every byte set to `byte`. */
void *ara_arena_fill(ara_arena *arena, size_t count, size_t item_bytes, int byte);

/* Frees all that the arena gave, and leaves it empty. */
void ara_arena_free(ara_arena *arena);

/* The same from malloc, for memory that has no arena and is freed with `free`. */
void *ara_allocate(size_t count, size_t item_bytes);

#define ARA_NEW(arena, type, count) ((type *)ara_arena_take(arena, count, sizeof(type)))
#define ARA_ZEROS(arena, type, count) ((type *)ara_arena_fill(arena, count, sizeof(type), 0))
#define ARA_NONES(arena, count) ((uint32_t *)ara_arena_fill(arena, count, sizeof(uint32_t), 0xff))

#endif
