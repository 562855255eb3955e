/* The header of a shard, as docs/formats/shards.md defines it. */
#ifndef ARA_SHARD_H
#define ARA_SHARD_H

#include "codes/cauchy.h"
#include "frame.h"

enum { ARA_AT_INDEX = 26, ARA_AT_K = 28, ARA_AT_N = 30 };

#define ARA_MAX_SHARDS ARA_CAUCHY_ID_LIMIT

/* What the shards from one call of `split` have in common. */
typedef struct {
    uint32_t k, n;
    uint64_t message_id, message_bytes;
} ara_split;

static inline uint64_t ara_split_symbol_bytes(const ara_split *split) {
    return ara_parts_for(split->message_bytes, split->k);
}

static inline ara_split ara_split_of(const ara_frame *shard) {
    const uint8_t *header = shard->header;
    return (ara_split){
        (uint32_t)ara_load(header + ARA_AT_K, 2),
        (uint32_t)ara_load(header + ARA_AT_N, 2),
        ara_load(header + ARA_AT_MESSAGE_ID, 8),
        ara_load(header + ARA_AT_MESSAGE_BYTES, 6),
    };
}

static inline uint32_t ara_shard_index(const ara_frame *shard) {
    return (uint32_t)ara_load(shard->header + ARA_AT_INDEX, 2);
}

/* Whether the index, k and n of a header are possible. */
static inline bool ara_has_valid_counts(const ara_frame *shard) {
    ara_split split = ara_split_of(shard);
    return 1 <= split.k && split.k <= split.n && split.n <= ARA_MAX_SHARDS &&
           ara_shard_index(shard) < split.n;
}

/* Whether a shard with this header and length can come from a split. This needs no division: k
 * symbols must hold the message, and k symbols of one byte less must not. */
static inline bool ara_is_well_formed(const ara_frame *shard) {
    ara_split split = ara_split_of(shard);
    uint64_t size = ara_body_bytes(shard), padded_bytes = split.k * size;
    return ara_has_valid_counts(shard) && padded_bytes >= split.message_bytes &&
           (size == 1 || padded_bytes - split.k < split.message_bytes);
}

/* The seed gives each `k` and `n` an id of their own. */
static inline ara_status ara_hash_split(ara_call *call, const ara_split *split,
                                        const uint8_t *message, uint64_t *id) {
    return ara_hash(call, message, (size_t)split->message_bytes, split->k + (split->n << 16), id);
}

#endif
