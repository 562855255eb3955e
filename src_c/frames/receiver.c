#include "receiver.h"

#include <stdlib.h>

/* Threads check this many packets at once, so that they need not be started often. */
#define SHARED_ROUND_COUNT 16384

/* A receiver that must copy symbols makes the message once it has this fraction of the packets, so
 * that most symbols are copied only once. */
#define EARLY_DIVISOR 4

#define SAMPLE_COUNT 4

static ara_inbox *find_inbox(const ara_receiver *r, ara_key key) {
    ara_inbox *current = r->crowd.current;
    if (current && ara_same_key(current->entry.key, key)) return current;
    return ara_table_find(&r->inboxes, key);
}

static bool is_expected(const ara_receiver *r, ara_key key) {
    return r->expected && ara_same_key(r->expected->entry.key, key);
}

/* A message of nearly `max_bytes` must still get through. So where it is alone, it may go over by
 * this much for its bookkeeping. */
static uint64_t lone_limit(const ara_receiver *r) {
    return r->max_bytes + r->max_bytes / 16 + 65536;
}

/* Whether to begin the message of a packet that has no inbox. If so, it fills `layout`. */
static ara_frame_status admit(const ara_receiver *r, const ara_frame *packet, ara_layout *layout) {
    if (r->policy == ARA_FIRST_MESSAGE && r->inboxes.count) return ARA_OTHER_MESSAGE;
    ara_frame_status status = ara_read_layout(packet, layout);
    if (status != ARA_INTACT) return status;
    if (layout->message_bytes > r->max_bytes) return ARA_PAST_MAX_BYTES;
    bool fits = r->policy != ARA_EVERY_MESSAGE || ara_bytes_to_collect(layout) <= lone_limit(r);
    return fits ? ARA_INTACT : ARA_NO_ROOM;
}

/* Whether a message that is about to get so many more packets is worth making before its solve. */
static bool is_under_way(const ara_receiver *r, const ara_inbox *inbox, uint64_t coming_count,
                         ara_lifetime lifetime) {
    const ara_layout *layout = &inbox->layout;
    if (inbox->message || inbox->is_complete) return false;
    /* Memory that is taken early must neither crowd out other messages, nor be taken for several of
     * which only one will be solved. */
    bool has_room = r->policy == ARA_EVERY_MESSAGE
                        ? r->held_bytes + layout->message_bytes <= r->max_bytes / 2
                        : r->inboxes.count == (inbox != r->expected);
    uint64_t count = inbox->count + coming_count;
    return has_room &&
           (lifetime == ARA_OUTLIVES_INBOX ? 1 : EARLY_DIVISOR) * count >= layout->source_count;
}

/* Looks at a few pairs of neighbours for two different packets that claim to be of one message. */
static bool guess_message(const ara_batch *batch, ara_frame *sample) {
    for (size_t i = 0; batch->count > 1 && i < SAMPLE_COUNT; i++) {
        size_t at =
            (batch->count - 1) / (2 * SAMPLE_COUNT) * ((SAMPLE_COUNT + 2 * i) % (2 * SAMPLE_COUNT));
        ara_frame next;
        ara_open_frame(sample, ARA_PACKET, ara_span_at(batch, at));
        ara_open_frame(&next, ARA_PACKET, ara_span_at(batch, at + 1));
        if (sample->status == ARA_UNCHECKED && next.status == ARA_UNCHECKED &&
            ara_same_key(ara_message_key(sample), ara_message_key(&next)) &&
            ara_packet_number(sample) != ara_packet_number(&next))
            return true;
    }
    return false;
}

/* Makes the message that a batch seems to be of, while the host's lock is still held. That spares
 * taking the lock back, and lets each check copy its symbol to the message. A wrong guess only
 * costs time. Memory that cannot be had now is asked for again when it is certain to be needed. */
