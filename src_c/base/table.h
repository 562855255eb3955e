/* A hash table that also keeps its entries in order, from the oldest to the newest. */
#ifndef ARA_TABLE_H
#define ARA_TABLE_H

#include "random.h"

typedef struct {
    uint64_t word[3];
} ara_key;

static inline bool ara_same_key(ara_key a, ara_key b) {
    return a.word[0] == b.word[0] && a.word[1] == b.word[1] && a.word[2] == b.word[2];
}

/* Keys come from a network. The address of a table's memory is a seed that a sender does not know,
 * so it cannot choose keys that all fall into one place there. */
static inline uint64_t ara_hash_key(ara_key key, const void *memory) {
    uint64_t mixed = (uintptr_t)memory;
    for (int i = 0; i < 3; i++) mixed = ara_random_mix(mixed ^ key.word[i]);
    return mixed;
}

/* The first member of whatever a table holds. The table neither allocates nor frees entries. */
typedef struct ara_entry {
    ara_key key;
    struct ara_entry *older, *newer, *next_in_bucket;
} ara_entry;

/* All zeros is an empty table. */
typedef struct {
    ara_entry *oldest, *newest;
    size_t count;
    ara_entry **bucket; /* NULL while there are so few entries that a search walks them all. */
    size_t bucket_count;
} ara_table;

/* The entry with this key, or NULL. */
void *ara_table_find(const ara_table *table, ara_key key);

/* Adds an entry as the newest. No other may have its key. If memory runs out, searches only become
 * slower. */
void ara_table_add(ara_table *table, ara_entry *entry);

void ara_table_remove(ara_table *table, ara_entry *entry);

/* These make an entry of the table its newest, and its oldest. */
void ara_table_renew(ara_table *table, ara_entry *entry);
void ara_table_demote(ara_table *table, ara_entry *entry);

/* Forgets all entries, and leaves the table empty. */
void ara_table_clear(ara_table *table);

#endif
