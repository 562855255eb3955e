/* The fused accumulate-and-scatter kernel. Part of body.h.
 *
 * It takes the nodes in batches, and each batch tile by tile. So v stays in registers from node to
 * node, while each input symbol is still read from end to end within a short time. */

/* From bench/stages.c. With AVX-512 on a Skylake-SP, 4, 16 and 32 were slower than 8. With AVX2 on
 * a Zen 3, 4 equals 8 up to k = 10,000, and gains 25% at 50,000 and 40% at 200,000. */
#define BATCH_NODES (LANE_BYTES == 32 ? 4u : 8u)

/* Rows of more bytes than this are prefetched, about a batch ahead. With 1280-byte symbols on a
 * Skylake-SP, that costs 5% at k = 10,000, and gains 6% at 50,000 and 40% at 200,000. */
#define FAR_ROW_BYTES ((size_t)4 << 20)
#define EDGES_AHEAD 28

typedef struct {
    uint32_t first, count;
    bool prefetch_rows;
    const uint8_t *input[2 * BATCH_NODES]; /* This batch, then the next, to be prefetched. */
    uint32_t run[BATCH_NODES];             /* The run that ends at each node, or ARA_NONE. */
} batch;

/* Asks for the lines in which the lanes of a tile end; `look_ahead` asks for the first. */
ARA_INLINE void prefetch_tile(span at, const uint8_t *symbol) {
    for (int i = at.lanes - 1; LANE_BYTES > 1 && i >= 0;
         i -= ARA_CACHE_LINE_BYTES / (int)LANE_BYTES)
        ARA_PREFETCH(symbol + symbol_lane_start(at, i) + LANE_BYTES - 1);
}

ARA_INLINE void prefetch_slot(span at, uint32_t slot) {
    for (size_t i = 0; i < lane_start(at.lanes); i += ARA_CACHE_LINE_BYTES)
        ARA_PREFETCH(slot_tile(at, slot) + i);
}

ARA_INLINE TARGET void scatter_batch(span at, const ara_pass *pass, const batch *nodes) {
    uint32_t bit_slot = pass->state_slot + ARA_STATE_BIT;
    uint32_t horner_slot = pass->state_slot + ARA_STATE_HORNER;
    bool prefetch_rows = nodes->prefetch_rows;
    tile v = tile_zero(), horner = tile_zero();
    add_slot(at, &v, bit_slot);
    add_slot(at, &horner, horner_slot);

    for (uint32_t n = 0; n < nodes->count; n++) {
        uint32_t j = nodes->first + n;
        const uint32_t *target = pass->targets.item + pass->targets.start[j];
        const uint32_t *end = pass->targets.item + pass->targets.start[j + 1];
        prefetch_tile(at, nodes->input[BATCH_NODES + n]);
        if (pass->symbol[j] == ARA_PILOT) {
            store_slot(at, *target, &v);
            v = tile_zero();
            continue;
        }
        if (!pass->accumulate) {
            if (pass->symbol[j] == ARA_NONE) continue;
            v = tile_zero();
        }
        add_symbol(at, &v, nodes->input[n]);
        for (; target < end; target++) {
            if (prefetch_rows) prefetch_slot(at, target[EDGES_AHEAD]);
            add_to_slot(at, *target, v);
        }
        if (!pass->weight) continue;

        EACH_LANE(i, at) horner.x[i] = lane_xor(lane_twice(horner.x[i]), v.x[i]);
        uint32_t r = nodes->run[n];
        if (r != ARA_NONE) {
            uint32_t bucket_slot = pass->bucket_slot + r % ARA_BUCKET_COUNT;
            tile bucket = tile_zero();
            add_slot(at, &bucket, bucket_slot);
            EACH_LANE(i, at)
            bucket.x[i] = lane_add_scaled(bucket.x[i], horner.x[i], pass->weight[r]);
            store_slot(at, bucket_slot, &bucket);
        }
    }
    store_slot(at, bit_slot, &v);
    store_slot(at, horner_slot, &horner);
}

/* Moves the next batch's inputs to the front, and looks up those of the nodes from `first` on. */
ARA_INLINE void look_ahead(batch *nodes, const ara_stripe *stripe, const ara_pass *pass,
                           uint32_t first) {
    const uint8_t *zero = slot_start(stripe, pass->state_slot + ARA_STATE_ZERO);
    for (uint32_t n = 0; n < BATCH_NODES; n++) {
        uint32_t symbol = first + n < pass->bit_count ? pass->symbol[first + n] : ARA_NONE;
        nodes->input[n] = nodes->input[BATCH_NODES + n];
        nodes->input[BATCH_NODES + n] = symbol >= ARA_PILOT ? zero : input_symbol(stripe, symbol);
        if (LANE_BYTES > 1) ARA_PREFETCH(nodes->input[BATCH_NODES + n]);
    }
}

static TARGET void scatter(const ara_stripe *shared_stripe, const ara_pass *shared_pass) {
    const ara_stripe stripe = *shared_stripe; /* Local copies, which no store can change. */
    const ara_pass pass = *shared_pass;
    uint32_t r = 0, run_end = pass.run_length;
    const uint32_t *start = pass.targets.start;
    bool far_rows = pass.state_slot * stripe.slot_stride > FAR_ROW_BYTES;
    batch nodes = {0};
    look_ahead(&nodes, &stripe, &pass, 0);
    for (; nodes.first < pass.bit_count; nodes.first += BATCH_NODES) {
        nodes.count = (uint32_t)ara_min(BATCH_NODES, pass.bit_count - nodes.first);
        nodes.prefetch_rows =
            far_rows && start[pass.bit_count] - start[nodes.first + nodes.count] >= EDGES_AHEAD;
        look_ahead(&nodes, &stripe, &pass, nodes.first + BATCH_NODES);
        for (uint32_t n = 0; pass.weight && n < nodes.count; n++) {
            bool ends_run = nodes.first + n + 1 == ara_min(run_end, pass.bit_count);
            nodes.run[n] = ends_run ? r++ : ARA_NONE;
            run_end += ends_run ? pass.run_length : 0;
        }
        EACH_TILE(&stripe, scatter_batch, &pass, &nodes);
    }
}
