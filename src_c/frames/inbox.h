/* The distinct packets of one message.
 *
 * An inbox takes memory only in proportion to what has arrived, whatever a header claims. So it
 * starts by keeping each symbol apart. Once its receiver has made the message, which is the memory
 * that will be returned, source symbols go straight to their rows there. */
#ifndef ARA_INBOX_H
#define ARA_INBOX_H

#include "abandoned.h"
#include "layout.h"

/* The longest block has ARA_BLOCK_SYMBOLS source ids, and 16 times as many repair ids. */
#define ARA_PAGE_COUNT 17

/* What has arrived of one block. */
typedef struct {
    ara_entry entry; /* The first word of its key is the number of the block. */
    uint32_t count, source_count;
    uint32_t retry_count; /* If not 0: a solve has failed, and is tried again at this `count`. */
    bool is_solved;       /* By the last attempt. */
    ara_arrival *kept;    /* The symbols that are not in the message. */
    uint32_t kept_count, kept_capacity;
    uint8_t *seen[ARA_PAGE_COUNT]; /* A bit for each id that was kept, in pages made on demand. */
} ara_arrivals;

/* The memory of a block beside its pages and its list, with what malloc and its table add. */
#define ARA_BLOCK_OVERHEAD_BYTES (2 * sizeof(ara_arrivals))

/* Room for copies of symbols. A slab is a 64th of all before it, or if that is more, half of them
 * up to ARA_SHORT_SLAB_BYTES. */
#define ARA_SHORT_SLAB_BYTES (24 << 10)
typedef struct {
    struct ara_slab *slabs;
    uint8_t *spare; /* The unused end of the newest slab. */
    size_t spare_count, used_count, slab_bytes;
} ara_copies;

/* A row is claimed by a packet whose symbol is copied there while its checksum is computed. It is
 * present only once that checksum has turned out right. */
enum { ARA_ROW_ABSENT, ARA_ROW_CLAIMED, ARA_ROW_PRESENT };

typedef struct {
    ara_entry entry; /* Its key is the ara_message_key of its packets. */
    ara_layout layout;
    ara_table blocks;   /* Of ara_arrivals. A block without packets has no entry. */
    uint64_t count;     /* Of distinct packets. It stays as it is once the message is complete. */
    uint64_t shortfall; /* Packets to go until every block has k of them. */
    ara_copies source_copies, repair_copies;
    uint64_t held_bytes; /* All its memory, until it drops its packets. */

    /* These three are its receiver's: see crowding.h. */
    uint64_t counted_bytes; /* How much of `held_bytes` the receiver has added to its own count. */
    bool gives_way;
    ara_turns turns; /* Unless it gives way, `since` is the time of its last turn. */

    uint8_t *message; /* Padded to whole rows; NULL until it is made. */
    void *owner;      /* The host's object for the message. */
    uint8_t *row_state;

    uint64_t solve_count;
    bool is_complete;
    bool failed_check; /* A solved message did not match its id, so all packets were dropped. */
} ara_inbox;

/* The memory that an inbox needs to keep a whole message apart. Beside the symbols and their list,
 * that is the unused ends of two slabs, and a 64th for the surplus that random loss gives some
 * blocks before the last one has enough. */
static inline uint64_t ara_bytes_to_collect(const ara_layout *layout) {
    uint64_t block_bytes = ARA_BLOCK_OVERHEAD_BYTES + 3 * ARA_BLOCK_SYMBOLS / 8;
    uint64_t bytes = layout->source_count * (layout->symbol_bytes + 5 * sizeof(ara_arrival) / 4);
    uint64_t unused_bytes = bytes < 4 * ARA_SHORT_SLAB_BYTES ? bytes / 2 : 2 * ARA_SHORT_SLAB_BYTES;
    return bytes + bytes / 32 + unused_bytes + layout->block_count * block_bytes;
}

/* Returns NULL if memory runs out. */
ara_inbox *ara_new_inbox(const ara_layout *layout);

/* These two free what an inbox holds, and leave its counts as they are. */
void ara_drop_packets(ara_inbox *inbox);
void ara_drop_message(ara_call *call, ara_inbox *inbox);

/* `inbox` may be NULL. */
void ara_free_inbox(ara_call *call, ara_inbox *inbox);

/* Takes memory for the message from the host, and moves the source symbols there. A failure changes
 * nothing. */
ara_status ara_make_message(ara_call *call, ara_inbox *inbox);

/* If an unchecked packet would fill an absent row, lets its check copy the symbol there. With
 * `is_shared`, other threads may be doing the same. */
static inline void ara_claim_row(ara_inbox *inbox, ara_frame *packet, bool is_shared) {
    const ara_layout *layout = &inbox->layout;
    uint64_t number = ara_packet_number(packet);
    if (!inbox->row_state || number >= layout->source_count) return;
    uint64_t row = ara_row_of(layout, ara_place_of(layout, number));
    uint8_t *state = &inbox->row_state[row];
    if (is_shared ? !ara_set_if_zero(state, ARA_ROW_CLAIMED) : *state != ARA_ROW_ABSENT) return;
    if (!is_shared) *state = ARA_ROW_CLAIMED;
    packet->copy = inbox->message + row * layout->symbol_bytes;
}

/* What can happen to the memory of a caller's packets. */
typedef enum {
    ARA_OUTLIVES_INBOX, /* The inbox is freed within the call, and so needs no copies. */
    ARA_STEADY_IN_CALL, /* It cannot change during the call, but may be gone afterwards. */
    ARA_MAY_CHANGE,     /* Another thread may even write to it during the call. */
} ara_lifetime;

/* Keeps an intact packet of an incomplete message, unless it is a duplicate. A packet that has
 * changed since its check becomes ARA_DAMAGED. A failure changes nothing. */
ara_status ara_keep_packet(ara_call *call, ara_inbox *inbox, ara_frame *packet,
                           ara_lifetime lifetime);

/* The fewest further packets that could complete the message. */
uint64_t ara_needed_count(const ara_inbox *inbox);

/* Makes the `count` packets of an incomplete message again, at these addresses. */
ara_status ara_remake_packets(ara_call *call, const ara_inbox *inbox, uint8_t *const *packet);

#endif
