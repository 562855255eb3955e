/* The kernel that transposes a matrix of bytes, written once. Beside the names of body.h, a backend
 * defines lane_shift_left(x, count), for each 64-bit word. */

#ifdef ARA_BIG_ENDIAN
#define BYTE_PLACE(i) (7 - (i)) /* How high byte i of a word lies in it. */
#else
#define BYTE_PLACE(i) (i)
#endif

/* Transposes the eight by eight bytes in each 64-bit word of eight lanes. It exchanges the two off-
 * diagonal quarters of that block, then those of each of its quarters, and then single bytes. */
ARA_INLINE TARGET void transpose_blocks(lane x[8]) {
    ARA_UNROLL_FULLY
    for (int size = 4; size > 0; size /= 2) {
        lane low_parts = lane_fill(UINT64_MAX / ((UINT64_C(1) << 8 * size) + 1));
        ARA_UNROLL_FULLY
        for (int i = 0; i < 8; i++) {
            if (i & size) continue;
            lane change = lane_xor(lane_shift_right(x[i], 8 * size), x[i + size]);
            change = lane_and(change, low_parts);
            x[i] = lane_xor(x[i], lane_shift_left(change, 8 * size));
            x[i + size] = lane_xor(x[i + size], change);
        }
    }
}

static TARGET void transpose(const uint8_t *from, size_t from_stride, size_t row_count,
                             size_t column_count, uint8_t *to, size_t to_stride) {
    size_t whole_count = (column_count + 7) / 8 * 8;
    for (size_t band = 0; band < row_count; band += 64)
        for (size_t next = 0; next < whole_count; next += LANE_BYTES) {
            size_t column = ara_min(next, whole_count - LANE_BYTES);
            for (size_t row = band; row < ara_min(band + 64, row_count); row += 8) {
                lane x[8];
                uint8_t turned[8][LANE_BYTES];
                for (size_t i = 0; i < 8; i++)
                    x[BYTE_PLACE(i)] = lane_load(from + (row + i) * from_stride + column);
                transpose_blocks(x);
                for (size_t i = 0; i < 8; i++) lane_store(turned[i], x[BYTE_PLACE(i)]);
                uint8_t *target = to + column * to_stride + row;
                for (size_t at = 0; at < LANE_BYTES; at += 8)
                    for (size_t i = 0; i < 8; i++, target += to_stride)
                        memcpy(target, turned[i] + at, 8);
            }
        }
}
