/* Density evolution on a protograph, which has two messages for each entry of its base matrix. */
#ifndef ARA_EVOLUTION_H
#define ARA_EVOLUTION_H

#include "base/call.h"

/* The arrays have an item for each entry above 0, but `erasure` has one for each column. */
typedef struct {
    uint32_t entry_count;
    const uint32_t *row, *column, *edge_count;
    const double *erasure; /* The chance that the channel erases the column. */
    double *known;         /* From column to row: the chance that the bit is known. */
    double *open;          /* From row to column: the chance that the check does not give it. */
} ara_protograph;

/* Runs some iterations, and counts the messages that it computes. After the first iteration it
 * visits only the nodes whose inputs have changed. In a long coupled chain those are the few around
 * the front of the decoding wave. */
ara_status ara_evolve(ara_call *call, const ara_protograph *graph, uint32_t iteration_count,
                      uint64_t *message_count);

#endif