static ara_status expect_message(ara_call *call, ara_receiver *r, const ara_batch *batch) {
    ara_frame sample;
    ara_layout layout;
    /* Under limits on memory, a guess would make the outcome depend on how packets are batched. */
    if (r->policy == ARA_EVERY_MESSAGE || !guess_message(batch, &sample)) return ARA_OK;
    ara_inbox *inbox = find_inbox(r, ara_message_key(&sample));
    if (!inbox && admit(r, &sample, &layout) == ARA_INTACT)
        inbox = r->expected = ara_new_inbox(&layout);
    if (!inbox || !is_under_way(r, inbox, batch->count + batch->later_count, batch->lifetime))
        return ARA_OK;
    ara_status status = ara_make_message(call, inbox);
    return status == ARA_NO_MEMORY ? ARA_OK : status;
}

ara_status ara_open_inbox(ara_receiver *r, const ara_layout *layout, ara_inbox **inbox) {
    bool was_expected = is_expected(r, ara_layout_key(layout));
    if (!(*inbox = was_expected ? r->expected : ara_new_inbox(layout))) return ARA_NO_MEMORY;
    if (was_expected) r->expected = NULL;
    ara_table_add(&r->inboxes, &(*inbox)->entry);
    return ARA_OK;
}

static void take_out(ara_receiver *r, ara_inbox *inbox) {
    ara_leave_crowd(&r->crowd, inbox);
    ara_table_remove(&r->inboxes, &inbox->entry);
    r->held_bytes -= inbox->counted_bytes;
}

static void close_inbox(ara_call *call, ara_receiver *r, ara_inbox *inbox) {
    take_out(r, inbox);
    ara_free_inbox(call, inbox);
}

static void remember(ara_receiver *r, ara_key key) {
    r->spare_entry->key = key;
    ara_table_add(&r->remembered, r->spare_entry);
    r->spare_entry = r->remembered.count > ARA_REMEMBERED_COUNT ? r->remembered.oldest : NULL;
    if (r->spare_entry) ara_table_remove(&r->remembered, r->spare_entry);
}

static bool is_overfull(const ara_receiver *r) {
    return r->inboxes.count > r->max_messages ||
           r->held_bytes > (r->inboxes.count > 1 ? r->max_bytes : lone_limit(r));
}

/* Completes a message if it can, and counts the memory of its inbox. */
static ara_status settle_inbox(ara_call *call, ara_receiver *r, ara_inbox *inbox) {
    if (!inbox->shortfall) {
        if (!r->spare_entry && !(r->spare_entry = malloc(sizeof *r->spare_entry)))
            return ARA_NO_MEMORY;
        ARA_TRY(ara_try_to_complete(call, inbox));
    }
    r->held_bytes += inbox->held_bytes - inbox->counted_bytes;
    inbox->counted_bytes = inbox->held_bytes;
    if (inbox->is_complete) {
        take_out(r, inbox);
        ara_table_add(&r->completed, &inbox->entry);
        remember(r, inbox->entry.key);
    } else if (inbox->failed_check) {
        close_inbox(call, r, inbox);
        r->abandoned_count++;
    }
    return ARA_OK;
}

/* Under ARA_EVERY_MESSAGE: deals with the inbox that has last got a packet, and then restores the
 * limits. A step that fails is left for the next call, which begins with this. */
static ara_status settle(ara_call *call, ara_receiver *r) {
    if (r->crowd.current) ARA_TRY(settle_inbox(call, r, r->crowd.current));
    for (ara_inbox *chosen; is_overfull(r); r->abandoned_count++) {
        ARA_TRY(ara_choose_abandoned(&r->crowd, &r->inboxes, r->max_bytes, &chosen));
        close_inbox(call, r, chosen);
    }
    return ARA_OK;
}

void ara_drop_completed(ara_call *call, ara_receiver *r) {
    ara_entry *oldest = r->completed.oldest;
    ara_table_remove(&r->completed, oldest);
    ara_free_inbox(call, (ara_inbox *)oldest);
}

