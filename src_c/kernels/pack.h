/* The kernels between rows with one bit in each byte, and a row with eight. Part of body.h.
 *
 * They work on 64-bit words, in ways that never carry from one byte into another. */

#define EACH_BYTE(byte) lane_fill(UINT64_C(0x0101010101010101) * (byte))

/* The top bit of each byte says whether any of its seven lower bits is set. */
ARA_INLINE TARGET lane has_low_bits(lane x) {
    return lane_add(lane_and(x, EACH_BYTE(0x7f)), EACH_BYTE(0x7f));
}

/* Returns a lane that has a top bit set where a row is not erased, and holds more than 1. */
ARA_INLINE TARGET lane pack_lane(const ara_bit_rows *rows, bool has_erasures, size_t at,
                                 uint8_t *packed_bits, uint8_t *packed_erased) {
    lane bits = lane_zero(), flags = lane_zero(), wrong = lane_zero();
    for (size_t r = rows->count; r-- > 0;) {
        lane x = lane_load(rows->bits[r] + at), too_large = has_low_bits(lane_shift_right(x, 1));
        ARA_PREFETCH((uintptr_t)rows->bits[r] + at + rows->bits_ahead);
        bits = lane_or(lane_add(bits, bits), lane_and(x, EACH_BYTE(1)));
        if (has_erasures) {
            lane flag = lane_load(rows->erased[r] + at);
            ARA_PREFETCH((uintptr_t)rows->erased[r] + at + rows->erased_ahead);
            flag = lane_or(flag, has_low_bits(flag));
            too_large = lane_xor(too_large, lane_and(too_large, flag));
            flag = lane_and(lane_shift_right(flag, 7), EACH_BYTE(1));
            flags = lane_or(lane_add(flags, flags), flag);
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
    return any < 0x80;
}

static TARGET void unpack(const uint8_t *packed, size_t length, size_t count, ara_symbols rows) {
    for (size_t r = 0; r < count; r++) {
        uint8_t *row = ara_symbol_at(&rows, r);
        for (size_t next = 0; next < length; next += LANE_BYTES) {
            size_t at = ara_min(next, length - LANE_BYTES);
            lane x = lane_shift_right(lane_load(packed + at), (int)r);
            ARA_PREFETCH((uintptr_t)row + at + 2 * (size_t)rows.stride);
            lane_store(row + at, lane_and(x, EACH_BYTE(1)));
        }
    }
}
