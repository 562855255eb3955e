#include "paths.h"

/* A cost estimates the XORs needed for one lane of every symbol, planning included. The constants
 * were fitted with bench/tuning, for 1280-byte symbols on a Zen 3. */

/* Beyond this, planning a product takes too much memory and time, whatever the costs say. */
#define MAX_PRODUCT_COUNT 256

static uint64_t pass_cost(size_t k, uint64_t product) { return 5 * k + ara_min(k, 512) * product; }

static ara_path quickest_encoder(size_t k, size_t count, uint64_t product) {
    uint64_t hidden = ara_min(k, ARA_BUCKET_COUNT) * ara_min(count, ARA_BUCKET_COUNT) * product;
    return k * count * product <= pass_cost(k, product) + hidden + 8 * count ? ARA_PATH_MATRIX
                                                                             : ARA_PATH_SPARSE;
}

static ara_path quickest_decoder(size_t k, size_t count, uint64_t product) {
    uint64_t matrix = k * count * product + k * (count + 2) / 4; /* The rest makes the generator. */
    uint64_t direct = pass_cost(k, product) +
                      count * (count + ara_min(k, ARA_BUCKET_COUNT)) * product + 12 * count;
    uint64_t sparse = pass_cost(k, product) + (500 + 16 * count) * product + 400 + 30 * count;
    uint64_t elimination = count * count / 2;
    if (sparse < elimination + matrix && sparse < elimination + direct) return ARA_PATH_SPARSE;
    return matrix <= direct ? ARA_PATH_MATRIX : ARA_PATH_DIRECT;
}

ara_path ara_quickest_path(const ara_kernels *kernels, bool decoding, uint32_t k, uint32_t count) {
    if (count > MAX_PRODUCT_COUNT) return ARA_PATH_SPARSE;
    return (decoding ? quickest_decoder : quickest_encoder)(k, count, kernels->product_cost);
}
