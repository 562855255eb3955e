#include "inbox.h"

#include <stdlib.h>

#define PAGE_IDS ARA_BLOCK_SYMBOLS

/* Copies of symbols */

struct ara_slab {
    struct ara_slab *older;
};

/* Makes sure of room for one more copy. Slabs grow with what has come, but end about where the
 * message does. ara_bytes_to_collect counts on how little of them can stay unused. */
static ara_status reserve_copy(ara_call *call, ara_inbox *inbox, ara_copies *copies) {
    if (copies->spare_count) return ARA_OK;
    size_t size = (size_t)inbox->layout.symbol_bytes, used = copies->used_count;
    size_t count = ara_max(used / 64, ara_min(used / 2, ARA_SHORT_SLAB_BYTES / size)) + 1;
    uint64_t useful_count = inbox->shortfall + used / 64 + 1;
    if (count > useful_count) count = (size_t)useful_count;
    struct ara_slab *slab =
        count < SIZE_MAX / 2 / size ? malloc(sizeof *slab + count * size) : NULL;
    if (!slab) return ARA_NO_MEMORY;
    slab->older = copies->slabs;
    *copies = (ara_copies){slab, (uint8_t *)(slab + 1), count, copies->used_count,
                           copies->slab_bytes + count * size};
    inbox->held_bytes += count * size;
    ara_prepare_result(call, copies->spare, count * size);
    return ARA_OK;
}

static void free_copies(ara_copies *copies) {
    for (struct ara_slab *slab = copies->slabs, *older; slab; slab = older) {
        older = slab->older;
        free(slab);
    }
    *copies = (ara_copies){0};
}

/* A packet that can change is checked again as it is copied, so that the copy is what its checksum
 * vouches for. */
static ara_status copy_symbol(ara_call *call, ara_frame *packet, ara_lifetime lifetime,
                              uint8_t *target) {
    if (lifetime != ARA_MAY_CHANGE) {
        memcpy(target, ara_body(packet), ara_body_bytes(packet));
        return ARA_OK;
    }
    packet->copy = target;
    packet->status = ARA_UNCHECKED;
    return ara_check_frames(call, packet, 1);
}

/* Blocks */

static ara_status open_block(ara_inbox *inbox, uint64_t number, ara_arrivals **block) {
    ara_key key = {{number}};
    bool is_lone = inbox->layout.block_count == 1;
    *block = is_lone ? (ara_arrivals *)inbox->blocks.newest : ara_table_find(&inbox->blocks, key);
    if (*block) return ARA_OK;
    if (!(*block = malloc(sizeof **block))) return ARA_NO_MEMORY;
    **block = (ara_arrivals){.entry.key = key};
    ara_table_add(&inbox->blocks, &(*block)->entry);
    inbox->held_bytes += ARA_BLOCK_OVERHEAD_BYTES;
    return ARA_OK;
}

static bool has_kept(const ara_arrivals *block, uint32_t id) {
    const uint8_t *page = block->seen[id / PAGE_IDS];
    return page && page[id % PAGE_IDS / 8] >> id % 8 & 1;
}

static ara_status make_room_to_keep(ara_inbox *inbox, ara_arrivals *block, uint32_t id) {
    uint8_t **page = &block->seen[id / PAGE_IDS];
    if (!*page) {
        if (!(*page = calloc(PAGE_IDS / 8, 1))) return ARA_NO_MEMORY;
        inbox->held_bytes += PAGE_IDS / 8;
    }
    if (block->kept_count < block->kept_capacity) return ARA_OK;
    uint32_t capacity = block->kept_capacity + block->kept_capacity / 4 + 16;
    ara_arrival *grown = realloc(block->kept, capacity * sizeof *grown);
    if (!grown) return ARA_NO_MEMORY;
    inbox->held_bytes += (capacity - block->kept_capacity) * sizeof *grown;
    block->kept = grown;
    block->kept_capacity = capacity;
    return ARA_OK;
}

/* The inbox */

ara_inbox *ara_new_inbox(const ara_layout *layout) {
    ara_inbox *inbox = malloc(sizeof *inbox);
    ara_key key = ara_layout_key(layout);
    if (inbox)
        *inbox = (ara_inbox){.entry.key = key,
                             .layout = *layout,
                             .shortfall = layout->source_count,
                             .held_bytes = 2 * sizeof *inbox};
    return inbox;
}

void ara_drop_packets(ara_inbox *inbox) {
    for (ara_entry *entry = inbox->blocks.oldest, *newer; entry; entry = newer) {
        ara_arrivals *block = (ara_arrivals *)entry;
        newer = entry->newer;
        for (size_t i = 0; i < ARA_PAGE_COUNT; i++)
            if (block->seen[i]) free(block->seen[i]);
        free(block->kept);
        free(block);
    }
    ara_table_clear(&inbox->blocks);
    free_copies(&inbox->source_copies);
    free_copies(&inbox->repair_copies);
    free(inbox->row_state);
    inbox->row_state = NULL;
}

void ara_drop_message(ara_call *call, ara_inbox *inbox) {
    if (inbox->owner) call->host->free_result(call, inbox->owner);
    inbox->owner = inbox->message = NULL;
}

void ara_free_inbox(ara_call *call, ara_inbox *inbox) {
    if (!inbox) return;
    ara_drop_packets(inbox);
    ara_drop_message(call, inbox);
    free(inbox);
}

