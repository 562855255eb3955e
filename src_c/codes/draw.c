#include "draw.h"

#include "girth.h"
#include "information.h"

/* Each part has a stream of its own, so that codes which differ in one part share the others. */
enum { STREAM_BITS, STREAM_CHECKS, STREAM_PILOTS, STREAM_OUTER, STREAM_PUNCTURING };

typedef struct {
    uint32_t node_count, edge_count;
    uint32_t *degree; /* Per node, in random order. */
} side;

static ara_status draw_side(ara_arena *scratch, ara_random *stream, ara_degrees degrees, side *s) {
    uint64_t node_count = 0, edge_count = 0;
    for (uint32_t d = 0; d < degrees.length; d++) {
        node_count += degrees.count[d];
        edge_count += (uint64_t)d * degrees.count[d];
        if (node_count > ARA_MAX_COUNT || edge_count > ARA_MAX_COUNT) return ARA_TOO_LARGE;
    }
    *s = (side){(uint32_t)node_count, (uint32_t)edge_count, NULL};
    s->degree = ARA_NEW(scratch, uint32_t, s->node_count);
    if (!s->degree) return ARA_NO_MEMORY;
    for (uint32_t d = 0, i = 0; d < degrees.length; d++)
        for (uint32_t left = degrees.count[d]; left > 0; left--) s->degree[i++] = d;
    ara_random_shuffle(stream, s->degree, s->node_count);
    return ARA_OK;
}

/* Selection sampling: whether to take the next of `left` items, when `*wanted` are still wanted. */
static bool select_next(ara_random *stream, uint32_t left, uint32_t *wanted) {
    bool taken = *wanted && ara_random_below(stream, left) < *wanted;
    *wanted -= taken;
    return taken;
}

/* Joins the bit nodes, without the pilots, to the checks. */
static ara_status draw_interleaver(ara_arena *scratch, const ara_recipe *recipe, uint64_t seed,
                                   ara_interleaver *interleaver) {
    ara_random bit_stream = ara_random_open(seed, STREAM_BITS);
    ara_random stream = ara_random_open(seed, STREAM_CHECKS);
    side bits, checks;
    ARA_TRY(draw_side(scratch, &bit_stream, recipe->bits, &bits));
    ARA_TRY(draw_side(scratch, &stream, recipe->checks, &checks));
    if (bits.edge_count > checks.edge_count || !checks.node_count) return ARA_INVALID;
    uint32_t *start = ARA_NEW(scratch, uint32_t, (size_t)bits.node_count + 1);
    uint32_t *check = ARA_NEW(scratch, uint32_t, checks.edge_count);
    if (!start || !check) return ARA_NO_MEMORY;

    start[0] = 0;
    for (uint32_t j = 0; j < bits.node_count; j++) start[j + 1] = start[j] + bits.degree[j];
    for (uint32_t c = 0, e = 0; c < checks.node_count; c++)
        for (uint32_t left = checks.degree[c]; left > 0; left--) check[e++] = c;
    ara_random_shuffle(&stream, check, checks.edge_count);
    *interleaver = (ara_interleaver){
        bits.node_count, checks.node_count, recipe->lower, start, checks.edge_count, check,
    };
    return recipe->girth ? ara_raise_girth(scratch, &stream, interleaver, recipe->girth) : ARA_OK;
}

/* Puts the pilots among the bit nodes before the outer ones, and numbers the rest as the message.
 * A pilot is zero, so its edges of the interleaver add nothing and are dropped. */
static ara_status insert_pilots(ara_arena *arena, const ara_interleaver *interleaver,
                                uint32_t pilot_count, uint64_t seed, ara_graph *graph) {
    uint32_t edge_count = interleaver->start[interleaver->bit_count] + pilot_count;
    uint32_t *start = ARA_NEW(arena, uint32_t, (size_t)graph->bit_count + 1);
    uint32_t *item = ARA_NEW(arena, uint32_t, edge_count);
    uint32_t *message_index = ARA_NONES(arena, graph->bit_count);
    if (!start || !item || !message_index) return ARA_NO_MEMORY;

    ara_random stream = ara_random_open(seed, STREAM_PILOTS);
    uint32_t first_outer = graph->bit_count - graph->outer_count, count = start[0] = 0;
    for (uint32_t j = 0, node = 0, wanted = pilot_count; j < graph->bit_count; j++) {
        if (j < first_outer && select_next(&stream, first_outer - j, &wanted)) {
            item[count++] = graph->check_count - 1 - wanted;
        } else {
            for (uint32_t e = interleaver->start[node]; e < interleaver->start[node + 1]; e++)
                item[count++] = interleaver->check[e];
            if (j < first_outer) message_index[j] = graph->k++;
            node++;
        }
        start[j + 1] = count;
    }
    graph->edges = (ara_lists){start, item};
    graph->message_index = message_index;
    return ARA_OK;
}

