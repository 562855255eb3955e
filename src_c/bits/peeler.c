/* Reduce the graph, peel it, and give what is left to the outer code.
 *
 * Whatever an erased symbol holds is taken as a guess. Accumulating then gives each v an error that
 * stays the same from one erased u up to the next. Such a *section* of bit nodes is one unknown.
 * The checks from one parity symbol that has arrived up to the next add up to one *row*.
 *
 * A mispredicted branch costs as much as ten edges, so the work is laid out as long loops that
 * count with conditions and do not branch on them. */
#include "peeler.h"

#include "outer_sums.h"

/* A row keeps no list of its edges, but one word with three fields: the count of its edges whose
 * section is not solved, the XOR of those sections' numbers, and what their errors add up to. When
 * the count is 1, the other two name a section and its error. */
typedef uint64_t tally;
enum { SECTION_SHIFT = 8, COUNT_SHIFT = 36 };
#define ONE_EDGE ((tally)1 << COUNT_SHIFT)

static uint32_t count_of(tally t) { return (uint32_t)(t >> COUNT_SHIFT); }
static uint32_t section_of(tally t) { return (uint32_t)(t % ONE_EDGE >> SECTION_SHIFT); }
static tally without(tally whole, tally part) {
    return (whole - (part & -ONE_EDGE)) ^ part % ONE_EDGE;
}

#define WINDOW_EDGES 1024 /* Any size that fits the first-level cache. */
#define WAVE_ROWS 256     /* So many can be numbered in a byte. */
#define FILL_EDGES 32     /* Few sections have more edges. */

typedef struct {
    const ara_inverse *inverse;
    const ara_graph *graph;
    uint8_t *symbol, *erased; /* Per bit node, and then per check for its parity symbol. */
    tally *edge_of;           /* Per bit node: what each of its edges adds to a row. */

    uint32_t section_count, solved_count;
    uint32_t *first_node; /* Per section. One more entry holds the node count. */
    uint8_t *error, *is_solved;

    uint32_t row_count;
    uint32_t open_row; /* The checks after the last parity symbol that arrived say nothing. */
    uint32_t *row_of;  /* Per check. */
    tally *row;
    uint32_t *ready, ready_count; /* The rows that have come down to one edge, in that order. */
    uint8_t *owner;               /* Per edge of a wave: which of its sections has the edge. */
} peeler;

static ara_section nodes_of(const peeler *p, uint32_t section) {
    uint32_t first = p->first_node[section];
    return (ara_section){first, p->graph->upper ? p->first_node[section + 1] : first + 1};
}

/* A symbol that is not sent counts as erased. A check without a parity symbol must be zero, which
 * is to say that the one before it arrives again. */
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
 * section is one erased node. */
static void merge_bit_nodes(peeler *p) {
    const uint8_t *symbol = p->symbol, *erased = p->erased;
    uint32_t *first_node = p->first_node, bit_count = p->graph->bit_count;
    tally *edge_of = p->edge_of, count = 0, v = 0;
    bool upper = p->graph->upper;
    ARA_UNROLL
    for (uint32_t j = 0; j < bit_count; j++) {
        first_node[count] = j;
        count += erased[j];
        v = (upper ? v : 0) ^ symbol[j];
        tally is_unknown = upper ? count != 0 : erased[j];
        edge_of[j] = (-is_unknown & (ONE_EDGE + ((count - 1) << SECTION_SHIFT))) | v;
    }
    first_node[count] = bit_count;
    p->section_count = (uint32_t)count;
}

/* Graph reduction on the side of the checks. It sets each row to the tally of all the edges up to
 * its end, and of the parity symbol there. Two neighbours then differ by the row's own tally. */
