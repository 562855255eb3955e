/* Reduce the graph, peel it, and give what is left to the outer code.
 *
 * Whatever an erased symbol holds is taken as a guess. Accumulating then gives each v an error that
 * stays the same from one erased u up to the next. Such a *section* of bit nodes is one unknown.
 * The checks from one parity symbol that has arrived up to the next add up to one *row*.
 *
 * A mispredicted branch costs as much as ten edges. So the work is laid out as long loops, which
 * count with their conditions and do not branch on them. */
#include "peeler.h"

#include "outer_sums.h"

/* A row keeps no list of its edges, only an integer with three fields. From the lowest up, these
 * are the count of its edges whose section is not solved, the XOR of those sections' numbers, and
 * what their errors add up to. When the count is 1, the other two name a section and its error. */
typedef uint64_t tally;
enum { SECTION_SHIFT = 28, SUM_SHIFT = 56, FIELD_MASK = ARA_MAX_COUNT - 1 };

static size_t count_of(tally t) { return t & FIELD_MASK; }
static size_t section_of(tally t) { return t >> SECTION_SHIFT & FIELD_MASK; }
static uint8_t sum_of(tally t) { return (uint8_t)(t >> SUM_SHIFT); }

/* The loops over edges take a *stretch* of them at a time, which fits the first-level cache. */
#define STRETCH_EDGES 512

/* Solved sections leave the graph in *waves*, each of no more than a byte can number. */
#define WAVE_SECTIONS 256

#define FILL_EDGES 32 /* So many are listed at once. Few sections have more. */

typedef struct {
    const ara_inverse *inverse;
    const ara_graph *graph;
    uint8_t *symbol, *erased; /* Per bit node, and then per check for its parity symbol. */
    tally *edge_of;           /* Per bit node: what each of its edges adds to a row. */

    size_t section_count, solved_count;
    uint32_t *first_node; /* Per section. One more entry holds the count of nodes. */
    uint8_t *is_solved;   /* Per section. */
    tally *solved;        /* The sections with their errors, in the order of their solution. */

    uint32_t row_count;
    uint32_t *row_of; /* Per check. */
    tally *row;
    /* The checks after the last parity symbol that has arrived make a row whose sum is unknown. If
     * there are none, this is `row_count`. */
    uint32_t open_row;
    uint8_t *owner; /* Per edge of a wave: which of the wave's sections has it. */
} peeler;

/* Whether the graph outgrows the near caches. On a smaller one, prefetching only costs time. */
static bool is_far(const ara_graph *graph) { return graph->bit_count > 20000; }

static ara_section nodes_of(const peeler *p, size_t section) {
    uint32_t first = p->first_node[section];
    return (ara_section){first, p->graph->upper ? p->first_node[section + 1] : first + 1};
}

/* A symbol that is not sent counts as erased. A check off the lower accumulator must be zero, which
 * is to say that the parity symbol before it arrives once more. */
static void receive(peeler *p, const uint8_t *word, const uint8_t *erased) {
    const ara_graph *graph = p->graph;
    size_t count = graph->bit_count + graph->parity_count;
    uint8_t *restrict symbol = p->symbol, *restrict lost = p->erased;
    if (graph->in_order) {
        memcpy(symbol, word, count);
        for (size_t i = 0; i < count; i++) lost[i] = erased[i] != 0;
    } else {
        const uint32_t *sent = p->inverse->sent;
        memset(symbol, 0, count);
        memset(lost, 1, count);
        for (size_t i = 0, n = graph->n; i < n; i++) {
            symbol[sent[i]] = word[i];
            lost[sent[i]] = erased[i] != 0;
        }
    }
    size_t other_count = graph->check_count - graph->parity_count;
    memset(symbol + count, graph->parity_count ? symbol[count - 1] : 0, other_count);
    memset(lost + count, 0, other_count);
}

/* Graph reduction (section 2.3.2) on the side of the bit nodes. Without an upper accumulator, a
 * section is one erased node. `upper` is a constant after inlining, and `starts` is all ones at the
 * first node of a section. */
