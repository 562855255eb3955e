#include "reduce.h"

#include "plan/program.h"

/* A row has two parity symbols, with three hidden outer symbols each. */
#define MAX_HIDDEN_TERMS 6

/* Returns the count of sections. */
static uint32_t find_sections(const ara_wiring *wiring, uint32_t *node) {
    const uint32_t *symbol = wiring->symbol;
    size_t count = 0;
    uint32_t bit_count = wiring->bit_count;
    ARA_UNROLL
    for (uint32_t j = 0; j < bit_count; j++) {
        node[count] = j;
        count += symbol[j] == ARA_NONE;
    }
    node[count] = bit_count;
    return (uint32_t)count;
}

/* A section's column has the rows into which an odd number of its edges fall. `after` is zero at
 * first; then, per row, it is the end that the items had just after the row was last written. */
static void write_section_columns(const ara_wiring *wiring, const ara_system *system,
                                  uint32_t *after, uint32_t *start, uint32_t *item) {
    const uint32_t *first_edge = wiring->targets.start, no_row = wiring->row_count;
    ara_tally *tally = system->tally;
    uint32_t end = start[0] = 0;
    for (uint32_t s = 0, count = system->section_count; s < count; s++) {
        const uint32_t *target = wiring->targets.item + first_edge[system->node[s]];
        const uint32_t *stop =
            wiring->targets.item + first_edge[ara_section_end(wiring, system, s)];
        for (uint32_t first = end; target < stop; target++) {
            uint32_t row = *target;
            if (row == no_row) continue;
            tally[row].unknown_sum ^= s;
            if (after[row] <= first) {
                tally[row].degree++;
                item[end] = row;
                after[row] = ++end;
            } else { /* The pair cancels, and the last row moves into its hole. */
                uint32_t hole = after[row] - 1, last = item[--end];
                tally[row].degree--;
                item[hole] = last;
                after[last] = hole + 1;
                after[row] = 0;
            }
        }
        start[s + 1] = end;
    }
}

/* `start` is that of the first hidden unknown, and `terms` has room for an entry per parity row. */
static void write_hidden_columns(const ara_wiring *wiring, uint16_t *terms, uint32_t *start,
                                 uint32_t *item) {
    uint32_t end = start[0], row_count = wiring->parity_count;
    for (uint32_t row = 0; row < row_count; row++)
        terms[row] = (uint16_t)ara_hidden_terms(wiring, row);
    for (uint32_t h = 0; h < ara_hidden_count(&wiring->outer); h++) {
        for (uint32_t row = 0; row < row_count; row++) {
            item[end] = row;
            end += terms[row] >> h & 1;
        }
        start[h + 1] = end;
    }
}

ara_status ara_reduce(ara_arena *arena, const ara_wiring *wiring, ara_system *system) {
    uint32_t *node = ARA_NEW(arena, uint32_t, (size_t)wiring->bit_count + 1);
    if (!node) return ARA_NO_MEMORY;
    uint32_t section_count = find_sections(wiring, node), row_count = wiring->row_count;
    uint32_t hidden_count = ara_hidden_count(&wiring->outer);
    size_t hidden_row_count = hidden_count ? wiring->parity_count : 0;
    size_t most_edges =
        wiring->targets.start[wiring->bit_count] + MAX_HIDDEN_TERMS * hidden_row_count;

    uint32_t *start = ARA_NEW(arena, uint32_t, (size_t)section_count + hidden_count + 1);
    uint32_t *item = ARA_NEW(arena, uint32_t, most_edges + ARA_TERM_BLOCK);
    uint32_t *after = ARA_ZEROS(arena, uint32_t, row_count);
    uint16_t *terms = ARA_NEW(arena, uint16_t, hidden_row_count);
    ara_tally *tally = ARA_ZEROS(arena, ara_tally, row_count);
    if (!start || !item || !after || !terms || !tally) return ARA_NO_MEMORY;
    *system = (ara_system){
        section_count, section_count + hidden_count, row_count, node, {start, item}, tally,
    };
    write_section_columns(wiring, system, after, start, item);
    if (hidden_count) write_hidden_columns(wiring, terms, start + section_count, item);
    return ARA_OK;
}
