/* From packets back to messages: checking them, and sorting them into an inbox for each message. */
#ifndef ARA_RECEIVER_H
#define ARA_RECEIVER_H

#include "assembly.h"
#include "crowding.h"

typedef enum {
    /* The first packet that is accepted chooses the message, and those of others are refused. */
    ARA_FIRST_MESSAGE,
    /* Every message is collected, and ara_choose_message then takes the best. */
    ARA_BEST_MESSAGE,
    /* Every message is collected as far as the limits allow, and moves to `completed` in the end.
     */
    ARA_EVERY_MESSAGE,
} ara_policy;

/* So many completed messages are remembered, so that their late packets do nothing. */
#define ARA_REMEMBERED_COUNT 65536

/* The host fills in the first four fields, and leaves the others zero. */
typedef struct {
    ara_policy policy;
    uint64_t max_bytes;   /* The longest message that it accepts. */
    bool postpones_solve; /* Otherwise a message is solved with the packet that makes that possible.
                           */
    size_t max_messages;  /* For ARA_EVERY_MESSAGE, where `max_bytes` also bounds all inboxes. */

    ara_table inboxes;
    ara_crowd crowd;
    /* An inbox that was made ahead, on the word of headers that have yet to be checked. It joins
     * the others with its first intact packet, or else is freed at the end of the batch. */
    ara_inbox *expected;

    /* The rest is for ARA_EVERY_MESSAGE. */
    ara_table completed;    /* The inboxes whose messages the host has yet to take. */
    ara_table remembered;   /* The keys of the last completed messages. */
    ara_entry *spare_entry; /* Taken ahead, so that remembering a message cannot fail. */
    uint64_t held_bytes, abandoned_count;
} ara_receiver;

/* Some packets of one call: a list of spans, or else the rows of an array. */
typedef struct {
    size_t count;
    const ara_span *span;
    ara_symbols rows;
    size_t row_bytes;
    ara_lifetime lifetime;
    size_t later_count; /* How many more the caller is known to hold. */
} ara_batch;

static inline ara_span ara_span_at(const ara_batch *batch, size_t i) {
    return batch->span ? batch->span[i]
                       : (ara_span){ara_symbol_at(&batch->rows, i), batch->row_bytes};
}

typedef struct {
    uint64_t count;
    ara_frame first; /* Its header and its length tell the rest of the reason. */
} ara_refusals;

/* Takes packets in their order, and adds to `refusals` those that it cannot use. After a failure it
 * has taken some of them, and can go on. */
ara_status ara_receive(ara_call *call, ara_receiver *receiver, const ara_batch *batch,
                       ara_refusals *refusals);

/* Gives a receiver that has no inbox for this message an empty one. */
ara_status ara_open_inbox(ara_receiver *receiver, const ara_layout *layout, ara_inbox **inbox);

/* Finds the message with most packets among those that can be completed. If there is none, `best`
 * is the incomplete one with most packets, or NULL, and `other_count` the packets of all others. */
ara_status ara_choose_message(ara_call *call, ara_receiver *receiver, ara_inbox **best,
                              uint64_t *other_count);

/* Frees the oldest completed inbox, once the host has taken its message. */
void ara_drop_completed(ara_call *call, ara_receiver *receiver);

/* Frees all that a receiver holds, which must not be used again. */
void ara_clear_receiver(ara_call *call, ara_receiver *receiver);

#endif
