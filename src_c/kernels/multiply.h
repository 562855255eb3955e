/* The matrix kernel, which runs a product step. Part of body.h.
 *
 * The sums of all targets stay in registers, so each term is loaded only once. A backend that
 * multiplies by looking nibbles up also splits it only once, since the compiler sees the same
 * split for every target. */

/* Eight sums, and what multiplying needs, fill the sixteen registers of AVX2. AVX-512 has twice as
 * many. */
#define MAX_PRODUCT_LANES 4
#define PRODUCT_LANES(targets) ((targets) > 2 && LANE_BYTES < 64 ? 2 : MAX_PRODUCT_LANES)

/* With AVX-512 a product outruns the CPU's own prefetch from the second cache. On a Zen 5 this
 * gains a tenth at 4 + 2. A product with one target is bound by its loads, and would lose as much.
 */
#define PREFETCHES(targets) (LANE_BYTES == ARA_CACHE_LINE_BYTES && (targets) > 1)
#define TERM_BYTES_AHEAD 1024

#define MIN_ALIGNED_LANES 32 /* From here on, it pays to do one lane twice and align the rest. */

/* A product step, with its symbols looked up. */
typedef struct {
    bool adds;
    size_t term_count;
    const uint32_t *term;
    const uint8_t *input[ARA_PRODUCT_TERMS];
    uint8_t *output[ARA_PRODUCT_TARGETS];
} product;

#define EACH_TARGET(t, count) for (int t = 0; t < (count); t++)

/* `targets` and `lanes` are constants after inlining. */
ARA_INLINE TARGET void multiply_lanes(const product *p, int targets, int lanes, size_t input_at,
                                      size_t output_at) {
    lane sum[ARA_PRODUCT_TARGETS][MAX_PRODUCT_LANES];
    EACH_TARGET(t, targets) {
        for (int i = 0; i < lanes; i++)
            sum[t][i] = p->adds ? lane_load(p->output[t] + output_at + lane_start(i)) : lane_zero();
    }
    for (size_t n = 0; n < p->term_count; n++) {
        const uint8_t *factor = (const uint8_t *)&p->term[2 * n + 1];
        const uint8_t *input = p->input[n] + input_at;
        ARA_SETTLE_ADDRESS(input);
        for (size_t at = 0; PREFETCHES(targets) && at < lane_start(lanes); at += LANE_BYTES)
            ARA_PREFETCH((uintptr_t)input + at + TERM_BYTES_AHEAD);
        /* Keep in registers whichever is fewer: the lanes of the term, or the factors. */
        for (int j = 0; j < lanes * targets; j++) {
            int t = targets > 2 ? j / lanes : j % targets,
                i = targets > 2 ? j % lanes : j / targets;
            sum[t][i] = lane_add_scaled(sum[t][i], lane_load(input + lane_start(i)), factor[t]);
        }
    }
    EACH_TARGET(t, targets) {
        for (int i = 0; i < lanes; i++)
            lane_store(p->output[t] + output_at + lane_start(i), sum[t][i]);
    }
}

/* No lane of the terms starts after `last_input`, and none of the targets after `last_output`. */
ARA_INLINE TARGET void multiply_stripe(const product *p, int targets, size_t bytes,
                                       size_t last_input, size_t last_output) {
    size_t at = 0, tile_bytes = lane_start(PRODUCT_LANES(targets));
    bool has_slots = last_input == bytes || last_output == bytes;
    if (!has_slots && !p->adds && p->term_count && bytes >= lane_start(MIN_ALIGNED_LANES)) {
        at = (0 - (uintptr_t)p->input[0]) % LANE_BYTES;
        if (at) multiply_lanes(p, targets, 1, 0, 0);
    }
    for (; bytes - at >= tile_bytes; at += tile_bytes)
        multiply_lanes(p, targets, PRODUCT_LANES(targets), at, at);
    for (; at < bytes; at += LANE_BYTES)
        multiply_lanes(p, targets, 1, ara_min(at, last_input), ara_min(at, last_output));
}

static TARGET void multiply(const ara_stripe *stripe, const uint32_t *step, const uint32_t *end) {
    const uint32_t *target = step + 2;
    int target_count = step[0] & 0xff;
    bool loads = step[0] & ARA_PRODUCT_LOADS, stores = *target & ARA_OUTPUT;
    product p;
    p.adds = step[0] & ARA_PRODUCT_ADDS;
    p.term = target + ARA_PRODUCT_TARGETS;
    p.term_count = (size_t)(end - p.term) / 2;
    for (size_t n = 0; n < p.term_count; n++)
        p.input[n] = loads ? ara_input_at(stripe, p.term[2 * n]) + stripe->offset
                           : slot_start(stripe, p.term[2 * n]);
    EACH_TARGET(t, target_count) {
        p.output[t] =
            stores ? output_row(stripe, target[t]) + stripe->offset : slot_start(stripe, target[t]);
    }

    /* The last lane of a caller's symbol is moved back to end with it. That of a slot is not. */
    size_t bytes = stripe->bytes, last_input = loads ? bytes - LANE_BYTES : bytes;
    size_t last_output = stores ? bytes - LANE_BYTES : bytes;
    switch (target_count) {
    case 1: multiply_stripe(&p, 1, bytes, last_input, last_output); break;
    case 2: multiply_stripe(&p, 2, bytes, last_input, last_output); break;
    case 3: multiply_stripe(&p, 3, bytes, last_input, last_output); break;
    case 4: multiply_stripe(&p, 4, bytes, last_input, last_output); break;
    }
}
