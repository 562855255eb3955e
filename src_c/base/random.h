/* The random generator behind every seed. Stored data depends on it: it must never change. */
#ifndef ARA_RANDOM_H
#define ARA_RANDOM_H

#include "base.h"

/* SplitMix64. */
typedef struct {
    uint64_t state;
} ara_random;

#define ARA_RANDOM_STEP UINT64_C(0x9e3779b97f4a7c15)
#define ARA_RANDOM_FIRST_FACTOR UINT64_C(0xbf58476d1ce4e5b9)
#define ARA_RANDOM_SECOND_FACTOR UINT64_C(0x94d049bb133111eb)

/* Spreads each bit of `z` over the whole word. It leaves 0 as it is. */
static inline uint64_t ara_random_mix(uint64_t z) {
    z = (z ^ z >> 30) * ARA_RANDOM_FIRST_FACTOR;
    z = (z ^ z >> 27) * ARA_RANDOM_SECOND_FACTOR;
    return z ^ z >> 31;
}

static inline uint64_t ara_random_next(ara_random *stream) {
    return ara_random_mix(stream->state += ARA_RANDOM_STEP);
}

/* One of the independent streams of a seed. */
static inline ara_random ara_random_open(uint64_t seed, uint64_t number) {
    ara_random stream = {seed};
    stream.state = ara_random_next(&stream) + number;
    stream.state = ara_random_next(&stream);
    return stream;
}

static inline uint32_t ara_random_below(ara_random *stream, uint32_t limit) {
    return (uint32_t)((ara_random_next(stream) >> 32) * limit >> 32);
}

static inline void ara_random_shuffle(ara_random *stream, uint32_t *item, uint32_t count) {
    for (uint32_t left = count; left > 1; left--) {
        uint32_t other = ara_random_below(stream, left), last = item[left - 1];
        item[left - 1] = item[other];
        item[other] = last;
    }
}

/* Fills `order` with a random permutation of 0..count. */
static inline void ara_random_permute(ara_random *stream, uint32_t *order, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) order[i] = i;
    ara_random_shuffle(stream, order, count);
}

#endif
