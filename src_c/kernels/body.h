/* The kernels, written once. A backend defines the names below and then includes this file.
 *
 *     TARGET                   the attribute that enables its instruction set
 *     lane                     its vector type
 *     lane_zero()
 *     lane_load(address), lane_store(address, x)     at any alignment
 *     lane_xor(x, y)
 *     lane_twice(x)            2 * x in GF(256), for each byte
 *     lane_scale(x, factor)    factor * x likewise
 */

#define LANE_BYTES sizeof(lane)

/* Two tiles and their temporaries fit in the sixteen registers of AVX2. */
#define TILE_LANES 4

/* A tile is the part of a symbol that is held in registers. */
typedef struct {
    lane x[TILE_LANES];
} tile;

/* Where a tile lies in a stripe. `lanes` is a constant after inlining, so loops over it unroll. */
typedef struct {
    int lanes;
    size_t offset;
    size_t last_offset; /* Of its last lane in a caller's symbol, which has no padding. */
} span;

#define EACH_LANE(i, at) for (int i = 0; i < (at).lanes; i++)

/* Calls `function(span, ...)` for each tile of a stripe. */
#define EACH_TILE(bytes, function, ...)                                                            \
    for (size_t offset = 0; offset < (bytes); offset += TILE_LANES * LANE_BYTES) {                 \
        switch (((bytes)-offset - 1) / LANE_BYTES) {                                               \
        case 0: function(span_at(1, offset, bytes), __VA_ARGS__); break;                           \
        case 1: function(span_at(2, offset, bytes), __VA_ARGS__); break;                           \
        case 2: function(span_at(3, offset, bytes), __VA_ARGS__); break;                           \
        default: function(span_at(4, offset, bytes), __VA_ARGS__); break;                          \
        }                                                                                          \
    }

ARA_INLINE span span_at(int lanes, size_t offset, size_t bytes) {
    size_t last_offset = offset + (size_t)(lanes - 1) * LANE_BYTES;
    return (span){lanes, offset, ara_min(last_offset, bytes - LANE_BYTES)};
}

ARA_INLINE size_t slot_offset(span at, int i) { return at.offset + (size_t)i * LANE_BYTES; }

ARA_INLINE size_t symbol_offset(span at, int i) {
    return i == at.lanes - 1 ? at.last_offset : slot_offset(at, i);
}

ARA_INLINE TARGET tile tile_zero(void) {
    return (tile){{lane_zero(), lane_zero(), lane_zero(), lane_zero()}};
}

ARA_INLINE TARGET void add_slot(span at, tile *sum, const uint8_t *slot) {
    EACH_LANE(i, at) sum->x[i] = lane_xor(sum->x[i], lane_load(slot + slot_offset(at, i)));
}

ARA_INLINE TARGET void add_scaled_slot(span at, tile *sum, const uint8_t *slot, uint8_t factor) {
    EACH_LANE(i, at) {
        lane product = lane_scale(lane_load(slot + slot_offset(at, i)), factor);
        sum->x[i] = lane_xor(sum->x[i], product);
    }
}

ARA_INLINE TARGET void add_symbol(span at, tile *sum, const uint8_t *symbol) {
    EACH_LANE(i, at) sum->x[i] = lane_xor(sum->x[i], lane_load(symbol + symbol_offset(at, i)));
}

ARA_INLINE TARGET void store_slot(span at, uint8_t *slot, const tile *value) {
    EACH_LANE(i, at) lane_store(slot + slot_offset(at, i), value->x[i]);
}

ARA_INLINE TARGET void store_symbol(span at, uint8_t *symbol, const tile *value) {
    EACH_LANE(i, at) lane_store(symbol + symbol_offset(at, i), value->x[i]);
}

ARA_INLINE TARGET void add_to_slot(span at, uint8_t *slot, tile value) {
    add_slot(at, &value, slot);
    store_slot(at, slot, &value);
}

ARA_INLINE void prefetch(span at, const uint8_t *symbol) {
    for (size_t line = 0; line < (size_t)at.lanes * LANE_BYTES; line += 64)
        ARA_PREFETCH(symbol + at.offset + line);
}

ARA_INLINE uint8_t *slot_at(const ara_stripe *stripe, uint32_t slot) {
    return stripe->slots + slot * stripe->slot_stride;
}

ARA_INLINE const uint8_t *input_at(const ara_stripe *stripe, uint32_t symbol) {
    uint32_t which = symbol >> 31;
    ptrdiff_t row = (ptrdiff_t)(symbol & ~ARA_SECOND_INPUT);
    return stripe->input[which] + row * stripe->input_stride[which];
}

#include "run.h"
#include "scatter.h"
