/* Which message a receiver abandons when it is past a limit.
 *
 * As a rule that is the message which has waited longest for a packet, since it has probably ended.
 * But when too many messages take turns, it is the very one whose packet comes next. Starting that
 * one again would push out the next, and none would ever be complete. (A *turn* is a run of packets
 * of one message.)
 *
 * So a message that was abandoned and starts again *gives way*: it is abandoned before the
 * *regular* messages. Those may have ended long ago, though. So it counts its own turns, and
 * becomes regular itself once it has had several while the oldest regular message had none.
 *
 * The table of inboxes is kept in the order in which they would be abandoned. First come those that
 * give way, from the last to start. The regular ones follow, from the one that has waited longest.
 */
#ifndef ARA_CROWDING_H
#define ARA_CROWDING_H

#include "inbox.h"

/* All zeros before the first packet. */
typedef struct {
    ara_inbox *current; /* The inbox whose turn it is, or NULL if that has been closed. */
    bool is_first_turn;
    uint32_t clock;             /* Counts the turns of all messages, and wraps around. */
    ara_entry *last_giving_way; /* In the order of the table; NULL if no inbox gives way. */
    ara_abandoned abandoned;
} ara_crowd;

/* Begins a turn of one of the `inboxes`, which has yet to keep this packet. */
void ara_begin_turn(ara_crowd *crowd, ara_table *inboxes, ara_inbox *inbox,
                    const ara_frame *packet);

/* Call this before an inbox is taken out of the table. */
void ara_leave_crowd(ara_crowd *crowd, const ara_inbox *inbox);

/* Chooses one of the `inboxes`, which the caller must then close. A failure changes nothing. */
ara_status ara_choose_abandoned(ara_crowd *crowd, const ara_table *inboxes, uint64_t max_bytes,
                                ara_inbox **chosen);

#endif
