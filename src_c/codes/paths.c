#include "paths.h"

/* Costs are those of one lane, in XORs. They were fitted to bench/paths.py, with 1280-byte symbols
 * on a Zen 3, and include planning. */
#define PASS_COST 7 /* Per source symbol. */

/* Beyond this, planning a product takes too much memory and time, whatever the costs say. */
#define MAX_MATRIX_COUNT 256

ara_path ara_quickest_path(const ara_kernels *kernels, bool decoding, uint32_t k, uint32_t count) {
    if (count > MAX_MATRIX_COUNT) return ARA_PATH_SPARSE;
    uint64_t product = kernels->product_cost, buckets = ara_min(k, ARA_BUCKET_COUNT);
    uint64_t matrix = (uint64_t)k * count * product;
    uint64_t outer = decoding ? 1200 : buckets * ara_min(count, ARA_BUCKET_COUNT) + ara_min(k, 512);
    uint64_t sparse =
        (uint64_t)k * PASS_COST + (decoding ? 40 : 10) * count + 3 * outer * product / 2;
    return matrix <= sparse ? ARA_PATH_MATRIX : ARA_PATH_SPARSE;
}
