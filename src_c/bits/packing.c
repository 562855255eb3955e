/* Each group of eight words becomes one row of bytes, and those rows are then transposed. Both
 * steps take a stretch of the symbols at a time, so that the rows stay in the cache. */
#include "packing.h"

/* On a Zen 5, stretches of 1,024 were a fifth slower, since words are then read in short pieces. */
#define STRETCH_SYMBOLS (ARA_IS_CHECKED ? 128 : 4096)

/* To convert a group's bits and erasures to bytes, if the caller's array does not hold those. */
#define CONVERTED_ROWS 16

/* An odd number of cache lines. Rows that lie a power of two apart compete for the same sets. */
static size_t scratch_row_bytes(size_t count) {
    return ARA_CACHE_LINE_BYTES *
           (ara_ceil_div(ara_min(count, STRETCH_SYMBOLS), ARA_CACHE_LINE_BYTES) | 1);
}

size_t ara_packing_scratch_bytes(size_t count, size_t symbol_bytes) {
    return (CONVERTED_ROWS + 2 * symbol_bytes) * scratch_row_bytes(count);
}

/* Packs the same stretch of `count` words, which are at most eight. */
static ara_status pack_group(ara_call *call, const ara_batch_of_bits *batch, ara_stretch items,
                             size_t count, uint8_t *room, uint8_t *bits, uint8_t *erased) {
    const ara_array *mask = batch->erased;
    ara_bit_rows rows;
    rows.count = count;
    rows.length = items.count;
    rows.are_boolean = batch->bits->is_boolean;
    rows.bits_ahead = 8 * (uintptr_t)ara_word_stride(batch->bits);
    rows.erased_ahead = mask ? 8 * (uintptr_t)ara_word_stride(mask) : 0;
    ARA_TRY(ara_announce(call, 2 * count * items.count * batch->bits->item_bytes));
    for (size_t r = 0; r < count; r++, items.word++) {
        rows.bits[r] = ara_read_bits(batch->bits, items, room + r * items.count);
        if (!erased) continue;
        uint8_t *flags = room + (8 + r) * items.count;
        rows.erased[r] = mask ? ara_read_bits(mask, items, flags)
                              : ara_find_minus_ones(batch->bits, items, flags);
    }
    bool are_bits = ara_kernels_for(call->kernels, items.count)->pack(&rows, bits, erased);
    return are_bits ? ARA_OK : ARA_INVALID;
}

static ara_status pack_stretch(ara_call *call, const ara_batch_of_bits *batch, ara_stretch items,
                               size_t count, ara_packed packed, uint8_t *scratch) {
    size_t offset = items.first * packed.stride, group_count = packed.symbol_bytes;
    if (group_count == 1)
        return pack_group(call, batch, items, count, scratch, packed.bits + offset,
                          packed.erased ? packed.erased + offset : NULL);

    size_t row_bytes = scratch_row_bytes(packed.count);
    uint8_t *bits = scratch + CONVERTED_ROWS * row_bytes, *erased = bits + group_count * row_bytes;
    for (size_t g = 0; g < group_count; g++, items.word += 8) {
        size_t size = ara_min(8, count - ara_min(count, 8 * g));
        ARA_TRY(pack_group(call, batch, items, size, scratch, bits + g * row_bytes,
                           packed.erased ? erased + g * row_bytes : NULL));
    }
    const ara_kernels *kernels = ara_kernels_for(call->kernels, ara_max(items.count, 8));
    kernels->transpose(bits, row_bytes, group_count, items.count, packed.bits + offset,
                       packed.stride);
    if (packed.erased)
        kernels->transpose(erased, row_bytes, group_count, items.count, packed.erased + offset,
                           packed.stride);
    return ARA_OK;
}

ara_status ara_pack_words(ara_call *call, const ara_batch_of_bits *batch, size_t first,
                          size_t count, ara_packed packed, uint8_t *scratch) {
    for (size_t at = 0; at < packed.count; at += STRETCH_SYMBOLS) {
        ara_stretch items = {first, at, ara_min(STRETCH_SYMBOLS, packed.count - at)};
        ARA_TRY(pack_stretch(call, batch, items, count, packed, scratch));
    }
    return ARA_OK;
}

ara_status ara_unpack_words(ara_call *call, ara_packed packed, size_t count, uint8_t *words,
                            uint8_t *scratch) {
    size_t row_bytes = scratch_row_bytes(packed.count);
    for (size_t at = 0; at < packed.count; at += STRETCH_SYMBOLS) {
        size_t length = ara_min(STRETCH_SYMBOLS, packed.count - at);
        ARA_TRY(ara_announce(call, 2 * count * length));
        const uint8_t *group = packed.bits + at * packed.stride;
        if (packed.symbol_bytes > 1) {
            ara_kernels_for(call->kernels, packed.symbol_bytes)
                ->transpose(group, packed.stride, length, packed.symbol_bytes, scratch, row_bytes);
            group = scratch;
        }
        const ara_kernels *kernels = ara_kernels_for(call->kernels, length);
        for (size_t word = 0; word < count; word += 8) {
            ara_symbols rows = ara_end_to_end(words + word * packed.count + at, packed.count);
            kernels->unpack(group + word / 8 * row_bytes, length, ara_min(8, count - word), rows);
        }
    }
    return ARA_OK;
}
