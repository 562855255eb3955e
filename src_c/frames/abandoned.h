/* The messages that a receiver has abandoned lately, each with a number that the receiver chooses.
 *
 * A flood can make a receiver abandon a message for every packet, so this set is small and never
 * grows. It holds a hash of 32 bits for each message, and forgets them all when it is full. */
#ifndef ARA_ABANDONED_H
#define ARA_ABANDONED_H

#include "base/table.h"

/* All zeros is an empty set. */
typedef struct {
    struct ara_note *slot; /* NULL until the first message is added. */
    size_t slot_count, count;
} ara_abandoned;

/* Adds a message, or changes its number. The first call takes the memory for the set, which is a
 * 32nd of the receiver's `max_bytes` at most, but from 64 KiB to 2 MiB. Only that call can fail. */
ara_status ara_note_abandoned(ara_abandoned *set, uint64_t max_bytes, ara_key key, uint32_t number);

/* Whether a message is in the set. If so, this sets `number`. */
bool ara_was_abandoned(const ara_abandoned *set, ara_key key, uint32_t *number);

void ara_free_abandoned(ara_abandoned *set);

#endif
