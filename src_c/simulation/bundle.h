/* A bundle of trials on one graph, each in a bit of a lane, peeled all at once.
 *
 * Sweeps peel the graph as it is drawn, with the accumulators as checks. The solver peels the
 * reduced graph, which finds all that they do, so a trial that they clear is a success under every
 * method. */
#ifndef ARA_BUNDLE_H
#define ARA_BUNDLE_H

#include "codes/graph.h"

typedef struct {
    const ara_graph *graph;
    const ara_kernels *kernels;
    uint32_t word_count, capacity; /* Words in a lane, and the most trials. */
    uint64_t *stream;              /* Per trial: the state of its random generator. */
    /* A lane per position of the word, and a last one for all that is not sent. */
    uint64_t *erased;
    uint64_t *unknown; /* A lane per node, and then per parity symbol. */
    ara_sweep sweep;
    /* Per trial: how many nodes the sweeps left unknown, and a list with room for `most_left` of
     * them. The count is `most_left` + 1 if there are more. They make whole sections. */
    uint32_t most_left, *left_count, *left;
} ara_bundle;

/* Prepares for bundles of at most `trial_count` trials. */
ara_status ara_open_bundle(ara_arena *arena, const ara_graph *graph, const ara_kernels *kernels,
                           size_t trial_count, uint32_t most_left, ara_bundle *bundle);

/* Draws the erasures of `count` trials as ara_draw_trial does, and sweeps while that pays. */
void ara_peel_bundle(ara_bundle *bundle, const ara_channel *channel, uint64_t seed,
                     uint64_t first_trial, uint32_t count);

/* Whether a trial lacks the symbol of node i, or of a parity symbol if i is past the nodes. */
static inline bool ara_is_erased(const ara_bundle *bundle, uint32_t trial, uint32_t i) {
    size_t words = bundle->word_count;
    return bundle->erased[bundle->sweep.input[i] * words + trial % words] >> trial / words & 1;
}

#endif
