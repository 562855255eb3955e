/* Peel with every node unknown: the inactivated nodes then determine the pivots. The spare rows
 * and the outer equations still bind them, and elimination finds as many as those have rank. The
 * others are the information set, also when checks depend on each other. */
#include "information.h"

#include "solver/eliminate.h"
#include "solver/peel.h"

/* The matrix has a column per spare row and outer equation, and these have the first slots. The
 * slot of a pivot row says which of them take that row in when the pivots are substituted. */
static void write_node(ara_program *program, uint32_t target, const ara_graph *graph,
                       const ara_system *system, const uint32_t *row_slot, uint32_t outer_slot,
                       uint32_t j) {
    ara_step(program, ARA_STEP_SUM, target);
    for (uint32_t e = system->columns.start[j]; e < system->columns.start[j + 1]; e++)
        if (row_slot[system->columns.item[e]] != target)
            ara_term(program, row_slot[system->columns.item[e]]);
    for (uint32_t h = 0; h < graph->outer_count; h++)
        if (graph->outer_mask[j] >> h & 1) ara_term(program, outer_slot + h);
}

/* The node of a matrix row. The last to be inactivated, which are the lightest, come first. */
static uint32_t node_of_row(const ara_peeling *peeling, uint32_t row) {
    return peeling->unknown[peeling->pivot_count + peeling->dense_count - 1 - row];
}

static ara_status eliminate_spare_checks(ara_arena *scratch, const ara_kernels *kernels,
                                         const ara_graph *graph, const ara_system *system,
                                         const ara_peeling *peeling, ara_bit_matrix *matrix) {
    uint32_t check_count = peeling->spare_count + graph->outer_count;
    if (check_count > ARA_MAX_SPARE_CHECKS ||
        (uint64_t)check_count * peeling->dense_count > ARA_MAX_SPARE_MATRIX_BITS)
        return ARA_TOO_LARGE;
    uint32_t *row_slot = ARA_NEW(scratch, uint32_t, system->row_count);
    if (!row_slot) return ARA_NO_MEMORY;
    for (uint32_t i = 0; i < peeling->spare_count; i++) row_slot[peeling->spare_row[i]] = i;
    for (uint32_t t = 0; t < peeling->pivot_count; t++)
        row_slot[peeling->pivot_row[t]] = check_count + t;

    ara_program program = {0};
    for (uint32_t t = peeling->pivot_count; t-- > 0;)
        write_node(&program, check_count + t, graph, system, row_slot, peeling->spare_count,
                   peeling->unknown[t]);
    for (uint32_t row = 0; row < peeling->dense_count; row++)
        write_node(&program, ARA_OUTPUT | row, graph, system, row_slot, peeling->spare_count,
                   node_of_row(peeling, row));
    ara_status status =
        ara_bit_matrix_of_program(scratch, kernels, &program, check_count + peeling->pivot_count, 0,
                                  peeling->dense_count, check_count, matrix);
    ara_program_free(&program);
    ARA_TRY(status);
    return ara_eliminate(scratch, kernels, matrix);
}

/* Sets `index[j]` to zero for each message node. */
static ara_status mark_message_nodes(ara_arena *scratch, const ara_kernels *kernels,
                                     const ara_graph *graph, uint32_t *index) {
    ara_wiring wiring = {
        .bit_count = graph->bit_count,
        .symbol = index, /* All ARA_NONE so far. */
        .row_count = graph->check_count,
        .targets = graph->edges,
    };
    ara_system system;
    ara_peeling peeling;
    ARA_TRY(ara_reduce(scratch, &wiring, &system));
    ARA_TRY(ara_peel(scratch, &system, ARA_METHOD_HEAVIEST, graph->bit_count, &peeling));
    if (!peeling.dense_count) return ARA_OK;

    ara_bit_matrix matrix;
    ARA_TRY(eliminate_spare_checks(scratch, kernels, graph, &system, &peeling, &matrix));
    for (uint32_t row = 0; row < peeling.dense_count; row++) index[node_of_row(&peeling, row)] = 0;
    for (uint32_t i = 0; i < matrix.rank; i++)
        index[node_of_row(&peeling, matrix.pivot_row[i])] = ARA_NONE;
    return ARA_OK;
}

ara_status ara_choose_message_nodes(ara_arena *arena, const ara_kernels *kernels,
                                    ara_graph *graph) {
    if (graph->parity_count) return ARA_INVALID;
    uint32_t *index = ARA_NONES(arena, graph->bit_count);
    if (!index) return ARA_NO_MEMORY;
    ara_arena scratch = {0};
    ara_status status = mark_message_nodes(&scratch, kernels, graph, index);
    ara_arena_free(&scratch);
    ARA_TRY(status);

    graph->k = 0;
    for (uint32_t j = 0; j < graph->bit_count; j++)
        if (index[j] != ARA_NONE) index[j] = graph->k++;
    graph->message_index = index;
    return ARA_OK;
}
