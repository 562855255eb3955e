#include "remainder.h"

ara_status ara_open_remainder(ara_arena *arena, const ara_graph *graph, size_t most_sections,
                              ara_remainder *remainder) {
    *remainder = (ara_remainder){.arena = arena, .graph = graph};
    remainder->section = ARA_NEW(arena, ara_section, 2 * most_sections);
    return remainder->section ? ARA_OK : ARA_NO_MEMORY;
}

void ara_add_section(ara_remainder *r, uint32_t first, uint32_t end) {
    bool replaces_empty = r->section_count && r->section[r->section_count - 1].first == first;
    r->section_count -= replaces_empty;
    r->section[r->section_count++] = (ara_section){first, end};
    if (ara_graph_has_both_accumulators(r->graph) && end < r->graph->bit_count)
        r->section[r->section_count++] = (ara_section){end, end};
}

/* Lists the key of each edge that has a row, section by section. Returns how many those are. */
static uint32_t list_keys(const ara_remainder *r, const uint32_t *key_of, uint32_t *start,
                          uint32_t *key) {
    ara_lists edges = r->graph->edges;
    uint32_t count = start[0] = 0;
    for (uint32_t s = 0; s < r->section_count; s++) {
        uint32_t end = edges.start[r->section[s].end];
        for (uint32_t e = edges.start[r->section[s].first]; e < end; e++) {
            key[count] = key_of[edges.item[e]];
            count += key[count] != ARA_NONE;
        }
        start[s + 1] = count;
    }
    return count;
}

/* Numbers the rows in the order in which the edges reach them. */
static void number_rows(ara_remainder *r, const uint32_t *key, uint32_t edge_count,
                        uint32_t *row_of) {
    uint32_t count = 0;
    for (uint32_t e = 0; e < edge_count; e++) {
        uint32_t row = row_of[key[e]] = (uint32_t)ara_min(row_of[key[e]], count);
        r->row_key[count] = key[e];
        count += row == count;
    }
    r->row_count = count;
}

/* Numbers them again, in the order that they have in the whole word. */
static void sort_rows(ara_remainder *r, uint32_t key_count, uint32_t *row_of) {
    for (uint32_t key = 0, row = 0; key < key_count; key++)
        if (row_of[key] != ARA_NONE) r->row_key[row_of[key] = row++] = key;
}

ara_status ara_connect_remainder(ara_remainder *r, ara_row_keys keys, uint32_t max_inactivations) {
    const uint32_t *first_edge = r->graph->edges.start;
    size_t most_edges = 0;
    for (uint32_t s = 0; s < r->section_count; s++)
        most_edges += first_edge[r->section[s].end] - first_edge[r->section[s].first];
    uint32_t *start = ARA_NEW(r->arena, uint32_t, (size_t)r->section_count + 1);
    uint32_t *item = ARA_NEW(r->arena, uint32_t, most_edges);
    r->row_key = ARA_NEW(r->arena, uint32_t, ara_min(most_edges, (size_t)keys.count + 1));
    r->row_sum = ARA_ZEROS(r->arena, uint8_t, ara_min(most_edges, keys.count));
    if (!start || !item || !r->row_key || !r->row_sum) return ARA_NO_MEMORY;

    uint32_t edge_count = list_keys(r, keys.of_check, start, item), *row_of = keys.scratch;
    number_rows(r, item, edge_count, row_of);
    /* The order of the rows can change how many unknowns the solver inactivates. If they could be
     * too many, it must be that of the whole word, so that both give up on the same patterns. */
    if (r->section_count > max_inactivations) sort_rows(r, keys.count, row_of);
    for (uint32_t e = 0; e < edge_count; e++) item[e] = row_of[item[e]];
    for (uint32_t row = 0; row < r->row_count; row++) row_of[r->row_key[row]] = ARA_NONE;
    r->rows = (ara_lists){start, item};
    return ARA_OK;
}
