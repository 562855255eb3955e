/* The kernel that draws the erasures of a simulation, written once. Beside the names of body.h, a
 * backend defines these, for each 64-bit word of a lane:
 *
 *     lane_times(x, word)      the low 64 bits of the product
 *     lane_count_below(count, x, limit)      for each 32-bit half of the word: count + (x < limit)
 */
#include "base/random.h"

/* Each step of a draw waits for the one before, so several draws go side by side. */
#define EACH_DRAW(d) for (size_t d = 0; d < ARA_DRAW_BITS; d++)

ARA_INLINE TARGET lane xor_shift(lane z, int count) {
    return lane_xor(z, lane_shift_right(z, count));
}

/* Draw number `number`, from 1, of ara_random_next, for the trials of some bits from `bit` on. */
ARA_INLINE TARGET void draw(const uint64_t *stream, uint32_t bit, uint64_t number, lane *z) {
    const uint8_t *state = (const uint8_t *)stream + bit * LANE_BYTES;
    lane steps = lane_fill(number * ARA_RANDOM_STEP);
    EACH_DRAW(d) z[d] = xor_shift(lane_add(lane_load(state + d * LANE_BYTES), steps), 30);
    EACH_DRAW(d) z[d] = lane_times(z[d], ARA_RANDOM_FIRST_FACTOR);
    EACH_DRAW(d) z[d] = xor_shift(z[d], 27);
    EACH_DRAW(d) z[d] = lane_times(z[d], ARA_RANDOM_SECOND_FACTOR);
    EACH_DRAW(d) z[d] = xor_shift(z[d], 31);
}

ARA_INLINE TARGET lane high_half(lane x) { return lane_shift_right(x, 32); }
ARA_INLINE TARGET lane low_half(lane x) { return lane_and(x, lane_fill(UINT32_MAX)); }

ARA_INLINE TARGET lane join_halves(lane high, lane low) {
    return lane_or(lane_times(high, UINT64_C(1) << 32), low);
}

/* A draw decides two events, one with each half. These are their probabilities, times 2^32. */
typedef struct {
    uint64_t high, low;
} odds;

/* The trials in which each of the two happens. */
typedef struct {
    lane high, low;
} events;

/* Decides `count` pairs of events, at most two, by the same draw of every trial. Each half of a
 * word collects 32 trials, so 64 take two rounds. */
ARA_INLINE TARGET void decide(const uint64_t *stream, uint32_t bit_count, uint64_t number,
                              int count, const odds *chance, events *happen) {
    lane limit[2], found[2][2];
    for (int i = 0; i < count; i++)
        limit[i] = lane_fill(chance[i].high << 32 | (uint32_t)chance[i].low);
    for (uint32_t half = 2, bit = bit_count; half-- > 0;) {
        lane bits[2] = {lane_zero(), lane_zero()};
        while (bit > 32 * half) {
            lane z[ARA_DRAW_BITS];
            bit -= ARA_DRAW_BITS;
            draw(stream, bit, number, z);
            for (int d = ARA_DRAW_BITS; d-- > 0;)
                for (int i = 0; i < count; i++)
                    bits[i] = lane_count_below(lane_add(bits[i], bits[i]), z[d], limit[i]);
        }
        for (int i = 0; i < count; i++) found[i][half] = bits[i];
    }
    lane all = lane_fill(UINT64_MAX >> (64 - bit_count)); /* Certainty does not fit a half. */
    for (int i = 0; i < count; i++) {
        lane high = join_halves(high_half(found[i][1]), high_half(found[i][0]));
        lane low = join_halves(found[i][1], low_half(found[i][0]));
        happen[i] = (events){chance[i].high >> 32 ? all : high, chance[i].low >> 32 ? all : low};
    }
}

static TARGET void erase_independently(uint64_t probability, const uint64_t *stream,
                                       uint32_t bit_count, uint32_t n, uint8_t *erased) {
    for (size_t i = 0; i < n; i += 2) {
        events lost;
        decide(stream, bit_count, i / 2 + 1, 1, &(odds){probability, probability}, &lost);
        lane_store(erased + i * LANE_BYTES, lost.high);
        if (i + 1 < n) lane_store(erased + (i + 1) * LANE_BYTES, lost.low);
    }
}

/* Each bit of `if_set` where `mask` has it, and else of `if_clear`. */
ARA_INLINE TARGET lane choose(lane mask, lane if_set, lane if_clear) {
    return lane_xor(if_clear, lane_and(mask, lane_xor(if_set, if_clear)));
}

/* Draws the outcome for both states, and lets each trial's state choose. */
static TARGET void erase_in_bursts(const ara_channel *channel, const uint64_t *stream,
                                   uint32_t bit_count, uint32_t n, uint8_t *erased) {
    const odds chance[2] = {{channel->erase[0], channel->leave[0]},
                            {channel->erase[1], channel->leave[1]}};
    events in_state[2];
    decide(stream, bit_count, 1, 1, &(odds){channel->start_bad, 0}, in_state);
    lane bad = in_state[0].high;
    for (size_t i = 0; i < n; i++) {
        decide(stream, bit_count, i + 2, 2, chance, in_state);
        lane_store(erased + i * LANE_BYTES, choose(bad, in_state[1].high, in_state[0].high));
        bad = lane_xor(bad, choose(bad, in_state[1].low, in_state[0].low));
    }
}

static TARGET void erase(const ara_channel *channel, const uint64_t *stream, uint32_t bit_count,
                         uint32_t n, uint8_t *erased) {
    if (channel->erase[0] == channel->erase[1])
        erase_independently(channel->erase[0], stream, bit_count, n, erased);
    else
        erase_in_bursts(channel, stream, bit_count, n, erased);
}
