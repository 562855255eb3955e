/* The letters are the paper's, and each sum is an XOR:
 *
 *     u --accumulate--> v --repeat, interleave, add up--> w --accumulate--> z
 *
 * An ARA code sends u and z. The families without an upper accumulator have v = u. */
#include "encoder.h"

#include <stdlib.h>

#include "outer_sums.h"

/* Equation (1): v[j] = v[j - 1] + u[j]. A pilot carries no message, and its v is zero. */
static void accumulate(const ara_graph *graph, const uint8_t *message, uint8_t *restrict v) {
    const uint32_t *index = graph->message_index;
    uint8_t sum = 0;
    bool upper = graph->upper;
    ARA_UNROLL
    for (size_t j = 0, count = graph->bit_count - graph->outer_count; j < count; j++) {
        bool is_pilot = index[j] == ARA_NONE;
        v[j] = sum = is_pilot ? 0 : (upper ? sum : 0) ^ message[index[j]];
    }
}

/* The outer code is H = [P I]: its nodes are the last, and each is a sum of earlier ones. */
static void add_outer_code(const ara_graph *graph, uint8_t *v) {
    uint32_t first_outer = graph->bit_count - graph->outer_count;
    ara_sum_outer_bytes(graph, v, first_outer, v + first_outer);
}

/* Equation (2): z[c] is the sum of the checks w up to c, and so of all the edges that end in them.
 * One long loop over the edges is several times as fast as a short loop for each check. */
static void repeat_and_accumulate(const ara_inverse *inverse, const uint8_t *v,
                                  uint8_t *restrict running_sum, uint8_t *restrict z) {
    ara_lists nodes = inverse->nodes;
    size_t check_count = inverse->graph->parity_count;
    uint8_t sum = running_sum[0] = 0;
    ARA_UNROLL
    for (size_t e = 0, count = nodes.start[check_count]; e < count; e++)
        running_sum[e + 1] = sum ^= v[nodes.item[e]];
    ARA_UNROLL
    for (size_t c = 0; c < check_count; c++) z[c] = running_sum[nodes.start[c + 1]];
}

/* Equation (1) backwards: u[j] = v[j] + v[j - 1]. That gives the message again, and at the pilots
 * and the outer code the u that section 7.1 chooses for them. */
static void find_inputs(const ara_graph *graph, const uint8_t *v, uint8_t *restrict u) {
    size_t count = graph->bit_count;
    memcpy(u, v, count);
    for (size_t j = 1; graph->upper && j < count; j++) u[j] ^= v[j - 1];
}

static void puncture(const ara_inverse *inverse, const uint8_t *u_and_z, uint8_t *restrict word) {
    const uint32_t *sent = inverse->sent;
    ARA_UNROLL
    for (size_t i = 0, n = inverse->graph->n; i < n; i++) word[i] = u_and_z[sent[i]];
}

ara_status ara_encode_word(const ara_inverse *inverse, const uint8_t *message, uint8_t *word) {
    const ara_graph *graph = inverse->graph;
    size_t bit_count = graph->bit_count, edge_count = graph->edges.start[bit_count];
    uint8_t *v = ara_allocate(2 * bit_count + graph->parity_count + edge_count + 1, 1);
    if (!v) return ARA_NO_MEMORY;
    uint8_t *running_sum = v + bit_count;
    uint8_t *u = graph->in_order ? word : running_sum + edge_count + 1, *z = u + bit_count;

    accumulate(graph, message, v);
    add_outer_code(graph, v);
    repeat_and_accumulate(inverse, v, running_sum, z);
    find_inputs(graph, v, u);
    if (!graph->in_order) puncture(inverse, u, word);
    free(v);
    return ARA_OK;
}