static inline void merge_bit_nodes(peeler *p, bool upper) {
    const uint8_t *symbol = p->symbol, *erased = p->erased;
    uint32_t *first_node = p->first_node, bit_count = p->graph->bit_count;
    tally *edge_of = p->edge_of, edge = 0, v = 0;
    size_t count = 0;
    ARA_UNROLL
    for (size_t j = 0; j < bit_count; j++) {
        size_t is_erased = erased[j];
        tally starts = 0 - (tally)is_erased, unknown = (tally)count << SECTION_SHIFT | 1;
        edge = upper ? edge ^ ((edge ^ unknown) & starts) : unknown & starts;
        v = (upper ? v : 0) ^ symbol[j];
        edge_of[j] = edge | v << SUM_SHIFT;
        first_node[count] = (uint32_t)j;
        count += is_erased;
    }
    first_node[count] = bit_count;
    p->section_count = count;
}

/* Graph reduction on the side of the checks. It takes running totals over all the edges, and notes
 * them, with the parity symbol, where each row ends. A row is the difference of two such notes. */
static void merge_checks(peeler *p) {
    ara_lists nodes = p->inverse->nodes;
    const uint8_t *z = p->symbol + p->graph->bit_count, *erased = p->erased + p->graph->bit_count;
    size_t check_count = p->graph->check_count, edge_count = nodes.start[check_count], r = 0;
    uint32_t *row_of = p->row_of, counts[STRETCH_EDGES + 1], count = 0;
    tally *edge_of = p->edge_of, *row = p->row, sums[STRETCH_EDGES + 1], sum = row[0] = 0;
    for (size_t first = 0, c = 0; c < check_count; first += STRETCH_EDGES) {
        size_t size = ara_min(STRETCH_EDGES, edge_count - first);
        counts[0] = count;
        sums[0] = sum;
        ARA_UNROLL
        for (size_t e = 0; e < size; e++) {
            tally edge = edge_of[nodes.item[first + e]];
            counts[e + 1] = count += (uint32_t)edge;
            sums[e + 1] = sum ^= edge;
        }
        for (size_t end; c < check_count && (end = nodes.start[c + 1] - first) <= size; c++) {
            row[r + 1] = (sums[end] & ~(tally)1) ^ (tally)z[c] << SUM_SHIFT ^ count_of(counts[end]);
            row_of[c] = (uint32_t)r;
            r += !erased[c];
        }
    }
    p->row_count = (uint32_t)r;
    for (size_t i = 0; i < r; i++)
        row[i] = ((row[i + 1] ^ row[i]) & ~(tally)FIELD_MASK) | count_of(row[i + 1] - row[i]);
}

static void reduce(peeler *p) {
    uint32_t parity_count = p->graph->parity_count;
    uint8_t *erased = p->erased + p->graph->bit_count;
    bool ends_open = parity_count && erased[parity_count - 1];
    if (ends_open) erased[parity_count - 1] = 0; /* So that the open row ends here. */
    if (p->graph->upper)
        merge_bit_nodes(p, true);
    else
        merge_bit_nodes(p, false);
    merge_checks(p);
    p->open_row = ends_open ? p->row_of[parity_count - 1] : p->row_count;
}

/* The open row's sum is unknown, so it must solve nothing. This resets its count, so that the next
 * stretch of edges cannot bring that down to 1. */
static void hide_open_row(peeler *p) { p->row[p->open_row] = STRETCH_EDGES + 2; }

/* Of up to STRETCH_EDGES rows, each that has one edge left solves its section, unless another has.
 */
static void solve_sections(peeler *p, const tally *row, size_t count) {
    tally ready[STRETCH_EDGES], *solved = p->solved + p->solved_count;
    uint8_t *is_solved = p->is_solved;
    size_t ready_count = 0;
    ARA_UNROLL
    for (size_t r = 0; r < count; r++) {
        ready[ready_count] = row[r];
        ready_count += count_of(row[r]) == 1;
    }
    for (size_t r = 0; r < ready_count; r++) {
        size_t section = section_of(*solved = ready[r] - 1);
        solved += !is_solved[section];
        is_solved[section] = 1;
    }
    p->solved_count = (size_t)(solved - p->solved);
}

