#include "abandoned.h"

#include <stdlib.h>

#define FEWEST_SLOTS 8192
#define MOST_SLOTS 262144
#define MAX_BYTES_PER_SLOT 256

typedef struct ara_note {
    unsigned tag : 24; /* Bits of the message's hash, or 0 in a free slot. */
    unsigned count : 8;
    uint32_t since;
} note;

/* Returns the slot that holds a message, or else the free one where it belongs. */
static note *slot_of(const ara_abandoned *set, ara_key key, uint32_t *tag) {
    uint64_t hash = ara_hash_key(key, set->slot);
    *tag = (uint32_t)(hash >> 40) | 1;
    for (size_t at = (size_t)hash;; at++) {
        note *slot = &set->slot[at & (set->slot_count - 1)];
        if (!slot->tag || slot->tag == *tag) return slot;
    }
}

ara_status ara_note_abandoned(ara_abandoned *set, uint64_t max_bytes, ara_key key,
                              ara_turns turns) {
    if (!set->slot) {
        set->slot_count = MOST_SLOTS;
        while (set->slot_count > FEWEST_SLOTS && set->slot_count > max_bytes / MAX_BYTES_PER_SLOT)
            set->slot_count /= 2;
        if (!(set->slot = calloc(set->slot_count, sizeof(note)))) return ARA_NO_MEMORY;
    }
    uint32_t tag;
    note *slot = slot_of(set, key, &tag);
    if (!slot->tag && ++set->count > set->slot_count / 4 * 3) {
        memset(set->slot, 0, set->slot_count * sizeof(note));
        set->count = 1;
        slot = slot_of(set, key, &tag);
    }
    *slot = (note){tag & 0xffffff, turns.count, turns.since};
    return ARA_OK;
}

bool ara_was_abandoned(const ara_abandoned *set, ara_key key, ara_turns *turns) {
    if (!set->slot) return false;
    uint32_t tag;
    const note *slot = slot_of(set, key, &tag);
    *turns = (ara_turns){slot->since, (uint8_t)slot->count};
    return slot->tag != 0;
}

void ara_free_abandoned(ara_abandoned *set) {
    free(set->slot);
    *set = (ara_abandoned){0};
}
