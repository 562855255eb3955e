/* XXH3-64, the checksum of every frame and the id of every message, written from xxHash's
 * specification. It is part of the formats: no digest may change. */
#ifndef ARA_XXH3_H
#define ARA_XXH3_H

#include "base/call.h"
#include "kernels/kernels.h"

ara_status ara_hash(ara_call *call, const uint8_t *input, size_t bytes, uint64_t seed,
                    uint64_t *digest);

/* The part of a frame's header that its checksum covers. */
#define ARA_HEAD_BYTES 20

/* One input of a batch: a head and a body, which may lie apart, as a header and its symbol do. */
typedef struct {
    const uint8_t *head; /* ARA_HEAD_BYTES long, or NULL if the input is only the body. */
    const uint8_t *body;
    size_t body_bytes;
    /* If not NULL, it gets the body in the same pass. Even if another thread writes to the body
     * meanwhile, a digest that is right means that the copy is right. */
    uint8_t *copy;
    uint64_t digest;
} ara_hashing;

static inline ara_hashing ara_hashing_of(const uint8_t *input, size_t bytes) {
    return (ara_hashing){.body = input, .body_bytes = bytes};
}

/* The most inputs in a batch. Their starts are all read before the first is hashed, so a batch
 * should not reach past what the one before has prefetched. On a Zen 5, packets of 12 MB take a
 * tenth longer in batches of 8 or more. */
#define ARA_BATCH_COUNT 4

/* Sets the digest of each of at most ARA_BATCH_COUNT inputs, with the seed 0. */
ara_status ara_hash_batch(ara_call *call, ara_hashing *input, size_t count);

/* Writes the digests of `count` rows of `row_bytes` each, with the seed 0. */
ara_status ara_hash_rows(ara_call *call, ara_symbols rows, size_t row_bytes, size_t count,
                         uint64_t *digest);

#endif
