/* From shards back to their message. */
#ifndef ARA_JOINING_H
#define ARA_JOINING_H

#include "shard.h"

/* The host fills in the first four fields, and leaves the others zero. */
typedef struct {
    ara_frame *shard; /* As ara_open_frame or an earlier attempt left them. */
    size_t count;
    const uint64_t *message_id; /* If not NULL, only this message counts. */
    bool checks_all;            /* Even the shards that the message does not need. */

    /* The message, padded with zeros to whole symbols, or NULL if the shards give none. It is the
     * host's to free, whatever the status. */
    uint8_t *message;
    void *owner;
    /* The split of that message, or else the one that has most shards, and how many different ones.
     */
    ara_split split;
    uint32_t found_count;
    size_t distinct_count; /* The different intact shards of all splits, if there is no message. */
} ara_joining;

/* Takes the split with most shards among those that give their message. A tie goes to the lower k,
 * then n, id and length. If there is none, every shard has its final status on return. */
ara_status ara_join(ara_call *call, ara_joining *joining);

/* Whether a shard has been found intact, and is of this split. */
static inline bool ara_is_intact_shard_of(const ara_frame *shard, const ara_split *split) {
    if (shard->status != ARA_INTACT) return false;
    ara_split own = ara_split_of(shard);
    return own.k == split->k && own.n == split->n && own.message_id == split->message_id &&
           own.message_bytes == split->message_bytes;
}

#endif
