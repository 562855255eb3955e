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

/* Transposes eight rows of one lane each. */
ARA_INLINE TARGET void transpose_lanes(const uint8_t *from, size_t from_stride, uint8_t *to,
                                       size_t to_stride) {
    lane x[8];
    uint8_t turned[8][LANE_BYTES];
    for (size_t i = 0; i < 8; i++) x[BYTE_PLACE(i)] = lane_load(from + i * from_stride);
    transpose_blocks(x);
    for (size_t i = 0; i < 8; i++) lane_store(turned[i], x[BYTE_PLACE(i)]);
    for (size_t at = 0; at < LANE_BYTES; at += 8)
        for (size_t i = 0; i < 8; i++) memcpy(to + (at + i) * to_stride, turned[i] + at, 8);
}

/* It takes a band of rows at a time, so that each cache line of the result is written in one go. */
static TARGET void transpose(const uint8_t *from, size_t from_stride, size_t row_count,
                             size_t column_count, uint8_t *to, size_t to_stride) {
    size_t whole_count = (column_count + 7) / 8 * 8;
    for (size_t band = 0; band < row_count; band += ARA_CACHE_LINE_BYTES) {
        size_t band_end = ara_min(band + ARA_CACHE_LINE_BYTES, row_count);
        for (size_t next = 0; next < whole_count; next += LANE_BYTES) {
            size_t column = ara_min(next, whole_count - LANE_BYTES);
            for (size_t row = band; row < band_end; row += 8)
                transpose_lanes(from + row * from_stride + column, from_stride,
                                to + column * to_stride + row, to_stride);
        }
    }
}
