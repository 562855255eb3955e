/* The default code, as docs/formats/default-code.md defines it. It is a storage format: no draw may
 * change. */
#ifndef ARA_RATELESS_H
#define ARA_RATELESS_H

#include "solver/generator.h"
#include "solver/wiring.h"

#define ARA_RATELESS_MAX_K (UINT32_C(1) << 20)
#define ARA_RATELESS_MAX_RUNS 512
#define ARA_RATELESS_MASK_COUNT 560

typedef struct {
    uint32_t k;
    uint64_t seed;
    const uint32_t *chain; /* Per bit node: its source symbol. */
    uint32_t run_length;
    uint8_t weight[ARA_RATELESS_MAX_RUNS];
    uint16_t outer_mask[ARA_RATELESS_MASK_COUNT];
    /* The first repair symbols are drawn ahead; later ones are drawn by each call that needs them,
     * so that a code never changes and threads can share it. */
    uint32_t drawn_count;
    const uint32_t *position; /* Per layer and bit node: where its three copies sit. */
    const uint32_t *tap;      /* Per repair symbol. */
} ara_rateless;

/* The first repair index that a code of `k` source symbols does not have. */
static inline uint32_t ara_rateless_repair_limit(uint32_t k) {
    return (uint32_t)ara_max(16 * (size_t)k, 65536);
}

ara_status ara_rateless_draw(ara_arena *arena, uint32_t k, uint32_t drawn_count, uint64_t seed,
                             ara_rateless *code);

/* Fills in the rows of a generator, whose indices are below ara_rateless_repair_limit. */
ara_status ara_rateless_generate(ara_arena *scratch, const ara_rateless *code,
                                 const ara_generator *generator);

/* Wires source symbol i to input and output row i, with no input where `erased` (which may be
 * NULL) says so. The wiring lives in `arena`; `scratch` may be freed on return. */
ara_status ara_rateless_wire(ara_arena *arena, ara_arena *scratch, const ara_rateless *code,
                             const uint8_t *erased, const ara_repair *repair, uint32_t repair_count,
                             ara_wiring *wiring);

#endif