static ara_status draw_outer_code(ara_arena *arena, uint64_t seed, ara_graph *graph) {
    if (!graph->outer_count) return ARA_OK;
    uint64_t *mask = ARA_NEW(arena, uint64_t, graph->bit_count);
    if (!mask) return ARA_NO_MEMORY;
    ara_random stream = ara_random_open(seed, STREAM_OUTER);
    uint32_t first_outer = graph->bit_count - graph->outer_count;
    for (uint32_t j = 0; j < first_outer; j++)
        mask[j] = ara_random_next(&stream) >> (64 - graph->outer_count);
    for (uint32_t h = 0; h < graph->outer_count; h++) mask[first_outer + h] = UINT64_C(1) << h;
    graph->outer_mask = mask;
    return ARA_OK;
}

/* Of the symbols from `first` up to `end`, gives a random set the positions `next` up to `stop`. */
static ara_status send_some(ara_random *stream, uint32_t first, uint32_t end, uint32_t next,
                            uint32_t stop, uint32_t *position) {
    if (stop < next || stop - next > end - first) return ARA_INVALID;
    for (uint32_t i = first, punctured = end - first - (stop - next); i < end; i++)
        if (!select_next(stream, end - i, &punctured)) position[i] = next++;
    return ARA_OK;
}

/* Punctures the symbols that the family sends: all alike, or class by class. */
static ara_status draw_positions(ara_arena *arena, const ara_recipe *recipe, uint64_t seed,
                                 ara_graph *graph) {
    uint32_t end = graph->bit_count + graph->parity_count;
    uint32_t *position = ARA_NONES(arena, end);
    if (!position) return ARA_NO_MEMORY;
    ara_random stream = ara_random_open(seed, STREAM_PUNCTURING);
    uint32_t apart = recipe->by_class ? recipe->sent_bit_count : 0;
    if (recipe->by_class) ARA_TRY(send_some(&stream, 0, graph->bit_count, 0, apart, position));
    uint32_t first = recipe->sends_bits && !recipe->by_class ? 0 : graph->bit_count;
    ARA_TRY(send_some(&stream, first, end, apart, graph->n, position));
    graph->position = position;
    graph->in_order = graph->n == end;
    return ARA_OK;
}

static ara_status draw_edges(ara_arena *arena, ara_arena *scratch, const ara_recipe *recipe,
                             uint64_t seed, ara_graph *graph) {
    ara_interleaver interleaver;
    ARA_TRY(draw_interleaver(scratch, recipe, seed, &interleaver));
    if (recipe->outer_count > ara_min(ARA_MAX_OUTER_COUNT, interleaver.bit_count))
        return ARA_INVALID;
    size_t largest =
        ara_max(ara_max(interleaver.bit_count, interleaver.check_count), interleaver.edge_count);
    if (recipe->pilot_count > ARA_MAX_COUNT - largest) return ARA_TOO_LARGE;
    *graph = (ara_graph){
        .n = recipe->n,
        .bit_count = interleaver.bit_count + recipe->pilot_count,
        .check_count = interleaver.check_count + recipe->pilot_count,
        .upper = recipe->upper,
        .parity_count = recipe->lower ? interleaver.check_count : 0,
        .outer_count = recipe->outer_count,
    };
    return insert_pilots(arena, &interleaver, recipe->pilot_count, seed, graph);
}

ara_status ara_draw_graph(ara_arena *arena, const ara_kernels *kernels, const ara_recipe *recipe,
                          uint64_t seed, ara_graph *graph) {
    ara_arena scratch = {0};
    ara_status status = draw_edges(arena, &scratch, recipe, seed, graph);
    ara_arena_free(&scratch);
    ARA_TRY(status);
    ARA_TRY(draw_outer_code(arena, seed, graph));
    ARA_TRY(draw_positions(arena, recipe, seed, graph));
    return recipe->lower ? ARA_OK : ara_choose_message_nodes(arena, kernels, graph);
}
