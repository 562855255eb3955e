/* A node is in half of all the equations, so adding it to each would be slow. Instead the equations
 * go eight at a time. Each node is added to one of 256 buckets, which is chosen by its eight bits
 * of the outer mask. An equation is then the sum of the buckets whose number has its bit. */
#include "outer_sums.h"

#define GROUP_EQUATIONS 8
#define BUCKET_COUNT (1 << GROUP_EQUATIONS)

/* The two do not overlap, but must not be declared `restrict`: GCC 12 for s390x then compiles the
 * unrolled loops below wrongly. */
static inline void add_bytes(uint8_t *sum, const uint8_t *term, size_t bytes) {
    size_t i = 0;
    for (; i + 8 <= bytes; i += 8)
        ara_store(sum + i, 8, ara_load(sum + i, 8) ^ ara_load(term + i, 8));
    for (; i < bytes; i++) sum[i] ^= term[i];
}

/* The upper half of the buckets has the last equation's bit. Adding that half to the lower one
 * leaves the buckets of the other equations. */
static inline void empty_buckets(uint8_t *buckets, size_t width, size_t equation_count,
                                 uint8_t *sums) {
    ARA_UNROLL_FULLY
    for (size_t h = GROUP_EQUATIONS; h-- > 0;) {
        if (h >= equation_count) continue;
        uint8_t *upper = buckets + (width << h);
        add_bytes(buckets, upper, width << h);
        ARA_UNROLL_FULLY
        for (size_t half = h; half-- > 0;) add_bytes(upper, upper + (width << half), width << half);
        memcpy(sums + h * width, upper, width);
    }
}

/* `width` is the length of a value. For single bytes it is a constant after inlining. */
static inline void sum_outer(const ara_graph *graph, const uint8_t *v, size_t stride, size_t width,
                             size_t node_count, uint8_t *buckets, uint8_t *sums) {
    const uint64_t *mask = graph->outer_mask;
    for (size_t first = 0; first < graph->outer_count; first += GROUP_EQUATIONS) {
        memset(buckets, 0, BUCKET_COUNT * width);
        ARA_UNROLL
        for (size_t j = 0; j < node_count; j++)
            add_bytes(buckets + (mask[j] >> first) % BUCKET_COUNT * width, v + j * stride, width);
        empty_buckets(buckets, width, graph->outer_count - first, sums + first * width);
    }
}

void ara_sum_outer_bytes(const ara_graph *graph, const uint8_t *v, uint32_t node_count,
                         uint8_t *sums) {
    uint8_t buckets[BUCKET_COUNT];
    sum_outer(graph, v, 1, 1, node_count, buckets, sums);
}

void ara_sum_outer_lanes(const ara_graph *graph, const uint8_t *v, size_t stride, size_t lane_bytes,
                         uint8_t *sums) {
    uint8_t buckets[BUCKET_COUNT * ARA_MAX_LANE_BYTES];
    sum_outer(graph, v, stride, lane_bytes, graph->bit_count, buckets, sums);
}