static void move_source_symbols(ara_inbox *inbox, ara_arrivals *block) {
    const ara_layout *layout = &inbox->layout;
    uint64_t number = block->entry.key.word[0];
    uint32_t k = ara_block_k(layout, number), left_count = 0;
    for (uint32_t i = 0; i < block->kept_count; i++) {
        ara_arrival arrival = block->kept[i];
        if (arrival.id >= k) {
            block->kept[left_count++] = arrival;
            continue;
        }
        uint64_t row = ara_row_of(layout, (ara_place){number, arrival.id});
        memcpy(inbox->message + row * layout->symbol_bytes, arrival.symbol,
               (size_t)layout->symbol_bytes);
        inbox->row_state[row] = ARA_ROW_PRESENT;
    }
    block->kept_count = left_count;
}

ara_status ara_make_message(ara_call *call, ara_inbox *inbox) {
    const ara_layout *layout = &inbox->layout;
    uint64_t bytes = layout->source_count * layout->symbol_bytes;
    inbox->message = call->host->new_result(call, bytes, &inbox->owner);
    inbox->row_state = inbox->message ? calloc((size_t)layout->source_count, 1) : NULL;
    ara_status status =
        inbox->row_state ? ara_announce(call, inbox->count * layout->symbol_bytes) : ARA_NO_MEMORY;
    if (status != ARA_OK) {
        free(inbox->row_state);
        inbox->row_state = NULL;
        ara_drop_message(call, inbox);
        return status;
    }
    ara_prepare_result(call, inbox->message, (size_t)bytes);
    for (ara_entry *entry = inbox->blocks.oldest; entry; entry = entry->newer)
        move_source_symbols(inbox, (ara_arrivals *)entry);
    inbox->held_bytes += bytes + layout->source_count - inbox->source_copies.slab_bytes;
    free_copies(&inbox->source_copies);
    return ARA_OK;
}

static void count_packet(ara_inbox *inbox, ara_arrivals *block, uint32_t k, bool is_source) {
    inbox->count++;
    inbox->shortfall -= ++block->count <= k;
    block->source_count += is_source;
}

ara_status ara_keep_packet(ara_call *call, ara_inbox *inbox, ara_frame *packet,
                           ara_lifetime lifetime) {
    const ara_layout *layout = &inbox->layout;
    ara_place place = ara_place_of(layout, ara_packet_number(packet));
    uint32_t k = ara_block_k(layout, place.block);
    bool is_source = place.id < k;
    ara_arrivals *block;
    ARA_TRY(open_block(inbox, place.block, &block));

    if (is_source && inbox->message) {
        uint64_t row = ara_row_of(layout, place);
        if (inbox->row_state[row] == ARA_ROW_PRESENT) return ARA_OK;
        if (inbox->row_state[row] != ARA_ROW_CLAIMED || !packet->copy)
            ARA_TRY(
                copy_symbol(call, packet, lifetime, inbox->message + row * layout->symbol_bytes));
        if (packet->status != ARA_INTACT) return ARA_OK;
        inbox->row_state[row] = ARA_ROW_PRESENT;
        count_packet(inbox, block, k, true);
        return ARA_OK;
    }

    if (has_kept(block, place.id)) return ARA_OK;
    ARA_TRY(make_room_to_keep(inbox, block, place.id));
    ara_arrival arrival = {ara_body(packet), place.id};
    if (lifetime != ARA_OUTLIVES_INBOX) {
        ara_copies *copies = is_source ? &inbox->source_copies : &inbox->repair_copies;
        ARA_TRY(reserve_copy(call, inbox, copies));
        ARA_TRY(copy_symbol(call, packet, lifetime, copies->spare));
        if (packet->status != ARA_INTACT) return ARA_OK;
        arrival.symbol = copies->spare;
        copies->spare += layout->symbol_bytes;
        copies->spare_count--;
        copies->used_count++;
    }
    block->seen[place.id / PAGE_IDS][place.id % PAGE_IDS / 8] |= (uint8_t)(1 << place.id % 8);
    block->kept[block->kept_count++] = arrival;
    count_packet(inbox, block, k, is_source);
    return ARA_OK;
}

uint64_t ara_needed_count(const ara_inbox *inbox) {
    if (inbox->is_complete) return 0;
    uint64_t needed = inbox->shortfall;
    for (ara_entry *entry = needed ? NULL : inbox->blocks.oldest; entry; entry = entry->newer) {
        const ara_arrivals *block = (ara_arrivals *)entry;
        uint32_t erased_count =
            ara_block_k(&inbox->layout, entry->key.word[0]) - block->source_count;
        if (block->retry_count > block->count)
            needed += ara_min(block->retry_count - block->count, erased_count);
    }
    return needed;
}

static ara_status remake_packet(ara_call *call, const ara_layout *layout, ara_place place,
                                const uint8_t *symbol, uint8_t *packet) {
    ara_write_packet_header(layout, ara_number_of(layout, place.block, place.id), packet);
    return ara_seal_frames(
        call, &(ara_draft){packet, ARA_HEADER_BYTES + (size_t)layout->symbol_bytes, symbol}, 1);
}

ara_status ara_remake_packets(ara_call *call, const ara_inbox *inbox, uint8_t *const *packet) {
    const ara_layout *layout = &inbox->layout;
    for (ara_entry *entry = inbox->blocks.oldest; entry; entry = entry->newer) {
        const ara_arrivals *block = (ara_arrivals *)entry;
        ara_place place = {entry->key.word[0], 0};
        for (; inbox->row_state && place.id < ara_block_k(layout, place.block); place.id++) {
            uint64_t row = ara_row_of(layout, place);
            if (inbox->row_state[row] != ARA_ROW_PRESENT) continue;
            ARA_TRY(remake_packet(call, layout, place, inbox->message + row * layout->symbol_bytes,
                                  *packet++));
        }
        for (uint32_t i = 0; i < block->kept_count; i++) {
            place.id = block->kept[i].id;
            ARA_TRY(remake_packet(call, layout, place, block->kept[i].symbol, *packet++));
        }
    }
    return ARA_OK;
}
