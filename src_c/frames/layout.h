/* The format of packets, as docs/formats/packets.md defines it: their header, how a message is cut
 * into symbols and blocks, and which packet carries which symbol. */
#ifndef ARA_LAYOUT_H
#define ARA_LAYOUT_H

#include "base/random.h"
#include "coding.h"
#include "frame.h"

enum { ARA_AT_NUMBER = 26 };

typedef struct {
    uint64_t message_id, message_bytes, symbol_bytes;
    uint64_t source_count, block_count, packet_count;
    /* Each block has `small_k` source symbols, and the first `large_count` blocks have one more. */
    uint64_t small_k, large_count;
} ara_layout;

/* Both lengths are at most ARA_MAX_MESSAGE_BYTES, and a symbol is not empty. */
static inline ara_layout ara_make_layout(uint64_t message_id, uint64_t message_bytes,
                                         uint64_t symbol_bytes) {
    uint64_t count = ara_parts_for(message_bytes, symbol_bytes);
    uint64_t block_count = ara_parts_for(count, ARA_BLOCK_SYMBOLS), small_k = count / block_count;
    uint64_t packet_count = block_count * (small_k + ara_rateless_repair_limit((uint32_t)small_k));
    return (ara_layout){message_id,  message_bytes, symbol_bytes, count,
                        block_count, packet_count,  small_k,      count % block_count};
}

/* The shortest symbol that takes no more packets than symbols of `room_bytes` would. */
static inline uint64_t ara_even_symbol_bytes(uint64_t message_bytes, uint64_t room_bytes) {
    return ara_parts_for(message_bytes, ara_parts_for(message_bytes, room_bytes));
}

/* The number of source symbols in a block. */
static inline uint32_t ara_block_k(const ara_layout *layout, uint64_t block) {
    return (uint32_t)layout->small_k + (block < layout->large_count);
}

/* The padded message is a row for each source symbol. This is the first row of a block. */
static inline uint64_t ara_first_row(const ara_layout *layout, uint64_t block) {
    return block * layout->small_k + (block < layout->large_count ? block : layout->large_count);
}

/* Packets go in rounds, each of which has the symbol with one id from every block. The block with
 * which a round starts is a hash of that id, or losing every n-th packet could fall on one block
 * alone. The hash keeps 0, so the round that ends the source starts with the large blocks. */
static inline uint64_t ara_first_block_of_round(const ara_layout *layout, uint64_t id) {
    return (uint32_t)(ara_random_mix(id - layout->small_k) >> 32) % (uint32_t)layout->block_count;
}

typedef struct {
    uint64_t block;
    uint32_t id;
} ara_place;

/* `number` is below `packet_count`. */
static inline ara_place ara_place_of(const ara_layout *layout, uint64_t number) {
    uint64_t count = layout->block_count;
    if (count == 1) return (ara_place){0, (uint32_t)number}; /* The usual case needs no division. */
    uint64_t id = number / count, block = number % count + ara_first_block_of_round(layout, id);
    return (ara_place){block < count ? block : block - count, (uint32_t)id};
}

static inline uint64_t ara_number_of(const ara_layout *layout, uint64_t block, uint64_t id) {
    uint64_t count = layout->block_count;
    return count == 1 ? id
                      : id * count + (block + count - ara_first_block_of_round(layout, id)) % count;
}

/* The row of a source symbol. */
static inline uint64_t ara_row_of(const ara_layout *layout, ara_place place) {
    return ara_first_row(layout, place.block) + place.id;
}

/* Writes all of a header but the checksum. */
static inline void ara_write_packet_header(const ara_layout *layout, uint64_t number,
                                           uint8_t *header) {
    ara_start_header(header, ARA_PACKET);
    ara_store(header + ARA_AT_MESSAGE_ID, 8, layout->message_id);
    ara_store(header + ARA_AT_MESSAGE_BYTES, 6, layout->message_bytes);
    ara_store(header + ARA_AT_NUMBER, 6, number);
}

static inline uint64_t ara_packet_number(const ara_frame *packet) {
    return ara_load(packet->header + ARA_AT_NUMBER, 6);
}

/* Packets belong to one message if they agree in its id, its length and that of their symbols. */
static inline ara_key ara_message_key(const ara_frame *packet) {
    return (ara_key){{ara_load(packet->header + ARA_AT_MESSAGE_ID, 8),
                      ara_load(packet->header + ARA_AT_MESSAGE_BYTES, 6), ara_body_bytes(packet)}};
}

static inline ara_key ara_layout_key(const ara_layout *layout) {
    return (ara_key){{layout->message_id, layout->message_bytes, layout->symbol_bytes}};
}

/* Returns ARA_INTACT if a sender can have made a packet with this header. `layout` is filled unless
 * the lengths are at fault. */
static inline ara_frame_status ara_read_layout(const ara_frame *packet, ara_layout *layout) {
    ara_key key = ara_message_key(packet);
    uint64_t message_bytes = key.word[1], symbol_bytes = key.word[2];
    if (message_bytes > ARA_MAX_MESSAGE_BYTES) return ARA_PAST_FORMAT_LIMIT;
    if (symbol_bytes != ara_even_symbol_bytes(message_bytes, symbol_bytes)) return ARA_MALFORMED;
    *layout = ara_make_layout(key.word[0], message_bytes, symbol_bytes);
    return ara_packet_number(packet) < layout->packet_count ? ARA_INTACT : ARA_PAST_LAST_PACKET;
}

/* The id names a message and checks it end to end. The seed gives each way of cutting a message its
 * own id, since their packets do not mix. */
static inline ara_status ara_hash_message(ara_call *call, const ara_layout *layout,
                                          const uint8_t *message, uint64_t *id) {
    return ara_hash(call, message, (size_t)layout->message_bytes, layout->symbol_bytes, id);
}

#endif
