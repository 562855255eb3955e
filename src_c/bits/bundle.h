/* A bundle of words of one graph, each in one bit of a lane, peeled all at once. Member m has bit
 * m % 8 of byte m / 8. A simulation has only their erasures, and a decoder has their bits too.
 *
 * Sweeps peel the graph as it is drawn, with the accumulators as checks. Peeling the reduced graph
 * finds all that they do, so what they find is found under every method. */
#ifndef ARA_BUNDLE_H
#define ARA_BUNDLE_H

#include "base/call.h"
#include "finish.h"
#include "inverse.h"

typedef struct {
    const ara_inverse *inverse;
    const ara_kernels *kernels;
    uint32_t capacity; /* The most members. */
    size_t lane_bytes, entry_bytes;
    /* The caller fills in an entry of `ara_sweep` for each position of the word. One more stands
     * for all that is not sent, and needs a flag for each member. There is room for seven after it.
     */
    uint8_t *received;
    ara_sweep sweep;

    /* Per member: how many nodes the sweeps left unknown, and a list with room for `most_left` of
     * them. The count is `most_left` + 1 if there are more. They make whole sections. */
    uint32_t most_left, *left_count, *left;
    uint8_t *row_sums, *outer_sums; /* With bits: a lane per check, and one per outer equation. */
    uint32_t *last_check, *scratch; /* Per check: the arrays of ara_row_keys. */
} ara_bundle;

/* The narrowest kernels, from these down, whose lane has a bit for each member. */
const ara_kernels *ara_bundle_kernels(const ara_kernels *kernels, size_t member_count);

/* Prepares for bundles of `member_count` words, or of as many as the kernels can take. */
ara_status ara_open_bundle(ara_arena *arena, const ara_inverse *inverse, const ara_kernels *kernels,
                           size_t member_count, bool has_bits, uint32_t most_left,
                           ara_bundle *bundle);

/* Sweeps over what `count` members have received, for as long as that pays. */
ara_status ara_peel_bundle(ara_call *call, ara_bundle *bundle, uint32_t count);

/* Writes a lane for each symbol of the message. It is right where the sweeps left nothing. */
void ara_guess_messages(const ara_bundle *bundle, uint8_t *lanes);

/* Solves what the sweeps left of one member, and corrects the guess of its message. ARA_GAVE_UP
 * means that so much is left that the word is quicker to decode from its start. */
ara_status ara_finish_member(const ara_bundle *bundle, uint32_t member, ara_options options,
                             ara_decoded *decoded);

#endif
