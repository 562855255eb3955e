/* The kernels that peel a bundle, written once with the names of body.h. A sweep is compiled with
 * bits and without, so `has_bits` is a constant after inlining. */

/* An entry of ara_sweep. Without bits, those are zero and are never stored. */
typedef struct {
    lane unknown, bits;
} entry;

ARA_INLINE size_t entry_start(bool has_bits, size_t number) {
    return number * (has_bits ? 2 : 1) * LANE_BYTES;
}

ARA_INLINE TARGET entry load_entry(bool has_bits, const uint8_t *entries, size_t number) {
    const uint8_t *start = entries + entry_start(has_bits, number);
    return (entry){lane_load(start), has_bits ? lane_load(start + LANE_BYTES) : lane_zero()};
}

ARA_INLINE TARGET void store_entry(bool has_bits, uint8_t *entries, size_t number, entry x) {
    lane_store(entries + entry_start(has_bits, number), x.unknown);
    if (has_bits) lane_store(entries + entry_start(has_bits, number) + LANE_BYTES, x.bits);
}

/* Only for entries with bits. A simulation's are half the size, and prefetching slows it down. */
ARA_INLINE void prefetch_entry(const uint8_t *entries, size_t number) {
    for (size_t at = 0; at < entry_start(true, 1); at += ARA_CACHE_LINE_BYTES)
        ARA_PREFETCH(entries + entry_start(true, number) + at);
}

/* Of a check: the words in which it has at least one unknown, at least two, and an odd sum. */
typedef struct {
    lane one, two, sum;
} check_state;

ARA_INLINE TARGET void count_variable(check_state *check, entry x) {
    check->two = lane_or(check->two, lane_and(check->one, x.unknown));
    check->one = lane_or(check->one, x.unknown);
    check->sum = lane_xor(check->sum, x.bits);
}

/* A variable stays unknown only where its check has two unknowns or more. Elsewhere, an odd sum
 * shows that its guess is wrong. Where it stays unknown, flipping its guess does no harm. */
ARA_INLINE TARGET entry settled(check_state check, entry x) {
    return (entry){lane_and(x.unknown, check.two),
                   lane_xor(x.bits, lane_and(x.unknown, check.sum))};
}

/* A check on the lower accumulator also has the two parity symbols on either side of it. */
ARA_INLINE TARGET void peel_check(bool has_bits, const ara_sweep *s, size_t c, ptrdiff_t ahead) {
    const uint32_t *first = s->nodes.item + s->nodes.start[c];
    const uint32_t *end = s->nodes.item + s->nodes.start[c + 1];
    uint8_t *variables = s->variables;
    check_state check = {lane_zero(), lane_zero(), lane_zero()};
    for (const uint32_t *j = first; j < end; j++) {
        if (has_bits) prefetch_entry(variables, j[ahead]);
        count_variable(&check, load_entry(has_bits, variables, *j));
    }
    if (c < s->parity_count) {
        entry before = load_entry(has_bits, variables, s->bit_count + c);
        entry after = load_entry(has_bits, variables, s->bit_count + c + 1);
        count_variable(&check, before);
        count_variable(&check, after);
        store_entry(has_bits, variables, s->bit_count + c, settled(check, before));
        store_entry(has_bits, variables, s->bit_count + c + 1, settled(check, after));
    }
    for (const uint32_t *j = first; j < end; j++)
        store_entry(has_bits, variables, *j, settled(check, load_entry(has_bits, variables, *j)));
}

/* An unknown v[j] takes the guess that follows from its neighbour and from the input between them.
 * It becomes known if both of those are. */
ARA_INLINE TARGET entry pass_on(bool has_bits, const ara_sweep *s, entry neighbour, size_t input,
                                size_t j) {
    entry u = load_entry(has_bits, s->received, s->input[input]);
    entry v = load_entry(has_bits, s->variables, j);
    lane sum = lane_xor(lane_xor(u.bits, v.bits), neighbour.bits);
    v = settled((check_state){v.unknown, lane_or(neighbour.unknown, u.unknown), sum}, v);
    store_entry(has_bits, s->variables, j, v);
    return v;
}

ARA_INLINE TARGET void sweep_case(bool has_bits, const ara_sweep *s, bool backwards) {
    ptrdiff_t ahead = backwards ? -ARA_SWEEP_AHEAD : ARA_SWEEP_AHEAD;
    for (size_t i = 0; i < s->check_count; i++)
        peel_check(has_bits, s, backwards ? s->check_count - 1 - i : i, ahead);
    if (!s->upper) return;
    entry v = {lane_zero(), lane_zero()};
    for (size_t j = 0; j < s->bit_count; j++) v = pass_on(has_bits, s, v, j, j);
    for (size_t j = s->bit_count; j-- > 1;) v = pass_on(has_bits, s, v, j, j - 1);
}

static TARGET void sweep(const ara_sweep *shared, bool backwards) {
    const ara_sweep s = *shared; /* A local copy, which no store can change. */
    if (s.has_bits)
        sweep_case(true, &s, backwards);
    else
        sweep_case(false, &s, backwards);
}

static TARGET void sum_rows(const ara_sweep *shared, uint8_t *sums) {
    const ara_sweep s = *shared;
    lane z = lane_zero(); /* The parity symbol before check c, or what the guesses make of it. */
    for (size_t c = 0; c < s.check_count; c++) {
        lane sum = lane_zero();
        for (uint32_t e = s.nodes.start[c]; e < s.nodes.start[c + 1]; e++) {
            prefetch_entry(s.variables, s.nodes.item[e + ARA_SWEEP_AHEAD]);
            sum = lane_xor(sum, load_entry(true, s.variables, s.nodes.item[e]).bits);
        }
        if (c < s.parity_count) {
            entry after = load_entry(true, s.variables, s.bit_count + c + 1);
            sum = lane_xor(sum, lane_xor(z, after.bits));
            z = lane_xor(after.bits, lane_and(after.unknown, sum));
        }
        lane_store(sums + c * LANE_BYTES, sum);
    }
}
