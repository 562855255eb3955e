/* The messages that a receiver has abandoned lately, each with a count of its turns.
 *
 * A flood can make a receiver abandon a message for every packet, so this set is small and never
 * grows. It holds a short hash for each message, and forgets them all when it is full. */
#ifndef ARA_ABANDONED_H
#define ARA_ABANDONED_H

#include "base/table.h"

/* A message has had `count` turns from the time `since` on: see crowding.h. */
typedef struct {
    uint32_t since;
    uint8_t count;
} ara_turns;

/* All zeros is an empty set. */
typedef struct {
    struct ara_note *slot; /* NULL until the first message is added. */
    size_t slot_count, count;
} ara_abandoned;

/* Adds a message, or changes its turns. The first call takes the memory for the set, which is a
 * 32nd of the receiver's `max_bytes` at most, but from 64 KiB to 2 MiB. Only that call can fail. */
ara_status ara_note_abandoned(ara_abandoned *set, uint64_t max_bytes, ara_key key, ara_turns turns);

/* Whether a message is in the set. If so, this sets `turns`. */
bool ara_was_abandoned(const ara_abandoned *set, ara_key key, ara_turns *turns);

void ara_free_abandoned(ara_abandoned *set);

#endif
