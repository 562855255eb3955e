/* From a message to shards. */
#ifndef ARA_SPLITTING_H
#define ARA_SPLITTING_H

#include "shard.h"

/* Writes shard i to the memory at `shard[i]`, unless that is NULL. Without `has_id`, it first
 * finds the id of the message.
 *
 * `message` may go on past the end of the message with the zeros that pad it. Where it does not,
 * the shards with padding must be among those that are written. */
ara_status ara_write_shards(ara_call *call, ara_split split, bool has_id, ara_span message,
                            uint8_t *const *shard);

#endif
