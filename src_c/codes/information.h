/* Chooses the message nodes of a graph that has no lower accumulator. */
#ifndef ARA_INFORMATION_H
#define ARA_INFORMATION_H

#include "graph.h"

/* The checks that peeling cannot use to encode are *spare*; Richardson and Urbanke call their
 * number the gap. Elimination takes them, in a matrix of one row per message node. */
#define ARA_MAX_SPARE_CHECKS 32768
#define ARA_MAX_SPARE_MATRIX_BITS (UINT64_C(1) << 32)

/* Sets `k` and `message_index`, which will live in `arena`, to an information set: nodes that can
 * take any values and determine all others. Stored words depend on the choice: it must not change.
 */
ara_status ara_choose_message_nodes(ara_arena *arena, const ara_kernels *kernels, ara_graph *graph);

#endif