/* Lays the edges of a wave of sections end to end, and returns their count. The edge in place e is
 * then the graph's number e + offset[owner[e]]. */
static uint32_t list_edges(peeler *p, const tally *wave, size_t count, uint32_t *restrict offset) {
    ara_lists edges = p->graph->edges;
    uint8_t *restrict owner = p->owner;
    uint32_t edge_count = 0;
    bool prefetches = is_far(p->graph);
    for (size_t i = 0; prefetches && i < count; i++)
        ARA_PREFETCH(edges.start + p->first_node[section_of(wave[i])]);
    for (size_t i = 0; i < count; i++) {
        ara_section nodes = nodes_of(p, section_of(wave[i]));
        uint32_t at = edge_count;
        if (prefetches) ARA_PREFETCH(edges.item + edges.start[nodes.first]);
        offset[i] = edges.start[nodes.first] - edge_count;
        edge_count = edges.start[nodes.end] - offset[i];
        do memset(owner + at, (int)i, FILL_EDGES);
        while ((at += FILL_EDGES) < edge_count);
    }
    return edge_count;
}

/* Takes the edges of a wave of solved sections out of their rows, and solves what that sets free.
 * Each step has a loop of its own, so that no load has to wait for the stores of the step after. */
static void delete_edges(peeler *p, const tally *wave, size_t count) {
    uint32_t offset[WAVE_SECTIONS], edge_count = list_edges(p, wave, count, offset);
    const uint32_t *check = p->graph->edges.item, *row_of = p->row_of;
    tally *row = p->row, *target[STRETCH_EDGES], changed[STRETCH_EDGES];
    bool prefetches = is_far(p->graph);
    for (size_t first = 0; first < edge_count; first += STRETCH_EDGES) {
        size_t size = ara_min(STRETCH_EDGES, edge_count - first);
        const uint8_t *owner = p->owner + first;
        ARA_UNROLL
        for (size_t e = 0; e < size; e++) {
            target[e] = row + row_of[check[(uint32_t)(first + e) + offset[owner[e]]]];
            if (prefetches) ARA_PREFETCH(target[e]);
        }
        hide_open_row(p);
        ARA_UNROLL
        for (size_t e = 0; e < size; e++)
            changed[e] = *target[e] = (*target[e] - 1) ^ wave[owner[e]];
        solve_sections(p, changed, size);
    }
}

/* Luby's algorithm: a row of degree 1 solves its section, whose edges then leave the graph. */
static ara_status peel(ara_call *call, peeler *p) {
    hide_open_row(p);
    for (size_t first = 0; first < p->row_count; first += STRETCH_EDGES)
        solve_sections(p, p->row + first, ara_min(STRETCH_EDGES, p->row_count - first));
    for (size_t done = 0; done < p->solved_count && p->solved_count < p->section_count;) {
        size_t count = ara_min(WAVE_SECTIONS, p->solved_count - done);
        ARA_TRY(ara_announce(call, 16 * count * ARA_PEELING_WORK_BYTES));
        delete_edges(p, p->solved + done, count);
        done += count;
    }
    return ARA_OK;
}

/* Corrects the guesses by the errors that are known, and makes the message of them. `v` has room
 * for each bit node, and ends with its value. */
static void write_message(peeler *p, uint8_t *restrict v, uint8_t *restrict message) {
    const ara_graph *graph = p->graph;
    uint8_t *restrict u = p->symbol, sum = 0;
    bool upper = graph->upper;
    for (size_t i = 0, count = p->solved_count; i < count; i++) {
        ara_section nodes = nodes_of(p, section_of(p->solved[i]));
        u[nodes.first] ^= sum_of(p->solved[i]);
        if (upper) u[nodes.end] ^= sum_of(p->solved[i]);
    }
    ARA_UNROLL
    for (size_t j = 0, count = graph->bit_count; j < count; j++)
        v[j] = sum = (upper ? sum : 0) ^ u[j];
    const uint8_t *of_node = ara_graph_has_both_accumulators(graph) ? u : v;
    const uint32_t *node = p->inverse->message_node;
    ARA_UNROLL
    for (size_t i = 0, k = graph->k; i < k; i++) message[i] = of_node[node[i]];
}

