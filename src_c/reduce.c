#include "reduce.h"

/* A row has two parity symbols, with three hidden outer symbols each. */
#define MAX_HIDDEN_TERMS 6

/* Writes the rows that occur an odd number of times among `target`, and returns the end of what it
 * wrote. `odd` is all zeros before and after. No branch here depends on the data. */
static uint32_t *cancel_pairs(const uint32_t *target, const uint32_t *end, uint8_t *odd,
                              uint32_t no_row, uint32_t *column) {
    for (const uint32_t *t = target; t < end; t++) odd[*t] ^= 1;
    odd[no_row] = 0;
    for (; target < end; target++) {
        uint32_t row = *target;
        *column = row;
        column += odd[row];
        odd[row] = 0;
    }
    return column;
}

ara_status ara_reduce(ara_arena *arena, const ara_wiring *wiring, ara_system *system) {
    uint32_t *node = ARA_NEW(arena, uint32_t, (size_t)wiring->bit_count + 1);
    if (!node) return ARA_NO_MEMORY;
    uint32_t segment_count = 0;
    for (uint32_t j = 0; j < wiring->bit_count; j++) {
        node[segment_count] = j;
        segment_count += wiring->symbol[j] == ARA_NONE;
    }
    node[segment_count] = wiring->bit_count;

    const uint32_t *first_edge = wiring->targets.start, *target = wiring->targets.item;
    uint32_t hidden_count = ara_hidden_count(&wiring->outer);
    size_t most_edges = first_edge[wiring->bit_count];
    if (hidden_count) most_edges += MAX_HIDDEN_TERMS * (size_t)wiring->parity_count;
    uint32_t *start = ARA_NEW(arena, uint32_t, (size_t)segment_count + hidden_count + 1);
    uint32_t *item = ARA_NEW(arena, uint32_t, most_edges + 1);
    uint8_t *odd = ARA_ZEROS(arena, uint8_t, (size_t)wiring->row_count + 1);
    uint16_t *hidden_terms = ARA_NEW(arena, uint16_t, hidden_count ? wiring->parity_count : 0);
    if (!start || !item || !odd || !hidden_terms) return ARA_NO_MEMORY;
    *system = (ara_system){
        segment_count, segment_count + hidden_count, wiring->row_count, node, {start, item},
    };

    uint32_t *end = item;
    start[0] = 0;
    for (uint32_t s = 0; s < segment_count; s++) {
        end = cancel_pairs(target + first_edge[node[s]],
                           target + first_edge[ara_segment_end(wiring, system, s)], odd,
                           wiring->row_count, end);
        start[s + 1] = (uint32_t)(end - item);
    }
    for (uint32_t row = 0; hidden_count && row < wiring->parity_count; row++)
        hidden_terms[row] = (uint16_t)ara_hidden_terms(wiring, row);
    for (uint32_t h = 0; h < hidden_count; h++) {
        for (uint32_t row = 0; row < wiring->parity_count; row++) {
            *end = row;
            end += hidden_terms[row] >> h & 1;
        }
        start[segment_count + h + 1] = (uint32_t)(end - item);
    }
    return ARA_OK;
}
