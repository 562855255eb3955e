/* The trial loop of a simulation. It plans decodes, and touches no symbol. */
#ifndef ARA_TRIALS_H
#define ARA_TRIALS_H

#include "codec.h"
#include "codes/draw.h"

/* How the trials of a fixed graph run. Every way gives the same outcomes; tests force each. */
typedef enum { ARA_PACE_QUICKEST, ARA_PACE_SINGLY, ARA_PACE_IN_BUNDLES } ara_pace;

typedef struct {
    ara_code code;
    const ara_recipe *recipe; /* If set, each trial draws a graph from it in place of `code`. */
    ara_channel channel;
    ara_method method;
    uint32_t max_inactivations;
    uint64_t seed;
    ara_pace pace;
} ara_experiment;

typedef struct {
    uint32_t k, missing_count;
    uint32_t limit_reached; /* 1 if the trial failed, and a higher limit might have saved it. */
} ara_outcome;

/* Writes a trial's `n` erasure flags, and returns the seed of its graph. Both depend on the
 * channel, the seed and the trial's number alone. */
uint64_t ara_draw_trial(const ara_channel *channel, uint64_t seed, uint64_t trial, uint32_t n,
                        uint8_t *erased);

ara_status ara_run_trials(const ara_experiment *experiment, const ara_kernels *kernels,
                          uint64_t first_trial, size_t count, ara_outcome *outcome);

#endif
