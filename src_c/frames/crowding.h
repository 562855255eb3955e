/* Which message a receiver abandons when it is past a limit.
 *
 * As a rule that is the message which has waited longest for a packet, since it has probably ended.
 * But when too many messages take turns, it is the very one whose packet comes next. Starting that
 * one again would push out the next in its turn, and none would ever be complete.
 *
 * So a message that was abandoned and starts again *gives way*: it is the first to be abandoned
 * again. The others may all have ended, though. So it stops giving way if none of the held messages
 * gets a packet between two of its own turns.
 *
 * A *turn* is a run of packets of one message. The inboxes are kept in the order in which they
 * would be abandoned, from the oldest of their table on. */
#ifndef ARA_CROWDING_H
#define ARA_CROWDING_H

#include "abandoned.h"
#include "inbox.h"

/* All zeros before the first packet. */
typedef struct {
    ara_inbox *current; /* The inbox whose turn it is, or NULL if that has been closed. */
    bool is_first_turn;
    uint32_t progress; /* Counts the turns of messages that were held already, and wraps around. */
    ara_abandoned abandoned;
} ara_crowd;

/* Begins a turn of one of the `inboxes`, which has yet to keep this packet. */
void ara_begin_turn(ara_crowd *crowd, ara_table *inboxes, ara_inbox *inbox,
                    const ara_frame *packet);

/* Chooses one of the `inboxes`, which the caller must then close. A failure changes nothing. */
ara_status ara_choose_abandoned(ara_crowd *crowd, const ara_table *inboxes, uint64_t max_bytes,
                                ara_inbox **chosen);

#endif
