/* Coding one block of packets, or one window of a stream, whose symbols lie inside their frames. */
#ifndef ARA_CODING_H
#define ARA_CODING_H

#include "cache.h"

/* The most source symbols in a block or a window. It is part of both formats. */
#define ARA_BLOCK_SYMBOLS 16384

/* A symbol that has arrived. */
typedef struct {
    const uint8_t *symbol;
    uint32_t id;
} ara_arrival;

/* With how many packets to solve a block again, after `count` of them were not enough.
 *
 * Honest packets all but never need a surplus above four. From there on it must double, so that no
 * choice of packets can force more than about twenty solves. */
static inline uint32_t ara_retry_count(uint32_t count, uint32_t k) {
    return count + (count - k < 4 ? 1 : count - k);
}

/* How many repair symbols to try first for so many erased ones. Some surplus makes a solve cheaper,
 * but more only costs. */
static inline uint32_t ara_ample_repair_count(uint32_t erased_count) {
    return erased_count + erased_count / 8 + 32;
}

void ara_sort_arrivals(ara_arrival *arrival, uint32_t count);

/* Writes `count` repair symbols, with the ids from `first_id` on. */
ara_status ara_repair_symbols(ara_call *call, ara_shape shape, ara_symbols source,
                              uint32_t first_id, uint32_t count, ara_symbols repair,
                              size_t symbol_bytes);

/* Writes each source symbol whose flag in `erased` is 1, and clears its flag. One that stays
 * missing gets zeros, and keeps its flag. The repair symbols are sorted in place. */
ara_status ara_recover_symbols(ara_call *call, ara_shape shape, ara_symbols source, uint8_t *erased,
                               ara_arrival *repair, uint32_t repair_count, size_t symbol_bytes);

#endif
