/* The loop of XXH3 over a long input, written once. Beside the names of body.h, a
 * backend defines these:
 *
 *     lane_multiply_halves(x)  for each 64-bit word: its low half times its high half
 *     lane_swap_words(x)       exchanges words 0 and 1, 2 and 3, and so on; a lone word stays
 */

#define LINE_LANES (ARA_LINE_BYTES / LANE_BYTES)
#define EACH_LINE_LANE(i) for (size_t i = 0; i < LINE_LANES; i++)

/* How far ahead to prefetch. The packets of an array lie end to end, and so do most new ones of a
 * list, so this reaches into the next batch. On a Zen 5, half and twice as much were both slower.
 */
#define BYTES_AHEAD 4800

#define SECRET_STEP 8 /* Each line of a round takes the secret from this much further on. */
#define SCRAMBLE_SECRET_AT (ARA_SECRET_BYTES - ARA_LINE_BYTES)
#define FINAL_SECRET_AT (SCRAMBLE_SECRET_AT - 7)
#define SCRAMBLE_FACTOR UINT64_C(0x9e3779b1)

/* XXH3 adds each word of the input to the state of its neighbour. That is linear, so the words are
 * summed in their own places, and moved to their neighbours only once in a round. */
typedef struct {
    lane state[LINE_LANES], word_sum[LINE_LANES];
} hasher;

/* The secret for each line of a round, and for the final line. Where a line is one lane there are
 * registers enough for them all, and otherwise they are loaded each time. */
#define FINAL_PLACE ARA_ROUND_LINES
typedef struct {
    const uint8_t *secret;
    lane held[FINAL_PLACE + 1];
} keys;

ARA_INLINE TARGET lane load_key(const uint8_t *secret, size_t place, size_t i) {
    return lane_load(secret + (place == FINAL_PLACE ? FINAL_SECRET_AT : SECRET_STEP * place) +
                     i * LANE_BYTES);
}

/* `place` is a constant after unrolling. */
ARA_INLINE TARGET lane key_of(const keys *k, size_t place, size_t i) {
    return LINE_LANES == 1 ? k->held[place] : load_key(k->secret, place, i);
}

/* The words of a lane that was loaded from memory, read as little-endian. */
ARA_INLINE TARGET lane as_words(lane x) {
#ifdef ARA_BIG_ENDIAN
    return __builtin_bswap64(x);
#else
    return x;
#endif
}

/* `copies` is a constant after inlining, here and below. */
ARA_INLINE TARGET void add_line(hasher *h, const uint8_t *line, const keys *k, size_t place,
                                bool copies, uint8_t *copy) {
    EACH_LINE_LANE(i) {
        lane x = lane_load(line + i * LANE_BYTES);
        if (copies) lane_store(copy + i * LANE_BYTES, x);
        lane keyed = as_words(lane_xor(x, key_of(k, place, i)));
        h->state[i] = lane_add(h->state[i], lane_multiply_halves(keyed));
        h->word_sum[i] = lane_add(h->word_sum[i], as_words(x));
    }
}

ARA_INLINE TARGET void add_word_sums(hasher *h) {
    size_t neighbour = LANE_BYTES == sizeof(uint64_t); /* Only then is it in another lane. */
    EACH_LINE_LANE(i)
    h->state[i] = lane_add(h->state[i], lane_swap_words(h->word_sum[i ^ neighbour]));
    EACH_LINE_LANE(i) h->word_sum[i] = lane_zero();
}

ARA_INLINE TARGET void scramble(hasher *h, const uint8_t *secret) {
    add_word_sums(h);
    EACH_LINE_LANE(i) {
        lane key = as_words(lane_load(secret + SCRAMBLE_SECRET_AT + i * LANE_BYTES));
        lane mixed = lane_xor(h->state[i], lane_shift_right(h->state[i], 47));
        h->state[i] = lane_times(lane_xor(mixed, key), SCRAMBLE_FACTOR);
    }
}

/* Adds the lines of a round from `place` on, from byte `at` of `rest`, and stops early at byte
 * `end`. Returns the byte after them. */
ARA_INLINE TARGET size_t add_round(hasher *h, const keys *k, size_t place, const uint8_t *rest,
                                   size_t at, size_t end, bool copies, uint8_t *copy) {
    ARA_UNROLL_FULLY
    for (; place < ARA_ROUND_LINES; place++, at += ARA_LINE_BYTES) {
        if (at == end) return at;
        ARA_PREFETCH((uintptr_t)rest + at + BYTES_AHEAD);
        if (copies) ARA_PREFETCH((uintptr_t)copy + at + BYTES_AHEAD);
        add_line(h, rest + at, k, place, copies, copies ? copy + at : NULL);
    }
    scramble(h, k->secret);
    return at;
}

ARA_INLINE TARGET void hash_case(const keys *k, const uint64_t *state, ara_lines *lines,
                                 bool copies) {
    hasher h;
    EACH_LINE_LANE(i) {
        h.state[i] = lane_load((const uint8_t *)state + i * LANE_BYTES);
        h.word_sum[i] = lane_zero();
    }
    const uint8_t *rest = lines->rest;
    uint8_t *copy = lines->copy;
    size_t end = (lines->rest_bytes - lines->is_end) / ARA_LINE_BYTES * ARA_LINE_BYTES;
    add_line(&h, lines->first, k, 0, false, NULL);
    size_t at = add_round(&h, k, 1, rest, 0, end, copies, copy);
    while (at < end) at = add_round(&h, k, 0, rest, at, end, copies, copy);
    if (lines->is_end) {
        at = lines->rest_bytes - ARA_LINE_BYTES;
        add_line(&h, rest + at, k, FINAL_PLACE, copies, copies ? copy + at : NULL);
    }
    add_word_sums(&h);
    EACH_LINE_LANE(i) lane_store(lines->first + i * LANE_BYTES, h.state[i]);
}

static TARGET void hash(const uint8_t *secret, const uint64_t *state, ara_lines *lines,
                        size_t count) {
    keys k;
    k.secret = secret;
    ARA_UNROLL_FULLY
    for (size_t place = 0; LINE_LANES == 1 && place <= FINAL_PLACE; place++)
        k.held[place] = load_key(secret, place, 0);
    for (ara_lines *end = lines + count; lines < end; lines++) {
        if (lines->copy)
            hash_case(&k, state, lines, true);
        else
            hash_case(&k, state, lines, false);
    }
}
