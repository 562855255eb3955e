#include "simulate.h"

#include "base/random.h"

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

static ara_status decode_trial(const ara_experiment *experiment, const ara_kernels *kernels,
                               ara_code code, const uint8_t *erased, ara_outcome *outcome) {
    ara_options options = {experiment->method, experiment->max_inactivations, ARA_GOAL_MISSING};
    ara_plan plan = {0};
    ara_status status = ara_plan_decode(code, kernels, erased, options, &plan);
    *outcome =
        (ara_outcome){ara_code_k(code), plan.missing_count, plan.limit_reached && !plan.complete};
    ara_plan_free(&plan);
    return status;
}

static ara_status run_trial(const ara_experiment *experiment, const ara_kernels *kernels,
                            uint64_t trial, uint32_t n, uint8_t *erased, ara_outcome *outcome) {
    uint64_t graph_seed = ara_draw_trial(&experiment->channel, experiment->seed, trial, n, erased);
    if (!experiment->recipe)
        return decode_trial(experiment, kernels, experiment->code, erased, outcome);
    ara_arena arena = {0};
    ara_graph graph;
    ara_status status = ara_draw_graph(&arena, kernels, experiment->recipe, graph_seed, &graph);
    if (status == ARA_OK)
        status = decode_trial(experiment, kernels, (ara_code){.graph = &graph}, erased, outcome);
    ara_arena_free(&arena);
    return status;
}

ara_status ara_run_trials(const ara_experiment *experiment, const ara_kernels *kernels,
                          uint64_t first_trial, size_t count, ara_outcome *outcome) {
    uint32_t n = experiment->recipe ? experiment->recipe->n : ara_code_n(experiment->code);
    ara_arena arena = {0};
    uint8_t *erased = ARA_NEW(&arena, uint8_t, n);
    ara_status status = erased ? ARA_OK : ARA_NO_MEMORY;
    for (size_t i = 0; i < count && status == ARA_OK; i++)
        status = run_trial(experiment, kernels, first_trial + i, n, erased, outcome + i);
    ara_arena_free(&arena);
    return status;
}
