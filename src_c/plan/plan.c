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

static bool is_packed(const ara_symbols *symbols, size_t bytes) {
    return !symbols->address && symbols->stride == (ptrdiff_t)bytes;
}

static void copy_symbols(const ara_plan *plan, const ara_symbols *input, const ara_symbols *output,
                         size_t offset, size_t bytes) {
    bool packed = is_packed(input, bytes) && is_packed(output, bytes);
    for (uint32_t c = 0; c < plan->copy_count; c++) {
        ara_copy copy = plan->copy[c];
        uint32_t rows_at_once = packed ? copy.count : 1;
        for (uint32_t i = 0; i < copy.count; i += rows_at_once) {
            const uint8_t *symbol = ara_symbol_at(input, copy.input + i);
            if (symbol)
                memcpy(ara_symbol_at(output, copy.output + i) + offset, symbol + offset,
                       rows_at_once * bytes);
        }
    }
}

/* Steps come back to the same slots many times, so they take a stripe in bands that stay cached. */
static void run_steps(const ara_plan *plan, const ara_kernels *kernels, const ara_stripe *stripe) {
    size_t slot_bytes = ara_slot_bytes(kernels, stripe->bytes);
    ara_stripe band = *stripe;
    for (size_t at = 0; plan->steps.word_count && at < slot_bytes; at += BAND_BYTES) {
        band.slots = stripe->slots + at;
        band.bytes = ara_min(BAND_BYTES, slot_bytes - at);
        ara_program_run(&plan->steps, kernels, &band);
    }
}

static void run_stripe(const ara_plan *plan, const ara_kernels *kernels, const ara_stripe *stripe) {
    memset(stripe->slots + plan->clear_first * stripe->slot_stride, 0,
           (plan->clear_end - plan->clear_first) * stripe->slot_stride);
    ara_program_run(&plan->load, kernels, stripe);
    if (plan->clear_end) ara_kernels_for(kernels, stripe->bytes)->scatter(stripe, &plan->pass);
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

/* How far into a cache line a stripe at `offset` starts, in the first symbol. numpy aligns to 16
 * bytes, and a lane that lies across two lines takes two loads. */
static size_t misalignment(const ara_symbols *symbols, size_t offset) {
    return ((uintptr_t)ara_symbol_at(symbols, 0) + offset) % ARA_CACHE_LINE_BYTES;
}

ara_status ara_plan_run(const ara_plan *plan, const ara_kernels *kernels, ara_symbols first,
                        ara_symbols second, ara_symbols output, size_t offset, size_t bytes) {
    if (!bytes) return ARA_OK;
    size_t stripe_bytes = choose_stripe_bytes(bytes), end = offset + bytes;
    ara_arena arena = {0};
    ara_stripe stripe = {
        .slot_stride = choose_slot_stride(kernels, stripe_bytes),
        .input = {first, second},
        .output = output,
    };
    uint8_t no_slots = 0; /* Spares a plain product an allocation. */
    stripe.slots =
        plan->slot_count ? ara_arena_take(&arena, plan->slot_count, stripe.slot_stride) : &no_slots;
    if (!stripe.slots) return ARA_NO_MEMORY;

    copy_symbols(plan, &first, &output, offset, bytes);
    size_t limit = stripe_bytes - (stripe_bytes < bytes ? misalignment(&first, offset) : 0);
    for (stripe.offset = offset; stripe.offset < end; stripe.offset += stripe.bytes) {
        stripe.bytes = ara_min(limit, end - stripe.offset);
        run_stripe(plan, kernels, &stripe);
        limit = stripe_bytes;
    }
    for (uint32_t i = 0; i < plan->missing_count; i++)
        memset(ara_symbol_at(&output, plan->missing[i]) + offset, 0, bytes);
    ara_arena_free(&arena);
    return ARA_OK;
}
