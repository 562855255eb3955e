#include "evolution.h"

#include "base/sort.h"

#define LEAST_CHANGE 1e-13     /* A message that falls by less makes no node due. */
#define MESSAGE_WORK_BYTES 100 /* A message takes about as long as a kernel does for so much. */

/* The rows, or the columns. Both send 1 less the product of what came in on their other edges. */
typedef struct {
    const uint32_t *node; /* Per entry. */
    const double *factor; /* Per node, a further factor of that product; or NULL. */
    double *sent;         /* Per entry. */
    ara_lists entries;    /* Per node. */
    bool *is_due;
    uint32_t *due, due_count;
} side;

static ara_status open_side(ara_arena *arena, uint32_t entry_count, side *s) {
    ARA_TRY(ara_group_by_key(arena, s->node, entry_count, &s->entries, &s->due_count));
    s->is_due = ARA_NEW(arena, bool, s->due_count);
    s->due = ARA_NEW(arena, uint32_t, (size_t)s->due_count + 1); /* `send` writes one past them. */
    if (!s->is_due || !s->due) return ARA_NO_MEMORY;
    for (uint32_t node = 0; node < s->due_count; node++) {
        s->is_due[node] = true;
        s->due[node] = node;
    }
    return ARA_OK;
}

static double power(double base, uint32_t exponent) {
    double result = 1;
    for (; exponent; exponent /= 2, base *= base)
        if (exponent % 2) result *= base;
    return result;
}

/* Computes the messages of the nodes that are due, and returns their number. `before` is scratch
 * memory: for each entry of a node, the product over its earlier entries and its parallel edges. */
static uint64_t send(side *from, side *to, const uint32_t *edge_count, double *before) {
    uint64_t message_count = 0;
    for (uint32_t i = 0; i < from->due_count; i++) {
        uint32_t node = from->due[i], count = ara_list_size(from->entries, node);
        const uint32_t *entry = from->entries.item + from->entries.start[node];
        from->is_due[node] = false;
        double product = from->factor ? from->factor[node] : 1;
        for (uint32_t j = 0; j < count; j++) {
            double received = to->sent[entry[j]];
            before[j] = product * power(received, edge_count[entry[j]] - 1);
            product = before[j] * received;
        }
        double after = 1;
        for (uint32_t j = count; j-- > 0;) {
            uint32_t e = entry[j], other = to->node[e];
            double message = 1 - before[j] * after, change = message - from->sent[e];
            bool wakes = (change * change > LEAST_CHANGE * LEAST_CHANGE) & !to->is_due[other];
            from->sent[e] = message;
            to->due[to->due_count] = other;
            to->due_count += wakes;
            to->is_due[other] |= wakes;
            after *= to->sent[e] * power(to->sent[e], edge_count[e] - 1);
        }
        message_count += count;
    }
    from->due_count = 0;
    return message_count;
}

static ara_status evolve(ara_call *call, ara_arena *arena, const ara_protograph *graph,
                         uint32_t iteration_count, uint64_t *message_count) {
    side rows = {.node = graph->row, .sent = graph->open};
    side columns = {.node = graph->column, .factor = graph->erasure, .sent = graph->known};
    ARA_TRY(open_side(arena, graph->entry_count, &rows));
    ARA_TRY(open_side(arena, graph->entry_count, &columns));
    double *before = ARA_NEW(arena, double, graph->entry_count);
    if (!before) return ARA_NO_MEMORY;
    for (uint32_t i = 0; i < iteration_count && rows.due_count; i++) {
        uint64_t count = send(&rows, &columns, graph->edge_count, before);
        count += send(&columns, &rows, graph->edge_count, before);
        *message_count += count;
        ARA_TRY(ara_announce(call, count * MESSAGE_WORK_BYTES));
    }
    return ARA_OK;
}

ara_status ara_evolve(ara_call *call, const ara_protograph *graph, uint32_t iteration_count,
                      uint64_t *message_count) {
    ara_arena arena = {0};
    *message_count = 0;
    ara_status status = evolve(call, &arena, graph, iteration_count, message_count);
    ara_arena_free(&arena);
    return status;
}
