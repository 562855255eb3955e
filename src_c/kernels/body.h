/* The kernels, written once. A backend defines the names below and then includes this file.
 *
 *     TARGET                   the attribute that enables its instruction set
 *     lane                     its vector type
 *     lane_zero()
 *     lane_load(address), lane_store(address, x)     at any alignment
 *     lane_xor(x, y), lane_and(x, y), lane_or(x, y)
 *     lane_fill(word), lane_add(x, y), lane_shift_right(x, count)     for each 64-bit word
 *     lane_twice(x)            2 * x in GF(256), for each byte
 *     lane_add_scaled(sum, x, factor)    sum + factor * x likewise
 */

#define LANE_BYTES sizeof(lane)

#define TILE_LANES ARA_TILE_LANES
#define TILE_BYTES (TILE_LANES * LANE_BYTES)

/* A program holds only one tile in registers, where the pass holds two, so its tiles can be
 * wider. */
#define WIDE_LANES (LANE_BYTES < 64 ? 8 : 4)
#define WIDE_BYTES (WIDE_LANES * LANE_BYTES)

/* A tile is the part of a symbol that is held in registers. */
typedef struct {
    lane x[WIDE_LANES];
} tile;

/* Where the tiles at one offset of a stripe lie. */
typedef struct {
    int lanes; /* A constant after inlining, so loops over it unroll. */
    const ara_stripe *stripe;
    uint8_t *slots; /* The tile of slot 0. */
    size_t offset;  /* Of the tile in a caller's symbol. */
    size_t overlap; /* How far the last lane of a caller's symbol is moved back to end with it. */
} span;

#define EACH_LANE(i, at) for (int i = 0; i < (at).lanes; i++)

/* Calls `function(span, ...)` for each tile of a stripe, with wide tiles first if `wide`. */
#define EACH_TILE(stripe, wide, function, ...)                                                     \
    do {                                                                                           \
        size_t at_ = 0, bytes_ = (stripe)->bytes;                                                  \
        for (; (wide) && WIDE_LANES > TILE_LANES && bytes_ - at_ >= WIDE_BYTES; at_ += WIDE_BYTES) \
            function(span_at(stripe, at_, WIDE_LANES, WIDE_BYTES), __VA_ARGS__);                   \
        for (; bytes_ - at_ >= TILE_BYTES; at_ += TILE_BYTES)                                      \
            function(span_at(stripe, at_, TILE_LANES, TILE_BYTES), __VA_ARGS__);                   \
        switch ((bytes_ - at_ + LANE_BYTES - 1) / LANE_BYTES) {                                    \
        case 1: function(span_at(stripe, at_, 1, bytes_ - at_), __VA_ARGS__); break;               \
        case 2: function(span_at(stripe, at_, 2, bytes_ - at_), __VA_ARGS__); break;               \
        case 3: function(span_at(stripe, at_, 3, bytes_ - at_), __VA_ARGS__); break;               \
        case 4: function(span_at(stripe, at_, 4, bytes_ - at_), __VA_ARGS__); break;               \
        }                                                                                          \
    } while (0)

ARA_INLINE span span_at(const ara_stripe *stripe, size_t offset, int lanes, size_t bytes) {
    size_t overlap = LANE_BYTES > 1 ? (size_t)lanes * LANE_BYTES - bytes : 0;
    return (span){lanes, stripe, stripe->slots + offset, stripe->offset + offset, overlap};
}

ARA_INLINE uint8_t *slot_start(const ara_stripe *stripe, uint32_t slot) {
    return stripe->slots + slot * stripe->slot_stride;
}

ARA_INLINE uint8_t *slot_tile(span at, uint32_t slot) {
    uint8_t *start = at.slots + slot * at.stripe->slot_stride;
    ARA_SETTLE_ADDRESS(start);
    return start;
}

ARA_INLINE uint8_t *output_row(const ara_stripe *stripe, uint32_t target) {
    return ara_symbol_at(&stripe->output, target & ~ARA_OUTPUT);
}

ARA_INLINE size_t lane_start(int i) { return (size_t)i * LANE_BYTES; }

/* Where lane i starts in a tile of a caller's symbol. */
ARA_INLINE ptrdiff_t symbol_lane_start(span at, int i) {
    return (ptrdiff_t)(lane_start(i) - (i == at.lanes - 1 ? at.overlap : 0));
}

/* The line in which a tile of a caller's symbol starts. `symbol` may be NULL, here and below. */
ARA_INLINE void prefetch_start(const uint8_t *symbol, size_t offset) {
    ARA_PREFETCH((uintptr_t)symbol + offset);
}

/* The lines in which the lanes of that tile end. */
ARA_INLINE void prefetch_tile(span at, const uint8_t *symbol) {
    uintptr_t start = (uintptr_t)symbol + at.offset;
    ARA_SETTLE_ADDRESS(start);
    for (int i = at.lanes - 1; i >= 0; i -= (int)(ARA_CACHE_LINE_BYTES / LANE_BYTES))
        ARA_PREFETCH(start + lane_start(i + 1) - 1);
}

ARA_INLINE void prefetch_slot(span at, uint32_t slot) {
    const uint8_t *start = slot_tile(at, slot);
    for (size_t i = 0; i < lane_start(at.lanes); i += ARA_CACHE_LINE_BYTES) ARA_PREFETCH(start + i);
}

ARA_INLINE TARGET tile tile_zero(void) {
    tile zero;
    for (int i = 0; i < WIDE_LANES; i++) zero.x[i] = lane_zero();
    return zero;
}

ARA_INLINE TARGET void add_slot(span at, tile *sum, uint32_t slot) {
    const uint8_t *start = slot_tile(at, slot);
    EACH_LANE(i, at) sum->x[i] = lane_xor(sum->x[i], lane_load(start + lane_start(i)));
}

ARA_INLINE TARGET void add_scaled_slot(span at, tile *sum, uint32_t slot, uint8_t factor) {
    const uint8_t *start = slot_tile(at, slot);
    EACH_LANE(i, at) {
        sum->x[i] = lane_add_scaled(sum->x[i], lane_load(start + lane_start(i)), factor);
    }
}

ARA_INLINE TARGET void add_symbol_tile(span at, tile *sum, const uint8_t *start) {
    ARA_SETTLE_ADDRESS(start);
    EACH_LANE(i, at) sum->x[i] = lane_xor(sum->x[i], lane_load(start + symbol_lane_start(at, i)));
}

ARA_INLINE TARGET void store_slot(span at, uint32_t slot, const tile *value) {
    uint8_t *start = slot_tile(at, slot);
    EACH_LANE(i, at) lane_store(start + lane_start(i), value->x[i]);
}

ARA_INLINE TARGET void store_symbol_tile(span at, uint8_t *start, const tile *value) {
    ARA_SETTLE_ADDRESS(start);
    EACH_LANE(i, at) lane_store(start + symbol_lane_start(at, i), value->x[i]);
}

ARA_INLINE TARGET void add_to_slot(span at, uint32_t slot, const tile *value) {
    uint8_t *start = slot_tile(at, slot);
    EACH_LANE(i, at) {
        lane_store(start + lane_start(i), lane_xor(value->x[i], lane_load(start + lane_start(i))));
    }
}

#include "bit_product.h"
#include "multiply.h"
#include "pack.h"
#include "run.h"
#include "scatter.h"
