#include "plan.h"

#include <string.h>

/* Both were chosen with bench/stages.c on a Skylake-SP, from the powers of two around them. A
 * narrower stripe reads the input in shorter pieces; a wider one pushes the slots out of cache. */
#define MAX_STRIPE_BYTES 2048
#define BAND_BYTES 256

void ara_plan_free(ara_plan *plan) {
    ara_arena_free(&plan->arena);
    ara_program_free(&plan->load);
    ara_program_free(&plan->steps);
    ara_program_free(&plan->store);
    *plan = (ara_plan){0};
}

static uint8_t *symbol_at(ara_symbols symbols, uint32_t row, size_t offset) {
    return symbols.start + (ptrdiff_t)row * symbols.stride + offset;
}

static void copy_symbols(const ara_plan *plan, ara_symbols input, ara_symbols output, size_t offset,
                         size_t bytes) {
    bool packed = input.stride == (ptrdiff_t)bytes && output.stride == (ptrdiff_t)bytes;
    for (uint32_t c = 0; c < plan->copy_count; c++) {
        ara_copy copy = plan->copy[c];
        uint32_t rows_at_once = packed ? copy.count : 1;
        for (uint32_t i = 0; i < copy.count; i += rows_at_once)
            memcpy(symbol_at(output, copy.output + i, offset),
                   symbol_at(input, copy.input + i, offset), rows_at_once * bytes);
    }
}

/* Steps come back to the same slots many times, so they take a stripe in bands that stay cached. */
static void run_steps(const ara_plan *plan, const ara_kernels *kernels, const ara_stripe *stripe) {
    size_t slot_bytes = ara_slot_bytes(kernels, stripe->bytes);
    ara_stripe band = *stripe;
    for (size_t at = 0; at < slot_bytes; at += BAND_BYTES) {
        band.slots = stripe->slots + at;
        band.bytes = ara_min(BAND_BYTES, slot_bytes - at);
        ara_program_run(&plan->steps, kernels, &band);
    }
}

static void run_stripe(const ara_plan *plan, const ara_kernels *kernels, const ara_stripe *stripe) {
    memset(stripe->slots + plan->clear_first * stripe->slot_stride, 0,
           (plan->clear_end - plan->clear_first) * stripe->slot_stride);
    ara_program_run(&plan->load, kernels, stripe);
    ara_kernels_for(kernels, stripe->bytes)->scatter(stripe, &plan->pass);
    run_steps(plan, kernels, stripe);
    ara_program_run(&plan->store, kernels, stripe);
}

/* Cuts the range into stripes of equal width, in whole cache lines. */
static size_t choose_stripe_bytes(size_t bytes) {
    if (bytes <= MAX_STRIPE_BYTES) return bytes;
    size_t stripe_bytes = ara_ceil_div(bytes, ara_ceil_div(bytes, MAX_STRIPE_BYTES));
    return ARA_CACHE_LINE_BYTES * ara_ceil_div(stripe_bytes, ARA_CACHE_LINE_BYTES);
}

/* Slots that lie a large power of two apart would compete for the same cache sets. */
static size_t choose_slot_stride(const ara_kernels *kernels, size_t stripe_bytes) {
    size_t slot_bytes = ara_slot_bytes(kernels, stripe_bytes);
    return slot_bytes % 512 ? slot_bytes : slot_bytes + ARA_CACHE_LINE_BYTES;
}

ara_status ara_plan_run(const ara_plan *plan, const ara_kernels *kernels, ara_symbols first,
                        ara_symbols second, ara_symbols output, size_t offset, size_t bytes) {
    if (!bytes) return ARA_OK;
    size_t stripe_bytes = choose_stripe_bytes(bytes), end = offset + bytes;
    ara_arena arena = {0};
    ara_stripe stripe = {
        .slot_stride = choose_slot_stride(kernels, stripe_bytes),
        .input_stride = {first.stride, second.stride},
        .output_stride = output.stride,
    };
    stripe.slots = ara_arena_take(&arena, plan->slot_count, stripe.slot_stride);
    if (!stripe.slots) return ARA_NO_MEMORY;

    copy_symbols(plan, first, output, offset, bytes);
    for (size_t at = offset; plan->slot_count && at < end; at += stripe_bytes) {
        stripe.bytes = ara_min(stripe_bytes, end - at);
        stripe.input[0] = first.start + at;
        stripe.input[1] = second.start + at;
        stripe.output = output.start + at;
        run_stripe(plan, kernels, &stripe);
    }
    for (uint32_t i = 0; i < plan->missing_count; i++)
        memset(symbol_at(output, plan->missing[i], offset), 0, bytes);
    ara_arena_free(&arena);
    return ARA_OK;
}