static void merge_checks(peeler *p) {
    ara_lists nodes = p->inverse->nodes;
    const tally *edge_of = p->edge_of;
    const uint8_t *z = p->symbol + p->graph->bit_count, *erased = p->erased + p->graph->bit_count;
    uint32_t *row_of = p->row_of, count[WINDOW_EDGES + 1], row_count = 0, last_count = 0;
    tally *row = p->row, sum[WINDOW_EDGES + 1], last_sum = 0;
    size_t check_count = p->graph->check_count, edge_count = nodes.start[check_count];
    for (size_t first = 0, c = 0; c < check_count; first += WINDOW_EDGES) {
        size_t size = ara_min(WINDOW_EDGES, edge_count - first);
        count[0] = last_count;
        sum[0] = last_sum;
        ARA_UNROLL
        for (size_t e = 0; e < size; e++) {
            tally edge = edge_of[nodes.item[first + e]];
            count[e + 1] = last_count += count_of(edge);
            sum[e + 1] = last_sum ^= edge;
        }
        for (size_t end; c < check_count && (end = nodes.start[c + 1] - first) <= size; c++) {
            row[row_count] = count[end] * ONE_EDGE | (sum[end] % ONE_EDGE ^ z[c]);
            row_of[c] = row_count;
            row_count += !erased[c];
        }
    }
    p->row_count = row_count;
}

static void reduce(peeler *p) {
    uint32_t parity_count = p->graph->parity_count;
    uint8_t *erased = p->erased + p->graph->bit_count;
    bool ends_open = parity_count && erased[parity_count - 1];
    if (ends_open) erased[parity_count - 1] = 0; /* The open row ends here, but is never used. */
    merge_bit_nodes(p);
    merge_checks(p);
    p->open_row = ends_open ? p->row_of[parity_count - 1] : ARA_NONE;

    tally *row = p->row, before = 0;
    uint32_t *ready = p->ready, ready_count = 0;
    ARA_UNROLL
    for (uint32_t r = 0, count = p->row_count; r < count; r++) {
        tally own = without(row[r], before);
        before = row[r];
        row[r] = own;
        ready[ready_count] = r;
        ready_count += count_of(own) == 1;
    }
    p->ready_count = ready_count;
}

/* Each ready row solves its section, unless another row has done so. Returns how many do, and
 * writes their tallies to `solved`. */
static uint32_t solve_sections(peeler *p, const uint32_t *ready, uint32_t count, tally *solved) {
    const tally *row = p->row;
    uint8_t *is_solved = p->is_solved;
    uint32_t solved_count = 0, open_row = p->open_row;
    for (uint32_t i = 0; i < count; i++) {
        tally t = solved[solved_count] = row[ready[i]];
        uint8_t solves = (count_of(t) == 1) & (ready[i] != open_row) & !is_solved[section_of(t)];
        is_solved[section_of(t)] |= solves;
        solved_count += solves;
    }
    for (uint32_t i = 0; i < solved_count; i++)
        p->error[section_of(solved[i])] = (uint8_t)solved[i];
    p->solved_count += solved_count;
    return solved_count;
}

/* Takes the edges of solved sections out of their rows. They are laid end to end first. */
static void delete_edges(peeler *p, const tally *solved, uint32_t solved_count) {
    ara_lists edges = p->graph->edges;
    uint8_t *restrict owner = p->owner;
    uint32_t offset[WAVE_ROWS], edge_count = 0;
    for (uint32_t i = 0; i < solved_count; i++) {
        ara_section nodes = nodes_of(p, section_of(solved[i]));
        uint32_t at = edge_count;
        offset[i] = edges.start[nodes.first] - edge_count;
        edge_count = edges.start[nodes.end] - offset[i];
        do memset(owner + at, (int)i, FILL_EDGES);
        while ((at += FILL_EDGES) < edge_count);
    }
    tally *row = p->row;
    const uint32_t *row_of = p->row_of;
    uint32_t *ready = p->ready + p->ready_count;
    for (uint32_t e = 0; e < edge_count; e++) {
        uint32_t r = *ready = row_of[edges.item[e + offset[owner[e]]]];
        row[r] = (row[r] - ONE_EDGE) ^ solved[owner[e]] % ONE_EDGE;
        ready += count_of(row[r]) == 1;
    }
    p->ready_count = (uint32_t)(ready - p->ready);
}

