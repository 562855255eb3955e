/* Eight words become one row of bytes, and those rows are then transposed. Both steps take a
 * stretch of the symbols at a time, so that what lies between them stays in the cache. */
#include "packing.h"

#include <stdlib.h>

#define STRETCH_SYMBOLS (ARA_IS_CHECKED ? 128 : 2048)

/* Rows that lie a large power of two apart would compete for the same cache sets. */
#define ROW_BYTES (STRETCH_SYMBOLS + ARA_CACHE_LINE_BYTES)

/* Exchanges the bytes of `low` outside `mask` with those of `high` inside it. */
static inline void exchange(uint64_t *low, uint64_t *high, int shift, uint64_t mask) {
    uint64_t change = (*low >> shift ^ *high) & mask;
    *low ^= change << shift;
    *high ^= change;
}

/* Transposes a matrix of bytes, in blocks of eight by eight. Both counts are rounded up to that. */
static void transpose(const uint8_t *from, size_t from_stride, size_t row_count,
                      size_t column_count, uint8_t *to, size_t to_stride) {
    for (size_t row = 0; row < row_count; row += 8) {
        for (size_t column = 0; column < column_count; column += 8) {
            uint64_t x[8];
            for (size_t i = 0; i < 8; i++)
                x[i] = ara_load(from + (row + i) * from_stride + column, 8);
            for (int i = 0; i < 4; i++) exchange(x + i, x + i + 4, 32, UINT64_C(0xffffffff));
            for (int i = 0; i < 4; i++)
                exchange(x + i + (i & 2), x + i + (i & 2) + 2, 16, UINT64_C(0x0000ffff0000ffff));
            for (int i = 0; i < 4; i++)
                exchange(x + 2 * i, x + 2 * i + 1, 8, UINT64_C(0x00ff00ff00ff00ff));
            for (size_t i = 0; i < 8; i++) ara_store(to + (column + i) * to_stride + row, 8, x[i]);
        }
    }
}

/* Packs the same stretch of up to eight words. `room` has two rows for each, to convert them in. */
static ara_status pack_group(ara_call *call, const ara_batch_of_bits *batch, ara_stretch items,
                             size_t count, uint8_t *room, uint8_t *bits, uint8_t *erased) {
    ara_bit_rows rows = {.count = count, .length = items.count};
    ARA_TRY(ara_announce(call, 2 * count * items.count * batch->bits->item_bytes));
    for (size_t r = 0; r < count; r++, items.word++, room += 2 * ROW_BYTES) {
        rows.bits[r] = ara_read_bits(batch->bits, items, room);
        if (!erased) continue;
        rows.erased[r] = batch->erased ? ara_read_mask(batch->erased, items, room + ROW_BYTES)
                                       : ara_find_minus_ones(batch->bits, items, room + ROW_BYTES);
    }
    return ara_kernels_for(call->kernels, items.count)->pack(&rows, bits, erased) ? ARA_OK
                                                                                  : ARA_INVALID;
}

static ara_status pack_stretch(ara_call *call, const ara_batch_of_bits *batch, ara_stretch items,
                               size_t count, ara_packed packed, uint8_t *room) {
    size_t offset = items.first * packed.stride, group_count = packed.symbol_bytes;
    if (group_count == 1)
        return pack_group(call, batch, items, count, room, packed.bits + offset,
                          packed.erased ? packed.erased + offset : NULL);

    uint8_t *bits = room + 16 * ROW_BYTES, *erased = bits + group_count * ROW_BYTES;
    for (size_t g = 0; g < group_count; g++, items.word += 8) {
        size_t size = ara_min(8, count - ara_min(count, 8 * g));
        ARA_TRY(pack_group(call, batch, items, size, room, bits + g * ROW_BYTES,
                           packed.erased ? erased + g * ROW_BYTES : NULL));
    }
    transpose(bits, ROW_BYTES, group_count, items.count, packed.bits + offset, packed.stride);
    if (packed.erased)
        transpose(erased, ROW_BYTES, group_count, items.count, packed.erased + offset,
                  packed.stride);
    return ARA_OK;
}

ara_status ara_pack_words(ara_call *call, const ara_batch_of_bits *batch, size_t first,
                          size_t count, ara_packed packed) {
    uint8_t *room = ara_allocate(16 + 2 * packed.symbol_bytes, ROW_BYTES);
    ara_status status = room ? ARA_OK : ARA_NO_MEMORY;
    for (size_t at = 0; at < packed.count && status == ARA_OK; at += STRETCH_SYMBOLS) {
        ara_stretch items = {first, at, ara_min(STRETCH_SYMBOLS, packed.count - at)};
        status = pack_stretch(call, batch, items, count, packed, room);
    }
    free(room);
    return status;
}

ara_status ara_unpack_words(ara_call *call, ara_packed packed, size_t count, uint8_t *words) {
    uint8_t *room = ara_allocate(packed.symbol_bytes, ROW_BYTES);
    ara_status status = room ? ARA_OK : ARA_NO_MEMORY;
    for (size_t at = 0; at < packed.count && status == ARA_OK; at += STRETCH_SYMBOLS) {
        size_t length = ara_min(STRETCH_SYMBOLS, packed.count - at);
        const uint8_t *groups = packed.bits + at * packed.stride;
        if (packed.symbol_bytes > 1) {
            transpose(groups, packed.stride, length, packed.symbol_bytes, room, ROW_BYTES);
            groups = room;
        }
        const ara_kernels *kernels = ara_kernels_for(call->kernels, length);
        for (size_t word = 0; word < count; word += 8, groups += ROW_BYTES) {
            ara_symbols rows = ara_end_to_end(words + word * packed.count + at, packed.count);
            kernels->unpack(groups, length, ara_min(8, count - word), rows);
        }
        status = ara_announce(call, 2 * count * length);
    }
    free(room);
    return status;
}
