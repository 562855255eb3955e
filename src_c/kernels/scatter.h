/* The fused accumulate-and-scatter kernel. Part of body.h.
 *
 * It takes the nodes in batches, and each batch tile by tile. So v stays in registers from node to
 * node, while each input symbol is still read from end to end within a short time. */

/* The batch in a stripe of many tiles. With AVX-512 on a Skylake-SP, 4, 16 and 32 were slower
 * than 8. With AVX2 on a Zen 3, 4 gains 25% over 8 at k = 50,000. */
#define WIDE_BATCH_NODES (LANE_BYTES == 32 ? 4u : 8u)

/* Rows of more bytes than this are prefetched, about a batch ahead. With 1280-byte symbols on a
 * Skylake-SP, that costs 5% at k = 10,000, and gains 6% at 50,000 and 40% at 200,000. */
#define FAR_ROW_BYTES ((size_t)4 << 20)
#define EDGES_AHEAD 28

/* The case that a pass is compiled for. Both are constants after inlining. */
typedef struct {
    uint32_t fan; /* That of the pass, or 0 to serve any pass. */
    bool outer;   /* False only if the pass has no weights. */
} pass_case;

typedef struct {
    uint32_t first, end;   /* Its nodes. */
    uint32_t run, run_end; /* The run of its first node, and the node after that run. */
    uint32_t ahead;        /* The input is prefetched for a node this much later. */
    bool prefetch_rows;
    const uint8_t *const *input;
} batch;

ARA_INLINE TARGET void add_to_bucket(span at, const ara_pass *pass, uint32_t run,
                                     const tile *horner) {
    uint8_t weight = pass->weight[run];
    uint8_t *bucket = slot_tile(at, pass->bucket_slot + run % ARA_BUCKET_COUNT);
    EACH_LANE(i, at) {
        lane sum = lane_load(bucket + lane_start(i));
        lane_store(bucket + lane_start(i), lane_add_scaled(sum, horner->x[i], weight));
    }
}

ARA_INLINE TARGET void scatter_batch(span at, const ara_pass *pass, pass_case known, batch nodes) {
    uint32_t bit_slot = pass->state_slot + ARA_STATE_BIT;
    uint32_t horner_slot = pass->state_slot + ARA_STATE_HORNER;
    const uint8_t *zeros = slot_tile(at, pass->state_slot + ARA_STATE_ZERO);
    tile v = tile_zero(), horner = tile_zero();
    add_slot(at, &v, bit_slot);
    if (known.outer) add_slot(at, &horner, horner_slot);

    for (size_t j = nodes.first; j < nodes.end; j++) {
        const uint32_t *target =
            pass->targets.item + (known.fan ? known.fan * j : pass->targets.start[j]);
        uint32_t count = known.fan ? known.fan : ara_list_size(pass->targets, (uint32_t)j);
        prefetch_tile(at, nodes.input[j + nodes.ahead]);
        if (!known.fan && pass->symbol[j] == ARA_PILOT) {
            store_slot(at, *target, &v);
            v = tile_zero();
            continue;
        }
        if (!known.fan && !pass->accumulate) {
            if (pass->symbol[j] == ARA_NONE) continue;
            v = tile_zero();
        }
        add_symbol_tile(at, &v, nodes.input[j] ? nodes.input[j] + at.offset : zeros);
        for (uint32_t e = 0; e < count; e++) {
            if (nodes.prefetch_rows) prefetch_slot(at, target[e + EDGES_AHEAD]);
            add_to_slot(at, target[e], &v);
        }
        if (!known.outer || (!known.fan && !pass->weight)) continue;

        EACH_LANE(i, at) horner.x[i] = lane_xor(lane_twice(horner.x[i]), v.x[i]);
        if (j + 1 < nodes.run_end) continue;
        add_to_bucket(at, pass, nodes.run++, &horner);
        nodes.run_end = (uint32_t)ara_min(nodes.run_end + pass->run_length, pass->bit_count);
    }
    store_slot(at, bit_slot, &v);
    if (known.outer) store_slot(at, horner_slot, &horner);
}

ARA_INLINE TARGET void scatter_case(const ara_stripe *stripe, const ara_pass *pass, pass_case known,
                                    const uint8_t *const *input, bool far_rows) {
    uint32_t bit_count = pass->bit_count;
    const uint32_t *start = pass->targets.start;
    bool one_tile = stripe->bytes <= TILE_BYTES, narrow = stripe->bytes <= 2 * TILE_BYTES;
    uint32_t ahead = narrow ? ARA_NODES_AHEAD : WIDE_BATCH_NODES,
             size = one_tile ? bit_count : ahead;
    batch nodes = {.ahead = ahead, .input = input};
    for (; nodes.first < bit_count; nodes.first = nodes.end) {
        nodes.end = (uint32_t)ara_min(nodes.first + size, bit_count);
        nodes.prefetch_rows = far_rows && start[bit_count] - start[nodes.end] >= EDGES_AHEAD;
        if (pass->weight) {
            nodes.run = nodes.first / pass->run_length;
            nodes.run_end = (uint32_t)ara_min((nodes.run + 1) * pass->run_length, bit_count);
        }
        for (uint32_t j = nodes.first; !one_tile && j < nodes.end; j++)
            prefetch_start(input[j + ahead], stripe->offset);
        EACH_TILE(stripe, false, scatter_batch, pass, known, nodes);
    }
}

static TARGET void scatter(const ara_stripe *shared_stripe, const ara_pass *shared_pass,
                           const uint8_t *const *input) {
    const ara_stripe stripe = *shared_stripe; /* Local copies, which no store can change. */
    const ara_pass pass = *shared_pass;
    bool far_rows = pass.state_slot * stripe.slot_stride > FAR_ROW_BYTES;
    if (pass.fan != 3) /* The default code has three edges per node in one layer. */
        scatter_case(&stripe, &pass, (pass_case){0, true}, input, far_rows);
    else if (pass.weight)
        scatter_case(&stripe, &pass, (pass_case){3, true}, input, far_rows);
    else
        scatter_case(&stripe, &pass, (pass_case){3, false}, input, far_rows);
}
