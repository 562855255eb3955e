#include "sender.h"

#include <stdlib.h>

#include "base/pages.h"

/* The packets of one call. */
typedef struct {
    ara_sender *sender;
    uint64_t start, stop;
    ara_symbols packets;
    uint64_t first_repair; /* The number of the first repair packet among them, or `stop`. */
    uint64_t part_size;    /* The packets that one part seals. */
} sending;

static uint8_t *packet_at(const sending *s, uint64_t number) {
    return ara_symbol_at(&s->packets, (size_t)(number - s->start));
}

static ara_span message_of(const ara_sender *sender) {
    return (ara_span){sender->message, (size_t)sender->layout.message_bytes};
}

/* The first id of a block whose packet has this number or a higher one. */
static uint32_t first_id_from(const ara_layout *layout, uint64_t block, uint64_t number) {
    uint64_t id = number / layout->block_count;
    return (uint32_t)id + (ara_number_of(layout, block, id) < number);
}

/* Writes a block's repair symbols into their packets. It reads the block where it lies in the
 * message, and copies only a last symbol that needs padding. */
static ara_status write_repair(ara_call *call, const sending *s, uint64_t block) {
    const ara_layout *layout = &s->sender->layout;
    uint32_t k = ara_block_k(layout, block), first = first_id_from(layout, block, s->first_repair);
    uint32_t count = first_id_from(layout, block, s->stop) - first;
    if (!count) return ARA_OK;
    size_t size = (size_t)layout->symbol_bytes;
    uint64_t at = ara_first_row(layout, block) * size, last_at = at + (k - 1) * (uint64_t)size;
    bool is_padded = last_at + size > layout->message_bytes;
    size_t address_count = count + (is_padded ? k : 0);
    uint8_t **address =
        ara_allocate(address_count + (is_padded ? size / sizeof *address + 1 : 0), sizeof *address);
    if (!address) return ARA_NO_MEMORY;
    for (uint32_t i = 0; i < count; i++)
        address[i] = packet_at(s, ara_number_of(layout, block, first + i)) + ARA_HEADER_BYTES;
    ara_symbols source = ara_end_to_end(s->sender->message + at, size);
    if (is_padded) {
        uint8_t **row = address + count;
        for (uint32_t j = 0; j < k - 1; j++) row[j] = ara_symbol_at(&source, j);
        row[k - 1] = (uint8_t *)(row + k);
        ara_copy_padded(row[k - 1], size, message_of(s->sender), last_at);
        source = ara_at_addresses(row);
    }
    ara_status status = ara_repair_symbols(call, (ara_shape){false, k}, source, first, count,
                                           ara_at_addresses(address), size);
    free(address);
    return status;
}

static ara_status find_id(ara_call *call, ara_sender *sender) {
    if (sender->has_id) return ARA_OK;
    ARA_TRY(ara_hash_message(call, &sender->layout, sender->message, &sender->layout.message_id));
    sender->has_id = true;
    return ARA_OK;
}

/* No repair symbol depends on the id, so one thread can hash while the others code. */
static ara_status prepare_part(ara_call *call, void *work, size_t part) {
    const sending *s = work;
    return part ? write_repair(call, s, part - 1) : find_id(call, s->sender);
}

static ara_draft draft_packet(const sending *s, uint64_t number) {
    const ara_layout *layout = &s->sender->layout;
    size_t size = (size_t)layout->symbol_bytes;
    ara_draft draft = {packet_at(s, number), ARA_HEADER_BYTES + size, NULL};
    ara_write_packet_header(layout, number, draft.start);
    if (number >= layout->source_count) return draft;
    uint64_t at = ara_row_of(layout, ara_place_of(layout, number)) * size;
    if (at + size <= layout->message_bytes)
        draft.body = s->sender->message + at;
    else
        ara_copy_padded(draft.start + ARA_HEADER_BYTES, size, message_of(s->sender), at);
    return draft;
}

static ara_status seal_part(ara_call *call, void *work, size_t part) {
    const sending *s = work;
    uint64_t number = s->start + part * s->part_size;
    uint64_t stop = s->stop - number < s->part_size ? s->stop : number + s->part_size;
    while (number < stop) {
        ara_draft draft[ARA_BATCH_COUNT];
        size_t count = 0;
        while (count < ARA_BATCH_COUNT && number < stop) draft[count++] = draft_packet(s, number++);
        ARA_TRY(ara_seal_frames(call, draft, count));
    }
    return ARA_OK;
}

static void prepare_packets(ara_call *call, ara_symbols packets, size_t count,
                            size_t packet_bytes) {
    if (!packets.address) ara_prepare_result(call, packets.start, count * packet_bytes);
    for (size_t i = 0; packets.address && packet_bytes >= ARA_LEAST_PREPARED_BYTES && i < count;
         i++)
        ara_prepare_result(call, packets.address[i], packet_bytes);
}

ara_status ara_write_packets(ara_call *call, ara_sender *sender, uint64_t start, uint64_t stop,
                             ara_symbols packets, bool is_fresh) {
    const ara_layout *layout = &sender->layout;
    uint64_t count = stop - start, packet_bytes = ARA_HEADER_BYTES + layout->symbol_bytes;
    if (is_fresh) prepare_packets(call, packets, (size_t)count, (size_t)packet_bytes);
    sending s = {
        sender, start, stop, packets, start < layout->source_count ? layout->source_count : start,
        count};

    /* A lone block shares its stripes among the threads, so it must have them all to itself. */
    size_t block_count = s.first_repair < stop ? (size_t)layout->block_count : 0;
    ARA_TRY(ara_share(call, prepare_part, &s, 1 + block_count,
                      block_count > 1 ? 4 * layout->message_bytes : 0));
    if (!count) return ARA_OK;

    uint64_t work_bytes = 2 * count * packet_bytes;
    s.part_size = ara_part_size(call, count, work_bytes);
    return ara_share(call, seal_part, &s, (size_t)ara_parts_for(count, s.part_size), work_bytes);
}
