#include "trials.h"

#include "base/random.h"
#include "bits/bundle.h"

/* A call runs so many trials singly first, to see whether peeling gets far on its channel. */
#define SAMPLE_TRIALS 4
/* A sweep takes as long for few trials as for many, so fewer than these are quicker singly. The
 * first bundle has the higher bar, since it may turn out to be wasted. */
#define LEAST_FIRST_BUNDLE 64
#define LEAST_LATER_BUNDLE 16

/* Each draw serves two symbols. */
static void erase_independently(ara_random stream, uint64_t probability, uint32_t n,
                                uint8_t *erased) {
    for (uint32_t i = 0; i + 1 < n; i += 2) {
        uint64_t draw = ara_random_next(&stream);
        erased[i] = draw >> 32 < probability;
        erased[i + 1] = (uint32_t)draw < probability;
    }
    if (n % 2) erased[n - 1] = ara_random_next(&stream) >> 32 < probability;
}

static void erase_in_bursts(ara_random stream, ara_channel channel, uint32_t n, uint8_t *erased) {
    bool bad = ara_random_next(&stream) >> 32 < channel.start_bad;
    for (uint32_t i = 0; i < n; i++) {
        uint64_t draw = ara_random_next(&stream);
        erased[i] = draw >> 32 < channel.erase[bad];
        bad ^= (uint32_t)draw < channel.leave[bad];
    }
}

uint64_t ara_draw_trial(const ara_channel *channel, uint64_t seed, uint64_t trial, uint32_t n,
                        uint8_t *erased) {
    ara_random stream = ara_random_open(seed, trial);
    uint64_t graph_seed = ara_random_next(&stream);
    if (channel->erase[0] == channel->erase[1])
        erase_independently(stream, channel->erase[0], n, erased);
    else
        erase_in_bursts(stream, *channel, n, erased);
    return graph_seed;
}

typedef struct {
    const ara_experiment *experiment;
    const ara_kernels *kernels;
    ara_options options;
    ara_arena arena;
    uint32_t n;
    uint8_t *erased;
    /* A trial is *light* if peeling leaves at most `most_left` of its nodes. Bundles pay while
     * enough trials are. */
    uint32_t most_left;
    size_t light_count;
    ara_inverse inverse;
    ara_bundle bundle; /* All zeros until the first one runs. */
    uint64_t *stream;  /* Per trial of a bundle: the state of its random generator. */
} runner;

static ara_status decode_trial(runner *r, ara_code code, ara_outcome *outcome) {
    ara_plan plan = {0};
    ara_status status = ara_plan_decode(code, r->kernels, r->erased, r->options, &plan);
    *outcome =
        (ara_outcome){ara_code_k(code), plan.missing_count, plan.limit_reached && !plan.complete};
    r->light_count += code.graph && plan.missing_count <= r->most_left &&
                      plan.inactivations <= code.graph->outer_count;
    ara_plan_free(&plan);
    return status;
}

static ara_status run_singly(runner *r, uint64_t trial, ara_outcome *outcome) {
    const ara_experiment *e = r->experiment;
    uint64_t graph_seed = ara_draw_trial(&e->channel, e->seed, trial, r->n, r->erased);
    if (!e->recipe) return decode_trial(r, e->code, outcome);
    ara_arena arena = {0};
    ara_graph graph;
    ara_status status = ara_draw_graph(&arena, r->kernels, e->recipe, graph_seed, &graph);
    if (status == ARA_OK) status = decode_trial(r, (ara_code){.graph = &graph}, outcome);
    ara_arena_free(&arena);
    return status;
}

static ara_status open_bundle(runner *r, size_t trial_count) {
    ARA_TRY(ara_invert_graph(&r->arena, r->experiment->code.graph, &r->inverse));
    ARA_TRY(ara_open_bundle(&r->arena, &r->inverse, r->kernels, trial_count, false, r->most_left,
                            &r->bundle));
    r->stream = ARA_NEW(&r->arena, uint64_t, r->bundle.capacity);
    return r->stream ? ARA_OK : ARA_NO_MEMORY;
}