static ara_status keep(ara_call *call, ara_receiver *r, ara_inbox *inbox, ara_frame *packet,
                       ara_lifetime lifetime) {
    if (lifetime != ARA_OUTLIVES_INBOX && is_under_way(r, inbox, 1, lifetime))
        ARA_TRY(ara_make_message(call, inbox));
    return ara_keep_packet(call, inbox, packet, lifetime);
}

/* Takes a packet whose checksum is right, or sets its status to why not. */
static ara_status take(ara_call *call, ara_receiver *r, ara_frame *packet, ara_lifetime lifetime) {
    ara_inbox *inbox = find_inbox(r, ara_message_key(packet));
    bool is_first = !inbox;
    if (is_first) {
        ara_layout layout;
        if ((packet->status = admit(r, packet, &layout)) != ARA_INTACT) return ARA_OK;
        if (ara_table_find(&r->remembered, ara_message_key(packet))) return ARA_OK;
        ARA_TRY(ara_open_inbox(r, &layout, &inbox));
    } else if (ara_packet_number(packet) >= inbox->layout.packet_count) {
        packet->status = ARA_PAST_LAST_PACKET;
        return ARA_OK;
    }
    if (inbox->is_complete) return ARA_OK;
    if (inbox != r->crowd.current) ara_begin_turn(&r->crowd, &r->inboxes, inbox, packet);
    ara_status status = keep(call, r, inbox, packet, lifetime);
    if (is_first && !inbox->count) { /* A packet that was not kept must not choose the message. */
        close_inbox(call, r, inbox);
        return status;
    }
    ARA_TRY(status);
    if (r->policy == ARA_EVERY_MESSAGE) return settle(call, r);
    return inbox->shortfall || r->postpones_solve ? ARA_OK : ara_try_to_complete(call, inbox);
}

/* Packets of a batch that are checked, and then taken. The checks can run side by side, since all
 * that decides anything comes after them, in the order of the packets. */
typedef struct {
    const ara_receiver *receiver;
    const ara_batch *batch;
    size_t first, count, part_size;
    ara_frame *packet;
} packet_round;

static ara_status check_few(ara_call *call, const packet_round *r, size_t start, size_t count) {
    const ara_batch *batch = r->batch;
    for (size_t i = start; i < start + count; i++) {
        ara_frame *packet = &r->packet[i];
        size_t at = r->first + i, ahead = at + ARA_BATCH_COUNT;
        if (ahead < batch->count) ara_prefetch_start(ara_span_at(batch, ahead).start);
        ara_open_frame(packet, ARA_PACKET, ara_span_at(batch, at));
        if (packet->status != ARA_UNCHECKED) continue;
        ara_key key = ara_message_key(packet);
        ara_inbox *inbox =
            is_expected(r->receiver, key) ? r->receiver->expected : find_inbox(r->receiver, key);
        if (inbox) ara_claim_row(inbox, packet, r->part_size < r->count);
    }
    ARA_TRY(ara_announce(call, count * ARA_CACHE_LINE_BYTES));
    return ara_check_frames(call, r->packet + start, count);
}

static ara_status check_part(ara_call *call, void *work, size_t part) {
    const packet_round *r = work;
    size_t stop = ara_min(r->count, (part + 1) * r->part_size);
    for (size_t start = part * r->part_size; start < stop; start += ARA_BATCH_COUNT)
        ARA_TRY(check_few(call, r, start, ara_min(ARA_BATCH_COUNT, stop - start)));
    return ARA_OK;
}

/* A round of one part skips ara_share, which would add a twentieth to a call of one packet. */
static ara_status check_round(ara_call *call, packet_round *r, uint64_t work_bytes) {
    r->part_size = r->count > 1 ? (size_t)ara_part_size(call, r->count, work_bytes) : 1;
    if (r->part_size == r->count) return check_part(call, r, 0);
    return ara_share(call, check_part, r, ara_ceil_div(r->count, r->part_size), work_bytes);
}

