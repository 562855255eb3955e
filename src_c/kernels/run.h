/* The kernel that runs a program. Part of body.h. */

ARA_INLINE TARGET void run_step(span at, const uint32_t *step, const uint32_t *end) {
    uint32_t target = step[0], kind = step[1] & ~ARA_STEP_COUNT_MASK;
    const uint32_t *term = step + 2;
    tile sum = tile_zero();
    if (kind == ARA_STEP_SUM) {
        for (; term < end; term++) add_slot(at, &sum, *term);
    } else if (kind == ARA_STEP_LOAD) {
        for (; term < end; term++) add_symbol(at, &sum, input_symbol(at.stripe, *term));
    } else if (kind == ARA_STEP_SPREAD) {
        add_slot(at, &sum, *term++);
        for (; term < end; term++) add_to_slot(at, *term, sum);
    } else {
        if (term < end && term[1] == 1) { /* Most of these steps add to what a slot holds. */
            add_slot(at, &sum, term[0]);
            term += 2;
        }
        for (; term < end; term += 2) add_scaled_slot(at, &sum, term[0], (uint8_t)term[1]);
    }
    if (target & ARA_OUTPUT)
        store_symbol(at, output_symbol(at.stripe, target), &sum);
    else
        store_slot(at, target, &sum);
}

ARA_INLINE const uint32_t *step_end(const uint32_t *step) {
    return step + 2 + (step[1] & ARA_STEP_COUNT_MASK);
}

ARA_INLINE TARGET void run_steps(span at, const ara_stripe *shared, const uint32_t *step,
                                 const uint32_t *end) {
    for (const uint32_t *next; step < end; step = next) {
        next = step_end(step);
        if (step[1] >= ARA_STEP_PRODUCT)
            multiply(shared, step, next);
        else
            run_step(at, step, next);
    }
}

static TARGET void run(const ara_stripe *shared, const uint32_t *program, size_t word_count) {
    if (!word_count) return;
    const ara_stripe stripe = *shared; /* A local copy, which no store to a slot can change. */
    const uint32_t *end = program + word_count;
    if (stripe.bytes <= TILE_BYTES) { /* One tile, whose shape is then settled once. */
        EACH_TILE(&stripe, run_steps, shared, program, end);
        return;
    }
    for (const uint32_t *step = program, *next; step < end; step = next) {
        next = step_end(step);
        if (step[1] >= ARA_STEP_PRODUCT)
            multiply(shared, step, next);
        else
            EACH_TILE(&stripe, run_step, step, next);
    }
}
