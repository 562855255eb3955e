#include "crowding.h"

/* A message that still gets packets can miss a few turns, by loss or by chance. So the oldest
 * regular one may miss two turns more than it has packets, since those are what is at stake, but
 * never more than this. */
#define MAX_MISSED_TURNS 16

/* A message that first comes back with its packet 0 is being sent anew, and should not lose that
 * packet to what a flood has left behind. So that turn counts as this many. */
#define TURNS_OF_A_RESEND 4

/* Counts a turn of a message that gives way, and says whether it must go on doing so. */
static bool must_give_way(const ara_crowd *crowd, const ara_table *inboxes, ara_inbox *inbox,
                          const ara_frame *packet) {
    const ara_entry *last = crowd->last_giving_way;
    const ara_inbox *oldest = (ara_inbox *)(last ? last->newer : inboxes->oldest);
    if (!oldest || oldest == inbox) return false;
    bool is_resend = !inbox->turns.count && !ara_packet_number(packet);
    if (crowd->clock - oldest->turns.since < crowd->clock - inbox->turns.since)
        inbox->turns = (ara_turns){crowd->clock, 0};
    inbox->turns.count = is_resend ? TURNS_OF_A_RESEND : (uint8_t)(inbox->turns.count + 1);
    return inbox->turns.count <= MAX_MISSED_TURNS && inbox->turns.count <= oldest->count + 2;
}

void ara_leave_crowd(ara_crowd *crowd, const ara_inbox *inbox) {
    if (crowd->current == inbox) crowd->current = NULL;
    if (crowd->last_giving_way == &inbox->entry) crowd->last_giving_way = inbox->entry.older;
}

void ara_begin_turn(ara_crowd *crowd, ara_table *inboxes, ara_inbox *inbox,
                    const ara_frame *packet) {
    crowd->clock++;
    crowd->is_first_turn = !inbox->count;
    if (crowd->is_first_turn)
        inbox->gives_way = ara_was_abandoned(&crowd->abandoned, inbox->entry.key, &inbox->turns);
    inbox->gives_way = inbox->gives_way && must_give_way(crowd, inboxes, inbox, packet);
    if (!inbox->gives_way) {
        ara_leave_crowd(crowd, inbox);
        ara_table_renew(inboxes, &inbox->entry);
        inbox->turns = (ara_turns){crowd->clock, 0};
    } else if (crowd->is_first_turn) {
        ara_table_demote(inboxes, &inbox->entry);
        if (!crowd->last_giving_way) crowd->last_giving_way = &inbox->entry;
    }
    crowd->current = inbox;
}

/* Even a message that gives way is spared in its first turn, since all its packets may be about to
 * come together. But for a single packet of it, the only other message is not given up. */
static bool is_spared(const ara_crowd *crowd, const ara_table *inboxes, const ara_inbox *inbox) {
    return inbox == crowd->current && crowd->is_first_turn &&
           inboxes->count > (inbox->count > 1 ? 1 : 2);
}

ara_status ara_choose_abandoned(ara_crowd *crowd, const ara_table *inboxes, uint64_t max_bytes,
                                ara_inbox **chosen) {
    ara_inbox *inbox = (ara_inbox *)inboxes->oldest;
    if (is_spared(crowd, inboxes, inbox)) inbox = (ara_inbox *)inbox->entry.newer;
    *chosen = inbox;
    return ara_note_abandoned(&crowd->abandoned, max_bytes, inbox->entry.key, inbox->turns);
}
