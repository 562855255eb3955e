/* The engine's front door: plans for any code, to be run with ara_plan_run.
 *
 * Call ara_field_init once before anything else. A code is only read, so threads can share it.
 * Each function fills a plan that is all zeros; free it with ara_plan_free whatever the status.
 * Masks and ids are read once, and not kept, so a caller that changes them spoils only its result.
 */
#ifndef ARA_CODEC_H
#define ARA_CODEC_H

#include "base/field.h"
#include "codes/cauchy.h"
#include "codes/graph.h"
#include "codes/paths.h"
#include "codes/rateless.h"
#include "solver/decode.h"

#define ARA_MAX_ID_COUNT (UINT32_C(1) << 25)

/* Exactly one of the pointers is set. */
typedef struct {
    const ara_rateless *rateless; /* Its word is the source and the repair symbols drawn ahead. */
    const ara_graph *graph;
    const ara_cauchy *cauchy;
    ara_path path; /* Of the default code. Only tests and benchmarks force one. */
} ara_code;

uint32_t ara_code_k(ara_code code);
uint32_t ara_code_n(ara_code code);

/* Symbols outside the message of a systematic code. */
typedef struct {
    const uint32_t *id;
    uint32_t count;
} ara_ids;

/* From the message to the word. */
ara_status ara_plan_encode(ara_code code, const ara_kernels *kernels, ara_plan *plan);

/* From the message to one output row per id. The ids of a graph must differ from each other. */
ara_status ara_plan_repair(ara_code code, const ara_kernels *kernels, ara_ids ids, ara_plan *plan);

/* From the word to the message. `erased` has n flags. */
ara_status ara_plan_decode(ara_code code, const ara_kernels *kernels, const uint8_t *erased,
                           ara_options options, ara_plan *plan);

/* From the message and a second input with one row per id, to the erased rows of the message.
 * `erased` has k flags. The output may be the first input. */
ara_status ara_plan_recover(ara_code code, const ara_kernels *kernels, const uint8_t *erased,
                            ara_ids ids, ara_options options, ara_plan *plan);

/* From the k rows of the message, followed by one row per id, to the whole message. `erased` has k
 * flags. Not for a graph, which has no ids beyond its word and so needs only ara_plan_decode. */
ara_status ara_plan_gather(ara_code code, const ara_kernels *kernels, const uint8_t *erased,
                           ara_ids ids, ara_options options, ara_plan *plan);

#endif
