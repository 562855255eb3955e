/* The kernels between rows with one bit in each byte, and a row with eight. Part of body.h.
 *
 * They work on 64-bit words, in ways that never carry from one byte into another. */

#define EACH_BYTE(byte) lane_fill(UINT64_C(0x0101010101010101) * (byte))

/* The top bit of each byte says whether any of its seven lower bits is set. */
ARA_INLINE TARGET lane has_low_bits(lane x) {
    return lane_add(lane_and(x, EACH_BYTE(0x7f)), EACH_BYTE(0x7f));
}

/* Sets each byte that is not zero to 1. */
ARA_INLINE TARGET lane ones_where_set(lane x) {
    return lane_and(lane_shift_right(lane_or(x, has_low_bits(x)), 7), EACH_BYTE(1));
}

/* Returns a lane whose bytes have their lowest bit set where a row holds no bit, and is not erased.
 */
ARA_INLINE TARGET lane pack_lane(const ara_bit_rows *rows, bool has_erasures, size_t at,
                                 uint8_t *packed_bits, uint8_t *packed_erased) {
    lane bits = lane_zero(), flags = lane_zero(), wrong = lane_zero();
    for (size_t r = rows->count; r-- > 0;) {
        lane x = lane_load(rows->bits[r] + at);
        ARA_PREFETCH((uintptr_t)rows->bits[r] + at + rows->bits_ahead);
        if (rows->are_boolean) x = ones_where_set(x);
        lane too_large = lane_shift_right(has_low_bits(lane_shift_right(x, 1)), 7);
        bits = lane_or(lane_add(bits, bits), lane_and(x, EACH_BYTE(1)));
        if (has_erasures) {
            lane flag = ones_where_set(lane_load(rows->erased[r] + at));
            ARA_PREFETCH((uintptr_t)rows->erased[r] + at + rows->erased_ahead);
            flags = lane_or(lane_add(flags, flags), flag);
            too_large = lane_xor(too_large, lane_and(too_large, flag));
        }
        wrong = lane_or(wrong, too_large);
    }
    lane_store(packed_bits + at, bits);
    if (has_erasures) lane_store(packed_erased + at, flags);
    return wrong;
}

static TARGET bool pack(const ara_bit_rows *shared, uint8_t *bits, uint8_t *erased) {
    const ara_bit_rows rows = *shared; /* A local copy, which no store can change. */
    lane wrong = lane_zero();
    for (size_t next = 0; next < rows.length; next += LANE_BYTES) {
        size_t at = ara_min(next, rows.length - LANE_BYTES);
        wrong = lane_or(wrong, erased ? pack_lane(&rows, true, at, bits, erased)
                                      : pack_lane(&rows, false, at, bits, NULL));
    }
    uint8_t bytes[LANE_BYTES], any = 0;
    lane_store(bytes, wrong);
    for (size_t i = 0; i < LANE_BYTES; i++) any |= bytes[i];
    return !(any & 1);
}

static TARGET void unpack(const uint8_t *packed, size_t length, size_t count, ara_symbols rows) {
    for (size_t r = 0; r < count; r++) {
        uint8_t *row = ara_symbol_at(&rows, r);
        for (size_t next = 0; next < length; next += LANE_BYTES) {
            size_t at = ara_min(next, length - LANE_BYTES);
            lane x = lane_shift_right(lane_load(packed + at), (int)r);
            ARA_PREFETCH((uintptr_t)row + at + 2 * (uintptr_t)rows.stride); /* Two rows on. */
            lane_store(row + at, lane_and(x, EACH_BYTE(1)));
        }
    }
}