static ara_status take_round(ara_call *call, ara_receiver *receiver, packet_round r,
                             uint64_t work_bytes, ara_refusals *refusals) {
    ARA_TRY(check_round(call, &r, work_bytes));
    for (ara_frame *packet = r.packet; packet < r.packet + r.count; packet++) {
        if (packet->status == ARA_INTACT) ARA_TRY(take(call, receiver, packet, r.batch->lifetime));
        if (packet->status != ARA_INTACT && !refusals->count++) refusals->first = *packet;
    }
    return ARA_OK;
}

ara_status ara_receive(ara_call *call, ara_receiver *r, const ara_batch *batch,
                       ara_refusals *refusals) {
    if (r->policy == ARA_EVERY_MESSAGE) ARA_TRY(settle(call, r));
    if (!batch->count) return ARA_OK;
    uint64_t packet_work_bytes = 2 * (uint64_t)ara_span_at(batch, 0).bytes + ARA_CACHE_LINE_BYTES;
    ara_frame few[ARA_BATCH_COUNT], *many = NULL;
    size_t size = batch->count;
    if (size > SHARED_ROUND_COUNT)
        size = ara_ceil_div(size, ara_ceil_div(size, SHARED_ROUND_COUNT));
    if (size > ARA_BATCH_COUNT && ara_useful_threads(call, size * packet_work_bytes) > 1)
        many = ara_allocate(size, sizeof *many);
    if (!many) size = ARA_BATCH_COUNT;

    ara_status status = expect_message(call, r, batch);
    ara_foresee(call, batch->count * packet_work_bytes);
    for (size_t first = 0; status == ARA_OK && first < batch->count; first += size) {
        packet_round next = {
            r, batch, first, ara_min(size, batch->count - first), 0, many ? many : few};
        status = take_round(call, r, next, next.count * packet_work_bytes, refusals);
    }
    ara_free_inbox(call, r->expected);
    r->expected = NULL;
    free(many);
    return status;
}

/* Most packets first. The packets themselves break a tie, so that their order never matters. */
static int compare_inboxes(const void *first, const void *second) {
    const ara_inbox *a = *(ara_inbox *const *)first, *b = *(ara_inbox *const *)second;
    int sign = ara_compare(b->count, a->count);
    if (!sign) sign = ara_compare(a->shortfall, b->shortfall);
    for (size_t i = 0; !sign && i < 3; i++)
        sign = ara_compare(b->entry.key.word[i], a->entry.key.word[i]);
    return sign;
}

ara_status ara_choose_message(ara_call *call, ara_receiver *r, ara_inbox **best,
                              uint64_t *other_count) {
    size_t count = r->inboxes.count;
    ara_inbox *lone = NULL, **ranked = count > 1 ? ara_allocate(count, sizeof *ranked) : &lone;
    if (!ranked) return ARA_NO_MEMORY;
    ara_entry *entry = r->inboxes.oldest;
    for (size_t i = 0; i < count; i++, entry = entry->newer) ranked[i] = (ara_inbox *)entry;
    if (count > 1) qsort(ranked, count, sizeof *ranked, compare_inboxes);
    *best = ranked[0];
    *other_count = 0;
    for (size_t i = 1; i < count; i++) *other_count += ranked[i]->count;

    ara_status status = ARA_OK;
    for (size_t i = 0; status == ARA_OK && i < count && !(*best)->is_complete; i++) {
        status = ara_try_to_complete(call, ranked[i]);
        if (ranked[i]->is_complete) *best = ranked[i];
    }
    if (ranked != &lone) free(ranked);
    return status;
}

void ara_clear_receiver(ara_call *call, ara_receiver *r) {
    while (r->inboxes.oldest) close_inbox(call, r, (ara_inbox *)r->inboxes.oldest);
    while (r->completed.oldest) ara_drop_completed(call, r);
    for (ara_entry *entry = r->remembered.oldest, *newer; entry; entry = newer) {
        newer = entry->newer;
        free(entry);
    }
    free(r->spare_entry);
    ara_free_abandoned(&r->crowd.abandoned);
    ara_table_clear(&r->inboxes);
    ara_table_clear(&r->completed);
    ara_table_clear(&r->remembered);
}
