#include "table.h"

#include <stdlib.h>

#define MAX_WALKED_COUNT 4

static ara_entry **bucket_of(const ara_table *table, ara_key key) {
    return &table->bucket[(size_t)ara_hash_key(key, table->bucket) & (table->bucket_count - 1)];
}

static void put_in_bucket(ara_table *table, ara_entry *entry) {
    ara_entry **bucket = bucket_of(table, entry->key);
    entry->next_in_bucket = *bucket;
    *bucket = entry;
}

static void link_as_newest(ara_table *table, ara_entry *entry) {
    entry->older = table->newest;
    entry->newer = NULL;
    *(table->newest ? &table->newest->newer : &table->oldest) = entry;
    table->newest = entry;
}

static void unlink_from_order(ara_table *table, ara_entry *entry) {
    *(entry->older ? &entry->older->newer : &table->oldest) = entry->newer;
    *(entry->newer ? &entry->newer->older : &table->newest) = entry->older;
}

static void grow(ara_table *table) {
    size_t count = ara_max(4 * MAX_WALKED_COUNT, 2 * table->bucket_count);
    ara_entry **bucket = calloc(count, sizeof *bucket);
    if (!bucket) return;
    free(table->bucket);
    table->bucket = bucket;
    table->bucket_count = count;
    for (ara_entry *entry = table->oldest; entry; entry = entry->newer) put_in_bucket(table, entry);
}

void *ara_table_find(const ara_table *table, ara_key key) {
    ara_entry *entry = table->bucket ? *bucket_of(table, key) : table->newest;
    while (entry && !ara_same_key(entry->key, key))
        entry = table->bucket ? entry->next_in_bucket : entry->older;
    return entry;
}

void ara_table_add(ara_table *table, ara_entry *entry) {
    if (table->count >= ara_max(MAX_WALKED_COUNT, table->bucket_count)) grow(table);
    if (table->bucket) put_in_bucket(table, entry);
    link_as_newest(table, entry);
    table->count++;
}

void ara_table_remove(ara_table *table, ara_entry *entry) {
    if (table->bucket) {
        ara_entry **link = bucket_of(table, entry->key);
        while (*link != entry) link = &(*link)->next_in_bucket;
        *link = entry->next_in_bucket;
    }
    unlink_from_order(table, entry);
    table->count--;
}

void ara_table_renew(ara_table *table, ara_entry *entry) {
    unlink_from_order(table, entry);
    link_as_newest(table, entry);
}

void ara_table_demote(ara_table *table, ara_entry *entry) {
    unlink_from_order(table, entry);
    entry->older = NULL;
    entry->newer = table->oldest;
    *(table->oldest ? &table->oldest->older : &table->newest) = entry;
    table->oldest = entry;
}

void ara_table_clear(ara_table *table) {
    free(table->bucket);
    *table = (ara_table){0};
}
