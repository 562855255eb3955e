#include "assembly.h"

#include <stdlib.h>

typedef struct {
    ara_inbox *inbox;
    uint8_t *padded; /* The inbox's own message, or other memory for a partial result. */
    uint8_t *known;  /* NULL unless the result is partial. */
    ara_arrivals **block;
} assembly;

/* Puts the source symbols of a block into their rows, unless they are there already, and flags the
 * other rows as erased. Returns how many of the kept symbols are source symbols; they come first.
 */
static uint32_t place_source(const assembly *a, ara_arrivals *block, uint64_t first_row, uint32_t k,
                             uint8_t *erased) {
    ara_inbox *inbox = a->inbox;
    size_t size = (size_t)inbox->layout.symbol_bytes;
    uint8_t *rows = a->padded + first_row * size;
    if (inbox->message) {
        uint8_t *state = inbox->row_state + first_row;
        for (uint32_t j = 0; j < k; j++) {
            erased[j] = state[j] != ARA_ROW_PRESENT;
            /* The solver is about to write to the row, so what a packet copied there is lost. */
            state[j] = erased[j] ? ARA_ROW_ABSENT : ARA_ROW_PRESENT;
        }
        for (uint32_t j = 0; a->padded != inbox->message && j < k; j++)
            if (!erased[j]) memcpy(rows + j * size, inbox->message + (first_row + j) * size, size);
        return 0;
    }
    memset(erased, 1, k);
    ara_sort_arrivals(block->kept, block->kept_count);
    for (uint32_t i = 0; i < block->source_count; i++) {
        memcpy(rows + block->kept[i].id * size, block->kept[i].symbol, size);
        erased[block->kept[i].id] = 0;
    }
    return block->source_count;
}

static ara_status solve_block(ara_call *call, void *work, size_t part) {
    const assembly *a = work;
    const ara_layout *layout = &a->inbox->layout;
    ara_arrivals *block = a->block[part];
    uint64_t number = block->entry.key.word[0], first_row = ara_first_row(layout, number);
    uint32_t k = ara_block_k(layout, number);
    size_t size = (size_t)layout->symbol_bytes;
    uint8_t erased[ARA_BLOCK_SYMBOLS];
    ARA_TRY(ara_announce(call, k + (a->known ? (uint64_t)block->count * size : 0)));
    uint32_t first_repair = place_source(a, block, first_row, k, erased);
    if (first_repair < block->kept_count) {
        ara_symbols rows = ara_end_to_end(a->padded + first_row * size, size);
        ARA_TRY(ara_recover_symbols(call, (ara_shape){false, k}, rows, erased,
                                    block->kept + first_repair, block->kept_count - first_repair,
                                    size));
    }
    block->is_solved = !memchr(erased, 1, k);
    for (uint32_t j = 0; a->known && j < k; j++)
        if (!erased[j]) a->known[first_row + j] = 1;
    return ARA_OK;
}

/* Solves each block that has packets, and says whether that gave the whole message. */
static ara_status solve_blocks(ara_call *call, ara_inbox *inbox, uint8_t *padded, uint8_t *known,
                               bool *is_whole) {
    size_t count = inbox->blocks.count, solved_count = 0;
    ara_arrivals *lone, **block = count > 1 ? ara_allocate(count, sizeof *block) : &lone;
    if (!block) return ARA_NO_MEMORY;
    ara_entry *entry = inbox->blocks.oldest;
    for (size_t i = 0; i < count; i++, entry = entry->newer) block[i] = (ara_arrivals *)entry;
    uint64_t work_bytes = 4 * inbox->count * inbox->layout.symbol_bytes;
    ara_status status =
        ara_share(call, solve_block, &(assembly){inbox, padded, known, block}, count, work_bytes);
    for (size_t i = 0; i < count; i++) solved_count += block[i]->is_solved;
    *is_whole = solved_count == inbox->layout.block_count;
    if (block != &lone) free(block);
    return status;
}

static void plan_retries(ara_inbox *inbox) {
    for (ara_entry *entry = inbox->blocks.oldest; entry; entry = entry->newer) {
        ara_arrivals *block = (ara_arrivals *)entry;
        uint32_t k = ara_block_k(&inbox->layout, entry->key.word[0]);
        block->retry_count = block->is_solved ? 0 : ara_retry_count(block->count, k);
    }
}

ara_status ara_try_to_complete(ara_call *call, ara_inbox *inbox) {
    if (inbox->is_complete || ara_needed_count(inbox)) return ARA_OK;
    if (!inbox->message) ARA_TRY(ara_make_message(call, inbox));
    bool is_whole;
    inbox->solve_count++;
    ARA_TRY(solve_blocks(call, inbox, inbox->message, NULL, &is_whole));
    if (!is_whole) {
        plan_retries(inbox);
        return ARA_OK;
    }
    uint64_t id;
    ARA_TRY(ara_hash_message(call, &inbox->layout, inbox->message, &id));

    /* If the message is right its packets are no longer needed, and if it is wrong nothing tells
     * which of them is. */
    ara_drop_packets(inbox);
    inbox->is_complete = id == inbox->layout.message_id;
    if (inbox->is_complete) return ARA_OK;
    ara_drop_message(call, inbox);
    inbox->count = 0;
    inbox->shortfall = inbox->layout.source_count;
    inbox->failed_check = true;
    return ARA_OK;
}

ara_status ara_solve_partly(ara_call *call, ara_inbox *inbox, uint8_t *padded, uint8_t *known) {
    const ara_layout *layout = &inbox->layout;
    bool is_whole;
    ARA_TRY(solve_blocks(call, inbox, padded, known, &is_whole));
    uint64_t id = layout->message_id;
    if (is_whole) ARA_TRY(ara_hash_message(call, layout, padded, &id));
    if (id != layout->message_id) {
        memset(padded, 0, (size_t)layout->message_bytes);
        memset(known, 0, (size_t)layout->source_count);
    }
    return ARA_OK;
}
