/* The kernel for a bit product, by the method of the Four Russians. Part of body.h. */

/* Sets slot `table + m` to the sum of the sources that m selects. */
ARA_INLINE TARGET void fill_table(span at, uint32_t table, const uint32_t *source, uint32_t count) {
    tile sum = tile_zero();
    store_slot(at, table, &sum);
    for (uint32_t m = 1; m < 1u << count; m++) { /* In Gray code, each is one sum from the last. */
        add_slot(at, &sum, source[ara_lowest_bit(m)]);
        store_slot(at, table + (m ^ m >> 1), &sum);
    }
}

ARA_INLINE TARGET void bit_product_tile(span at, const uint32_t *step, const uint32_t *end) {
    uint32_t source_count = step[0] & 0xff, bits = step[0] >> 8, entries = 1u << bits;
    uint32_t first_table = step[2], table_end = first_table;
    const uint32_t *source = step + 3;
    for (uint32_t first = 0; first < source_count; first += bits, table_end += entries)
        fill_table(at, table_end, source + first, (uint32_t)ara_min(bits, source_count - first));

    for (const uint32_t *target = source + source_count; target < end; target += 3) {
        uint64_t mask = target[1] | (uint64_t)target[2] << 32;
        tile sum = tile_zero();
        add_slot(at, &sum, *target);
        for (uint32_t table = first_table; table < table_end; table += entries, mask >>= bits)
            add_slot(at, &sum, table + ((uint32_t)mask & (entries - 1)));
        store_slot(at, *target, &sum);
    }
}

static TARGET void bit_product(const ara_stripe *shared, const uint32_t *step,
                               const uint32_t *end) {
    const ara_stripe stripe = *shared; /* A local copy, which no store to a slot can change. */
    EACH_TILE(&stripe, true, bit_product_tile, step, end);
}