/* Luby's algorithm, on a wave of ready rows at a time. */
static ara_status peel(ara_call *call, peeler *p) {
    for (uint32_t next = 0, count; next < p->ready_count; next += count) {
        tally solved[WAVE_ROWS];
        count = (uint32_t)ara_min(WAVE_ROWS, p->ready_count - next);
        uint32_t solved_count = solve_sections(p, p->ready + next, count, solved);
        if (p->solved_count == p->section_count) break;
        delete_edges(p, solved, solved_count);
        ARA_TRY(ara_announce(call, count * ARA_PEELING_WORK_BYTES));
    }
    return ARA_OK;
}

/* Corrects the erased symbols by the errors that are known, and accumulates them again. */
static void find_v(peeler *p, uint8_t *restrict v) {
    const uint32_t *first_node = p->first_node;
    const uint8_t *error = p->error;
    uint8_t *restrict symbol = p->symbol, before = 0, sum = 0;
    bool upper = p->graph->upper;
    for (size_t s = 0, count = p->section_count; s < count; s++) {
        symbol[first_node[s]] ^= error[s] ^ before;
        if (upper) before = error[s];
    }
    ARA_UNROLL
    for (size_t j = 0, count = p->graph->bit_count; j < count; j++)
        v[j] = sum = (upper ? sum : 0) ^ symbol[j];
}

static ara_status describe_remainder(ara_arena *arena, peeler *p, const uint8_t *v,
                                     uint32_t max_inactivations, ara_remainder *remainder) {
    const ara_graph *graph = p->graph;
    ARA_TRY(ara_open_remainder(arena, graph, p->section_count - p->solved_count, remainder));
    const uint8_t *end = p->is_solved + p->section_count;
    for (const uint8_t *at = p->is_solved; (at = memchr(at, 0, (size_t)(end - at))); at++) {
        ara_section nodes = nodes_of(p, (uint32_t)(at - p->is_solved));
        ara_add_section(remainder, nodes.first, nodes.end);
    }
    for (uint32_t c = graph->parity_count; c-- > 0 && p->row_of[c] == p->open_row;)
        p->row_of[c] = ARA_NONE;
    ara_row_keys keys = {p->row_of, p->row_count, memset(p->ready, 0xff, 4 * (size_t)p->row_count)};
    ARA_TRY(ara_connect_remainder(remainder, keys, max_inactivations));
    for (uint32_t r = 0; r < remainder->row_count; r++)
        remainder->row_sum[r] = (uint8_t)p->row[remainder->row_key[r]];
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
    ARA_TRY(ara_arena_expect(arena, 18 * ((uint64_t)bit_count + check_count) + edge_count + 8192));
    peeler p = {
        .inverse = inverse,
        .graph = graph,
        .symbol = ARA_NEW(arena, uint8_t, bit_count + check_count),
        .erased = ARA_NEW(arena, uint8_t, bit_count + check_count),
        .edge_of = ARA_NEW(arena, tally, bit_count),
        .first_node = ARA_NEW(arena, uint32_t, bit_count + 1),
        .error = ARA_ZEROS(arena, uint8_t, bit_count),
        .is_solved = ARA_ZEROS(arena, uint8_t, bit_count),
        .row_of = ARA_NEW(arena, uint32_t, check_count),
        .row = ARA_NEW(arena, tally, check_count),
        .ready = ARA_NEW(arena, uint32_t, check_count + 1),
        .owner = ARA_NEW(arena, uint8_t, edge_count + FILL_EDGES),
    };
    uint8_t *v = ARA_NEW(arena, uint8_t, bit_count);
    if (!p.symbol || !p.erased || !p.edge_of || !p.first_node || !p.error || !p.is_solved ||
        !p.row_of || !p.row || !p.ready || !p.owner || !v)
        return ARA_NO_MEMORY;

    receive(&p, word, erased);
    reduce(&p);
    ARA_TRY(peel(call, &p));
    find_v(&p, v);
    const uint8_t *of_node = ara_graph_has_both_accumulators(graph) ? p.symbol : v;
    const uint32_t *message_node = inverse->message_node;
    uint8_t *message = decoded->message;
    ARA_UNROLL
    for (size_t i = 0, k = graph->k; i < k; i++) message[i] = of_node[message_node[i]];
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
