/* From a message to packets. */
#ifndef ARA_SENDER_H
#define ARA_SENDER_H

#include "layout.h"

typedef struct {
    ara_layout layout;
    const uint8_t *message;
    bool has_id; /* Whether the layout has its `message_id` yet. */
} ara_sender;

/* Writes the packets from number `start` up to `stop`, and first finds the id of the message if
 * that is still to do. From then on a sender is only read, so threads can share it. `is_fresh` says
 * that the packets' memory has never been written. */
ara_status ara_write_packets(ara_call *call, ara_sender *sender, uint64_t start, uint64_t stop,
                             ara_symbols packets, bool is_fresh);

#endif