static ara_status describe_remainder(ara_arena *arena, peeler *p, const uint8_t *v,
                                     uint32_t max_inactivations, ara_remainder *remainder) {
    const ara_graph *graph = p->graph;
    ara_row_keys keys = {p->row_of, p->row_count, ARA_NONES(arena, p->row_count)};
    if (!keys.scratch) return ARA_NO_MEMORY;
    ARA_TRY(ara_open_remainder(arena, graph, p->section_count - p->solved_count, remainder));
    const uint8_t *end = p->is_solved + p->section_count;
    for (const uint8_t *at = p->is_solved; (at = memchr(at, 0, (size_t)(end - at))); at++) {
        ara_section nodes = nodes_of(p, (size_t)(at - p->is_solved));
        ara_add_section(remainder, nodes.first, nodes.end);
    }
    for (uint32_t c = graph->parity_count; c-- > 0 && p->row_of[c] == p->open_row;)
        p->row_of[c] = ARA_NONE;
    ARA_TRY(ara_connect_remainder(remainder, keys, max_inactivations));
    for (uint32_t r = 0; r < remainder->row_count; r++)
        remainder->row_sum[r] = sum_of(p->row[remainder->row_key[r]]);
    ara_sum_outer_bytes(graph, v, graph->bit_count, remainder->outer_sum);
    return ARA_OK;
}

static ara_status decode(ara_call *call, ara_arena *arena, const ara_inverse *inverse,
                         const uint8_t *word, const uint8_t *erased, ara_options options,
                         ara_decoded *decoded) {
    const ara_graph *graph = inverse->graph;
    size_t bit_count = graph->bit_count, check_count = graph->check_count;
    size_t edge_count = graph->edges.start[bit_count];
    ARA_TRY(ara_announce(call, (edge_count + graph->n) * (uint64_t)ARA_PEELING_WORK_BYTES));
    ARA_TRY(ara_arena_expect(arena, 24 * ((uint64_t)bit_count + check_count) + edge_count + 8192));
    peeler p = {
        .inverse = inverse,
        .graph = graph,
        .symbol = ARA_NEW(arena, uint8_t, bit_count + check_count + 1),
        .erased = ARA_NEW(arena, uint8_t, bit_count + check_count),
        .edge_of = ARA_NEW(arena, tally, bit_count),
        .first_node = ARA_NEW(arena, uint32_t, bit_count + 1),
        .is_solved = ARA_ZEROS(arena, uint8_t, bit_count),
        .solved = ARA_NEW(arena, tally, bit_count + 1),
        .row_of = ARA_NEW(arena, uint32_t, check_count),
        .row = ARA_NEW(arena, tally, check_count + 1),
        .owner = ARA_NEW(arena, uint8_t, edge_count + FILL_EDGES),
    };
    uint8_t *v = ARA_NEW(arena, uint8_t, bit_count);
    if (!p.symbol || !p.erased || !p.edge_of || !p.first_node || !p.is_solved || !p.solved ||
        !p.row_of || !p.row || !p.owner || !v)
        return ARA_NO_MEMORY;

    receive(&p, word, erased);
    reduce(&p);
    ARA_TRY(peel(call, &p));
    write_message(&p, v, decoded->message);
    if (p.solved_count == p.section_count) return ARA_OK;

    ara_remainder remainder;
    ARA_TRY(describe_remainder(arena, &p, v, options.max_inactivations, &remainder));
    return ara_finish_message(&remainder, call->kernels, options, decoded);
}

ara_status ara_decode_word(ara_call *call, const ara_inverse *inverse, const uint8_t *word,
                           const uint8_t *erased, ara_options options, ara_decoded *decoded) {
    ara_arena arena = {0};
    ara_status status = decode(call, &arena, inverse, word, erased, options, decoded);
    ara_arena_free(&arena);
    return status;
}