/* Draws as ara_draw_trial does. The trials are rounded up to fill the same bits of every word. */
static void draw_bundle(runner *r, uint64_t first_trial, uint32_t count) {
    const ara_experiment *e = r->experiment;
    const ara_bundle *b = &r->bundle;
    size_t words = b->lane_bytes / sizeof(uint64_t);
    uint32_t bit_count = (uint32_t)ara_ceil_div(count, words * ARA_DRAW_BITS) * ARA_DRAW_BITS;
    for (size_t t = 0; t < bit_count * words; t++) {
        ara_random stream = ara_random_open(e->seed, first_trial + t);
        ara_random_next(&stream); /* The seed of a graph. */
        r->stream[t] = stream.state;
    }
    b->kernels->erase(&e->channel, r->stream, bit_count, r->n, b->received);
    uint64_t *unsent = (uint64_t *)b->received + r->n * words;
    for (size_t w = 0; w < words; w++) unsent[w] = UINT64_MAX >> (64 - bit_count);
}

static ara_status run_bundle(runner *r, uint64_t first_trial, uint32_t count,
                             ara_outcome *outcome) {
    draw_bundle(r, first_trial, count);
    ARA_TRY(ara_peel_bundle(&(ara_call){.kernels = r->kernels}, &r->bundle, count));
    size_t light_count = 0;
    for (uint32_t t = 0; t < count; t++) {
        ara_decoded left = {0};
        uint32_t member = ara_bit_of_trial(r->bundle.lane_bytes, t);
        ara_status status = ara_finish_member(&r->bundle, member, r->options, &left);
        outcome[t] = (ara_outcome){r->inverse.graph->k, left.missing_count,
                                   left.limit_reached && left.missing_count};
        light_count += status == ARA_OK;
        ARA_TRY(status == ARA_GAVE_UP ? run_singly(r, first_trial + t, outcome + t) : status);
    }
    r->light_count = light_count; /* The solver peels on where sweeps are too slow. */
    return ARA_OK;
}

static ara_status run_in_bundles(runner *r, uint64_t first_trial, size_t count,
                                 ara_outcome *outcome, size_t *done) {
    bool forced = r->experiment->pace == ARA_PACE_IN_BUNDLES;
    const ara_graph *graph = r->experiment->code.graph;
    r->most_left = forced ? graph->bit_count : graph->bit_count / 32 + 4;
    if (!forced && count < SAMPLE_TRIALS + LEAST_FIRST_BUNDLE) return ARA_OK;
    for (; !forced && *done < SAMPLE_TRIALS; ++*done)
        ARA_TRY(run_singly(r, first_trial + *done, outcome + *done));

    for (size_t size = *done, least = forced ? 1 : LEAST_LATER_BUNDLE;
         count - *done >= least && (forced || 3 * r->light_count >= size); *done += size) {
        if (!r->bundle.inverse) ARA_TRY(open_bundle(r, count - *done));
        size = ara_min(count - *done, r->bundle.capacity);
        ARA_TRY(run_bundle(r, first_trial + *done, (uint32_t)size, outcome + *done));
    }
    return ARA_OK;
}

static ara_status run_all(runner *r, uint64_t first_trial, size_t count, ara_outcome *outcome) {
    const ara_experiment *e = r->experiment;
    r->erased = ARA_NEW(&r->arena, uint8_t, r->n);
    if (!r->erased) return ARA_NO_MEMORY;
    size_t done = 0;
    if (!e->recipe && e->code.graph && e->pace != ARA_PACE_SINGLY)
        ARA_TRY(run_in_bundles(r, first_trial, count, outcome, &done));
    for (; done < count; done++) ARA_TRY(run_singly(r, first_trial + done, outcome + done));
    return ARA_OK;
}

ara_status ara_run_trials(const ara_experiment *experiment, const ara_kernels *kernels,
                          uint64_t first_trial, size_t count, ara_outcome *outcome) {
    runner r = {
        .experiment = experiment,
        .kernels = kernels,
        .options = {experiment->method, experiment->max_inactivations, ARA_GOAL_MISSING},
        .n = experiment->recipe ? experiment->recipe->n : ara_code_n(experiment->code),
    };
    ara_status status = run_all(&r, first_trial, count, outcome);
    ara_arena_free(&r.arena);
    return status;
}
