/* The kernel that runs a program. Part of body.h. */

#define WORDS_AHEAD 48 /* How far ahead in the program to prefetch; 32 and 64 did as well. */

ARA_INLINE TARGET void run_step(span at, const uint32_t *step, const uint32_t *end) {
    uint32_t target = step[0], kind = step[1] & ~ARA_STEP_COUNT_MASK;
    const uint32_t *term = step + 2;
    tile sum = tile_zero();
    if (kind == ARA_STEP_SUM) {
        for (; term < end; term++) add_slot(at, &sum, *term);
    } else if (kind == ARA_STEP_LOAD) {
        for (; term < end; term++)
            add_symbol_tile(at, &sum, ara_input_at(at.stripe, *term) + at.offset);
    } else if (kind == ARA_STEP_SPREAD) {
        add_slot(at, &sum, *term++);
        for (; term < end; term++) add_to_slot(at, *term, &sum);
    } else {
        if (term < end && term[1] == 1) { /* Most of these steps add to what a slot holds. */
            add_slot(at, &sum, term[0]);
            term += 2;
        }
        for (; term < end; term += 2) add_scaled_slot(at, &sum, term[0], (uint8_t)term[1]);
    }
    if (target & ARA_OUTPUT)
        store_symbol_tile(at, output_row(at.stripe, target) + at.offset, &sum);
    else
        store_slot(at, target, &sum);
}

ARA_INLINE const uint32_t *step_end(const uint32_t *step) {
    return step + 2 + (step[1] & ARA_STEP_COUNT_MASK);
}

ARA_INLINE void prefetch_symbol(span at, const uint8_t *symbol) {
    prefetch_start(symbol, at.offset);
    prefetch_tile(at, symbol);
}

/* Asks for the symbols and slots of a step, and returns the step after it. */
ARA_INLINE const uint32_t *prefetch_step(span at, const uint32_t *step) {
    const uint32_t *term = step + 2, *end = step_end(step);
    uint32_t target = step[0], kind = step[1] & ~ARA_STEP_COUNT_MASK;
    if (kind >= ARA_STEP_PRODUCT) return end;
    if (target & ARA_OUTPUT)
        prefetch_symbol(at, output_row(at.stripe, target));
    else
        prefetch_slot(at, target);
    /* Only the first terms need a prefetch: an earlier step has loaded the others. */
    if (kind == ARA_STEP_LOAD)
        prefetch_symbol(at, ara_input_at(at.stripe, *term));
    else if (kind != ARA_STEP_SCALED)
        for (; term < end; term++) prefetch_slot(at, *term);
    return end;
}

/* Runs the steps before the next product, and sets `*rest` to that or to the end. */
ARA_INLINE TARGET void run_sums(span at, const uint32_t *step, const uint32_t *end,
                                const uint32_t **rest) {
    const uint32_t *ahead = at.stripe->far ? step : end;
    for (const uint32_t *next; step < end && step[1] < ARA_STEP_PRODUCT; step = next) {
        while (ahead < end && ahead - step < WORDS_AHEAD) ahead = prefetch_step(at, ahead);
        next = step_end(step);
        run_step(at, step, next);
    }
    *rest = step;
}

static TARGET void run(const ara_stripe *shared, const uint32_t *step, size_t word_count) {
    if (!word_count) return;
    const ara_stripe stripe = *shared; /* A local copy, which no store to a slot can change. */
    bool one_tile = stripe.bytes <= TILE_BYTES || stripe.bytes == WIDE_BYTES;
    for (const uint32_t *end = step + word_count, *next; step < end; step = next) {
        next = step_end(step);
        if (step[1] >= ARA_STEP_BIT_PRODUCT)
            bit_product(shared, step, next);
        else if (step[1] >= ARA_STEP_PRODUCT)
            multiply(shared, step, next);
        else if (one_tile) /* This way the shape of the tile is chosen once for many steps. */
            EACH_TILE(&stripe, true, run_sums, step, end, &next);
        else
            EACH_TILE(&stripe, true, run_step, step, next);
    }
}
