#include "twin.h"

enum { FIRST_CAPACITY = 4 };

typedef struct Entry {
    int64_t key, value;
    struct Entry *next;
} Entry;

typedef struct {
    Entry **buckets;
    int64_t capacity, size;
} Table;

static Entry **bucket_of(const Table *table, int64_t key) {
    return &table->buckets[key * 2654435761 / 65536 % table->capacity];
}

static Entry *find(const Table *table, int64_t key) {
    Entry *entry = *bucket_of(table, key);
    while (entry && entry->key != key) entry = entry->next;
    return entry;
}

static void link_entry(Table *table, Entry *entry) {
    Entry **bucket = bucket_of(table, entry->key);
    entry->next = *bucket;
    *bucket = entry;
}

static void grow(Table *table) {
    Table old = *table;
    table->capacity *= 2;
    table->buckets = calloc(table->capacity, sizeof(Entry *));
    for (int64_t i = 0; i < old.capacity; i++)
        for (Entry *entry = old.buckets[i], *next; entry; entry = next) {
            next = entry->next;
            link_entry(table, entry);
        }
    free(old.buckets);
}

static int64_t get(const Table *table, int64_t key, int64_t otherwise) {
    Entry *entry = find(table, key);
    return entry ? entry->value : otherwise;
}

static void put(Table *table, int64_t key, int64_t value) {
    Entry *entry = find(table, key);
    if (entry) {
        entry->value = value;
        return;
    }
    if (table->size == table->capacity) grow(table);
    entry = malloc(sizeof *entry);
    *entry = (Entry){key, value, NULL};
    link_entry(table, entry);
    table->size++;
}

static void remove_key(Table *table, int64_t key) {
    Entry **place = bucket_of(table, key);
    while (*place && (*place)->key != key) place = &(*place)->next;
    Entry *entry = *place;
    if (!entry) return;
    *place = entry->next;
    free(entry);
    table->size--;
}

int main(void) {
    int64_t keys = read_int(), operations = read_int(), total = 0;
    Table table = {calloc(FIRST_CAPACITY, sizeof(Entry *)), FIRST_CAPACITY, 0};
    for (int64_t step = 1; step <= operations; step++) {
        int64_t key = random_below(keys), choice = random_below(4);
        if (choice == 0) put(&table, key, step);
        else if (choice == 1) remove_key(&table, key);
        else total += get(&table, key, 0);
    }
    print_int(table.size);
    print_int(total);
}
