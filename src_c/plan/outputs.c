#include "outputs.h"

static bool is_kept(uint32_t target, const uint8_t *is_wanted) {
    return !(target & ARA_OUTPUT) || is_wanted[target & ~ARA_OUTPUT];
}

/* Moves the targets that are kept, with their factors, to the front. Returns how many they are. */
static uint32_t narrow_product(uint32_t *step, const uint32_t *end, const uint8_t *is_wanted) {
    uint32_t *target = step + 2, count = step[0] & 0xff, kept_count = 0;
    for (uint32_t t = 0; t < count; t++) {
        if (!is_kept(target[t], is_wanted)) continue;
        for (uint32_t *term = target + ARA_PRODUCT_TARGETS; term < end; term += 2) {
            uint8_t *factor = (uint8_t *)(term + 1);
            factor[kept_count] = factor[t];
        }
        target[kept_count++] = target[t];
    }
    step[0] -= count - kept_count;
    return kept_count;
}

/* No step of a decoder reads an output, or writes to one and to a slot. */
static void narrow_program(ara_program *program, const uint8_t *is_wanted) {
    size_t kept_count = 0;
    for (size_t at = 0, count; at < program->word_count; at += count) {
        uint32_t *step = program->word + at, kind = step[1] & ~ARA_STEP_COUNT_MASK;
        count = 2 + (step[1] & ARA_STEP_COUNT_MASK);
        bool stays = kind == ARA_STEP_PRODUCT ? narrow_product(step, step + count, is_wanted) > 0
                                              : is_kept(step[0], is_wanted);
        if (!stays) continue;
        for (size_t i = 0; i < count; i++) program->word[kept_count++] = step[i];
    }
    program->word_count = kept_count;
}

ara_status ara_plan_keep_outputs(ara_plan *plan, const uint8_t *is_wanted) {
    narrow_program(&plan->load, is_wanted);
    narrow_program(&plan->store, is_wanted);
    if (plan->complete) return ARA_OK;
    uint32_t *missing = ARA_NEW(&plan->arena, uint32_t, plan->missing_count), count = 0;
    if (!missing) return ARA_NO_MEMORY;
    for (uint32_t i = 0; i < plan->missing_count; i++)
        if (is_wanted[plan->missing[i]]) missing[count++] = plan->missing[i];
    plan->missing = missing;
    plan->missing_count = count;
    plan->complete = !count;
    return ARA_OK;
}
