/* The kernels of a simulation, written once. Beside the names of body.h, a backend defines these,
 * for each 64-bit word of a lane:
 *
 *     lane_fill(word)
 *     lane_and(x, y), lane_or(x, y), lane_add(x, y)
 *     lane_shift_right(x, count)
 *     lane_times(x, word)      the low 64 bits of the product
 */
#include "base/random.h"

/* As ara_random_next, from the state after its step. */
ARA_INLINE TARGET lane mix(lane z) {
    z = lane_times(lane_xor(z, lane_shift_right(z, 30)), ARA_RANDOM_FIRST_FACTOR);
    z = lane_times(lane_xor(z, lane_shift_right(z, 27)), ARA_RANDOM_SECOND_FACTOR);
    return lane_xor(z, lane_shift_right(z, 31));
}

/* Draw number `number`, from 1, of the trials that have bit `bit`. */
ARA_INLINE TARGET lane draw(const uint64_t *stream, uint32_t bit, uint64_t number) {
    lane state = lane_load((const uint8_t *)stream + bit * LANE_BYTES);
    return mix(lane_add(state, lane_fill(number * ARA_RANDOM_STEP)));
}

ARA_INLINE TARGET lane high_half(lane x) { return lane_shift_right(x, 32); }
ARA_INLINE TARGET lane low_half(lane x) { return lane_and(x, lane_fill(UINT32_MAX)); }

/* 1 where `half` is below a probability, and else 0. */
ARA_INLINE TARGET lane is_below(lane half, lane minus_probability) {
    return lane_shift_right(lane_add(half, minus_probability), 63);
}

ARA_INLINE TARGET lane push_bit(lane bits, lane bit) { return lane_add(lane_add(bits, bits), bit); }

static TARGET void erase_independently(uint64_t probability, const uint64_t *stream,
                                       uint32_t bit_count, uint32_t n, uint8_t *erased) {
    lane minus = lane_fill(0 - probability);
    for (size_t i = 0; i < n; i += 2) {
        lane even = lane_zero(), odd = lane_zero();
        for (uint32_t bit = bit_count; bit-- > 0;) {
            lane z = draw(stream, bit, i / 2 + 1);
            even = push_bit(even, is_below(high_half(z), minus));
            odd = push_bit(odd, is_below(low_half(z), minus));
        }
        lane_store(erased + i * LANE_BYTES, even);
        if (i + 1 < n) lane_store(erased + (i + 1) * LANE_BYTES, odd);
    }
}

/* Each bit of `if_set` where `mask` has it, and else of `if_clear`. */
ARA_INLINE TARGET lane choose(lane mask, lane if_set, lane if_clear) {
    return lane_xor(if_clear, lane_and(mask, lane_xor(if_set, if_clear)));
}

/* Draws the outcome for both states, and lets each trial's state choose. */
static TARGET void erase_in_bursts(const ara_channel *channel, const uint64_t *stream,
                                   uint32_t bit_count, uint32_t n, uint8_t *erased) {
    lane bad = lane_zero(), minus_start = lane_fill(0 - channel->start_bad);
    for (uint32_t bit = bit_count; bit-- > 0;)
        bad = push_bit(bad, is_below(high_half(draw(stream, bit, 1)), minus_start));
    lane minus_erase[2] = {lane_fill(0 - channel->erase[0]), lane_fill(0 - channel->erase[1])};
    lane minus_leave[2] = {lane_fill(0 - channel->leave[0]), lane_fill(0 - channel->leave[1])};
    for (size_t i = 0; i < n; i++) {
        lane erase[2] = {lane_zero(), lane_zero()}, leave[2] = {lane_zero(), lane_zero()};
        for (uint32_t bit = bit_count; bit-- > 0;) {
            lane z = draw(stream, bit, i + 2);
            for (int state = 0; state < 2; state++) {
                erase[state] = push_bit(erase[state], is_below(high_half(z), minus_erase[state]));
                leave[state] = push_bit(leave[state], is_below(low_half(z), minus_leave[state]));
            }
        }
        lane_store(erased + i * LANE_BYTES, choose(bad, erase[1], erase[0]));
        bad = lane_xor(bad, choose(bad, leave[1], leave[0]));
    }
}

static TARGET void erase(const ara_channel *channel, const uint64_t *stream, uint32_t bit_count,
                         uint32_t n, uint8_t *erased) {
    if (channel->erase[0] == channel->erase[1])
        erase_independently(channel->erase[0], stream, bit_count, n, erased);
    else
        erase_in_bursts(channel, stream, bit_count, n, erased);
}

/* A variable stays unknown only in the trials in which its check has two unknowns or more. */
ARA_INLINE TARGET void peel_check(uint8_t *unknown, const uint32_t *first, const uint32_t *end) {
    lane one = lane_zero(), two = lane_zero();
    for (const uint32_t *variable = first; variable < end; variable++) {
        lane x = lane_load(unknown + *variable * LANE_BYTES);
        two = lane_or(two, lane_and(one, x));
        one = lane_or(one, x);
    }
    for (const uint32_t *variable = first; variable < end; variable++) {
        uint8_t *flags = unknown + *variable * LANE_BYTES;
        lane_store(flags, lane_and(lane_load(flags), two));
    }
}

/* A known v tells its neighbour if the input between them has arrived. */
ARA_INLINE TARGET lane pass_on(const ara_sweep *s, lane neighbour, size_t input, size_t j) {
    lane blocked = lane_or(neighbour, lane_load(s->erased + s->input[input] * LANE_BYTES));
    lane x = lane_and(lane_load(s->unknown + j * LANE_BYTES), blocked);
    lane_store(s->unknown + j * LANE_BYTES, x);
    return x;
}

static TARGET void sweep(const ara_sweep *given, bool backwards) {
    const ara_sweep s = *given; /* A store of bytes could alias the original. */
    for (uint32_t i = 0; i < s.check_count; i++) {
        const uint32_t *start = s.checks.start + (backwards ? s.check_count - 1 - i : i);
        peel_check(s.unknown, s.checks.item + start[0], s.checks.item + start[1]);
    }
    lane x = lane_zero();
    for (size_t j = 0; j < s.chain_count; j++) x = pass_on(&s, x, j, j);
    for (size_t j = s.chain_count; j-- > 1;) x = pass_on(&s, x, j, j - 1);
}
