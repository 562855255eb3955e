#include "crowding.h"

/* An abandoned message must give way if there has been progress since the value that was noted for
 * it. The others may have had only one turn each so far, so a message that has not given way yet is
 * noted with one less than the true value. That one does not count if the message comes back with
 * its packet 0, because it is then being sent anew. */
static bool must_give_way(const ara_crowd *crowd, const ara_frame *packet) {
    uint32_t noted;
    if (!ara_was_abandoned(&crowd->abandoned, ara_message_key(packet), &noted)) return false;
    return crowd->progress - noted > (ara_packet_number(packet) == 0);
}

void ara_begin_turn(ara_crowd *crowd, ara_table *inboxes, ara_inbox *inbox,
                    const ara_frame *packet) {
    crowd->current = inbox;
    crowd->is_first_turn = !inbox->count;
    if (!crowd->is_first_turn) {
        crowd->progress++;
        if (!inbox->gives_way) ara_table_renew(inboxes, &inbox->entry);
    } else if (must_give_way(crowd, packet)) {
        inbox->gives_way = true;
        ara_table_demote(inboxes, &inbox->entry);
    }
    inbox->progress = crowd->progress;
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
    uint32_t noted = inbox->gives_way ? inbox->progress : crowd->progress - 1;
    return ara_note_abandoned(&crowd->abandoned, max_bytes, inbox->entry.key, noted);
}
