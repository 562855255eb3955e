/* What the bit nodes add up to in each equation of a graph's outer code. */
#ifndef ARA_OUTER_SUMS_H
#define ARA_OUTER_SUMS_H

#include "codes/graph.h"

/* Writes one byte for each equation: its sum over the first `node_count` bytes of `v`. */
void ara_sum_outer_bytes(const ara_graph *graph, const uint8_t *v, uint32_t node_count,
                         uint8_t *sums);

/* The same for lanes, over all the nodes, whose lanes lie `stride` apart. */
void ara_sum_outer_lanes(const ara_graph *graph, const uint8_t *v, size_t stride, size_t lane_bytes,
                         uint8_t *sums);

#endif
