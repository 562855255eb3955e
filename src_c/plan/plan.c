#include "plan.h"

#include <string.h>

/* Steps come back to the same slots many times, so they take a stripe in bands of this much. */
#define BAND_BYTES 256

/* The sizes from here on were chosen with bench/tuning on a Zen 3. */
#define MAX_STRIPE_BYTES 2048
#define NEAR_BYTES ((uint64_t)2 << 20)   /* A message up to here is quickest in single tiles. */
#define CACHED_BYTES ((uint64_t)8 << 20) /* A longer one may not fit a shared cache. */
#define MANY_INACTIVATIONS 512  /* From here on, the tables of elimination need the cache most. */
#define MIN_ALIGNED_BYTES 16384 /* Symbols this long gain from stripes that are aligned. */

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

static void run_steps(const ara_plan *plan, const ara_kernels *kernels, const ara_stripe *stripe) {
    size_t slot_bytes = ara_slot_bytes(kernels, stripe->bytes);
    ara_stripe band = *stripe;
    for (size_t at = 0; plan->steps.word_count && at < slot_bytes; at += BAND_BYTES) {
        band.slots = stripe->slots + at;
        band.bytes = ara_min(BAND_BYTES, slot_bytes - at);
        ara_program_run(&plan->steps, kernels, &band);
    }
}

/* Lists the address of each node's symbol once, for all the stripes of a call. */
static const uint8_t *const *list_inputs(ara_arena *arena, const ara_pass *pass,
                                         const ara_stripe *stripe) {
    uint32_t count = pass->bit_count;
    const uint8_t **input = ARA_NEW(arena, const uint8_t *, (size_t)count + ARA_NODES_AHEAD);
    if (!input) return NULL;
    for (uint32_t j = 0; j < count; j++)
        input[j] = pass->symbol[j] < ARA_PILOT ? ara_input_at(stripe, pass->symbol[j]) : NULL;
    for (uint32_t j = 0; j < ARA_NODES_AHEAD; j++) input[count + j] = NULL;
    return input;
}

static void run_stripe(const ara_plan *plan, const ara_kernels *kernels, const ara_stripe *stripe,
                       const uint8_t *const *input) {
    memset(stripe->slots + plan->clear_first * stripe->slot_stride, 0,
           (plan->clear_end - plan->clear_first) * stripe->slot_stride);
    ara_program_run(&plan->load, kernels, stripe);
    if (plan->pass.bit_count)
        ara_kernels_for(kernels, stripe->bytes)->scatter(stripe, &plan->pass, input);
    run_steps(plan, kernels, stripe);
    ara_program_run(&plan->store, kernels, stripe);
}

/* Stripes of equal width, in whole cache lines. */
static size_t wide_stripe_bytes(size_t bytes) {
    if (bytes <= MAX_STRIPE_BYTES) return bytes;
    size_t stripe_bytes = ara_ceil_div(bytes, ara_ceil_div(bytes, MAX_STRIPE_BYTES));
    return ARA_CACHE_LINE_BYTES * ara_ceil_div(stripe_bytes, ARA_CACHE_LINE_BYTES);
}

/* A single product reads each input once, and so has no use for stripes that stay in cache. */
static bool is_one_step(const ara_plan *plan) {
    const ara_program *load = &plan->load;
    return !plan->slot_count &&
           (!load->word_count || load->word_count == 2 + (load->word[1] & ARA_STEP_COUNT_MASK));
}

/* A narrow stripe keeps the slots in a nearer cache, but reads the input in shorter pieces. That
 * pays while the input is cached too, and symbols do not lie pages apart. It pays for longer
 * inputs under heavy loss, where the slots are most of the work. */
static size_t choose_stripe_bytes(const ara_plan *plan, const ara_kernels *kernels, size_t bytes) {
    if (is_one_step(plan)) return bytes;
    uint64_t input_bytes = (uint64_t)plan->pass.bit_count * bytes;
    bool only_products = !plan->clear_end, dense = plan->inactivations >= MANY_INACTIVATIONS;
    bool heavy = dense || plan->slot_count >= plan->pass.bit_count / 2;
    if (only_products || bytes > MAX_STRIPE_BYTES || input_bytes > (heavy ? 3 : 1) * CACHED_BYTES)
        return wide_stripe_bytes(bytes);
    bool near = input_bytes <= NEAR_BYTES && plan->slot_count * (uint64_t)bytes <= NEAR_BYTES;
    if (bytes <= BAND_BYTES || !(near || dense)) return ara_min(bytes, BAND_BYTES);
    return ara_max(2 * ARA_CACHE_LINE_BYTES, ARA_TILE_LANES * kernels->lane_bytes);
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
    size_t stripe_bytes = choose_stripe_bytes(plan, kernels, bytes), end = offset + bytes;
    ara_arena arena = {0};
    ara_stripe stripe = {
        .slot_stride = choose_slot_stride(kernels, stripe_bytes),
        .input = {first, second},
        .output = output,
        .far = plan->slot_count * (uint64_t)bytes > 2 * NEAR_BYTES &&
               stripe_bytes >= ARA_CACHE_LINE_BYTES,
    };
    uint8_t no_slots = 0; /* Spares a plain product an allocation. */
    stripe.slots =
        plan->slot_count ? ara_arena_take(&arena, plan->slot_count, stripe.slot_stride) : &no_slots;
    bool needs_list = plan->pass.bit_count;
    const uint8_t *const *input = needs_list ? list_inputs(&arena, &plan->pass, &stripe) : NULL;
    if (!stripe.slots || (needs_list && !input)) {
        ara_arena_free(&arena);
        return ARA_NO_MEMORY;
    }

    copy_symbols(plan, &first, &output, offset, bytes);
    bool aligns = bytes >= MIN_ALIGNED_BYTES && stripe_bytes < bytes;
    size_t limit = stripe_bytes - (aligns ? misalignment(&first, offset) : 0);
    size_t lane_bytes = ara_kernels_for(kernels, bytes)->lane_bytes;
    for (stripe.offset = offset; stripe.offset < end; stripe.offset += stripe.bytes) {
        /* Overlap the last stripe with the one before. That is quicker than using narrower kernels
         * for a few bytes. */
        stripe.offset = ara_min(stripe.offset, end - lane_bytes);
        stripe.bytes = ara_min(limit, end - stripe.offset);
        run_stripe(plan, kernels, &stripe, input);
        limit = stripe_bytes;
    }
    for (uint32_t i = 0; i < plan->missing_count; i++)
        memset(ara_symbol_at(&output, plan->missing[i]) + offset, 0, bytes);
    ara_arena_free(&arena);
    return ARA_OK;
}
