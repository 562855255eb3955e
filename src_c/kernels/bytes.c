/* Lanes of one byte, for symbols too short for any other backend. */
#include "base/field.h"
#include "cpu.h"

#define TARGET
typedef uint8_t lane;

ARA_INLINE lane lane_zero(void) { return 0; }
ARA_INLINE lane lane_load(const uint8_t *address) { return *address; }
ARA_INLINE void lane_store(uint8_t *address, lane x) { *address = x; }
ARA_INLINE lane lane_xor(lane x, lane y) { return x ^ y; }
ARA_INLINE lane lane_twice(lane x) { return ara_field_twice(x); }
ARA_INLINE lane lane_add_scaled(lane sum, lane x, uint8_t factor) {
    return sum ^ ara_field_mul(factor, x);
}

#include "body.h"

#define WINDOW_EDGES 2048 /* Any size that fits the first-level cache. */

/* The pass for one-byte symbols. A loop over the edges of each node would spend more on its
 * mispredicted exit than on the edges. So each node records at its first edge how v changes, and
 * then a single loop goes over all edges. */
static void scatter_by_edges(const ara_stripe *shared_stripe, const ara_pass *shared_pass) {
    const ara_stripe stripe = *shared_stripe; /* Local copies, which no store can change. */
    const ara_pass pass = *shared_pass;
    const uint32_t *start = pass.targets.start, *target = pass.targets.item;
    const uint8_t zero = 0, kept = pass.accumulate ? 0xff : 0;
    uint8_t v = 0, v_at_edge = 0;
    for (uint64_t j = 0, first = 0; first <= start[pass.bit_count]; first += WINDOW_EDGES) {
        uint8_t change[WINDOW_EDGES] = {0};
        for (; j < pass.bit_count && start[j] < first + WINDOW_EDGES; j++) {
            uint32_t symbol = pass.symbol[j];
            const uint8_t *input =
                symbol < ARA_PILOT ? ara_input_at(&stripe, symbol) + stripe.offset : &zero;
            uint8_t next = symbol == ARA_PILOT ? 0 : (uint8_t)((v & kept) ^ *input);
            if (symbol == ARA_PILOT) stripe.slots[target[start[j]]] = v;
            change[start[j] - first] ^= v ^ next;
            v = next;
        }
        size_t count = ara_min(WINDOW_EDGES, (size_t)(start[pass.bit_count] - first));
        ARA_UNROLL
        for (size_t e = 0; e < count; e++) {
            v_at_edge ^= change[e];
            stripe.slots[target[first + e]] ^= v_at_edge;
        }
    }
    stripe.slots[pass.state_slot + ARA_STATE_BIT] = v;
}

static void scatter_bytes(const ara_stripe *stripe, const ara_pass *pass,
                          const uint8_t *const *input) {
    if (ara_scatters_by_edges(stripe, pass))
        scatter_by_edges(stripe, pass);
    else
        scatter(stripe, pass, input);
}

const ara_kernels ara_kernels_bytes = {"bytes", LANE_BYTES, 2,    NULL, scatter_bytes,
                                       run,     NULL,       NULL, NULL};
