/* Valkey's hashtable, when preloaded into its server. It stores bare keys, which spares it the
 * entry that a map would have to allocate. */
#include <stdbool.h>

#include "contender.h"
#include "measure.h"

#pragma GCC visibility push(default)
#define IMPORT __attribute__((weak))
IMPORT void *hashtableCreate(void *type);
IMPORT void hashtableRelease(void *table);
IMPORT bool hashtableAdd(void *table, void *entry);
IMPORT bool hashtableDelete(void *table, const void *key);
IMPORT bool hashtableFind(void *table, const void *key, void **found);
IMPORT void *hashtableCreateIterator(void *table, uint8_t flags);
IMPORT bool hashtableNext(void *iterator, void **entry);
IMPORT void hashtableReleaseIterator(void *iterator);
IMPORT size_t hashtableScan(void *table, size_t cursor, void (*visit)(void *, void *), void *privdata);
IMPORT bool hashtableRandomEntry(void *table, void **found);
IMPORT bool hashtableIsRehashing(void *table);
IMPORT int hashtableRehashMicroseconds(void *table, uint64_t microseconds);
IMPORT bool hashtableExpand(void *table, size_t size);
IMPORT size_t hashtableSize(void *table);
#pragma GCC visibility pop

static int differ(const void *key1, const void *key2) { return !keyFunctions.equal(NULL, key1, key2); }

static void *create(const Contender *self) {
    static struct {
        void *entryGetKey, *hashFunction, *keyCompare, *unset[32];
    } type;
    type.hashFunction = keyFunctions.hash;
    type.keyCompare = keyFunctions.equal ? differ : NULL;
    return (void)self, hashtableCreate(&type);
}

static int add(void *table, void *key, void *value) { return (void)value, !hashtableAdd(table, key); }
static int removeKey(void *table, const void *key) { return !hashtableDelete(table, key); }

static void *find(void *table, const void *key) {
    void *entry;
    return hashtableFind(table, key, &entry) ? VALUE_OF(entry) : NULL;
}

static void addValue(void *sum, void *entry) { *(uintptr_t *)sum += (uintptr_t)VALUE_OF(entry); }

static uintptr_t sumByIterating(const Contender *self, void *table) {
    uintptr_t sum = 0;
    void *iterator = hashtableCreateIterator(table, 0);
    for (void *entry; hashtableNext(iterator, &entry);) addValue(&sum, entry);
    hashtableReleaseIterator(iterator);
    return (void)self, sum;
}

static uintptr_t sumByScanning(const Contender *self, void *table) {
    uintptr_t sum = 0;
    for (size_t cursor = 0; (cursor = hashtableScan(table, cursor, addValue, &sum));) continue;
    return (void)self, sum;
}

static void *randomValue(const Contender *self, void *table) {
    void *entry;
    return (void)self, hashtableRandomEntry(table, &entry) ? VALUE_OF(entry) : NULL;
}

static void finishRehash(const Contender *self, void *table) {
    for ((void)self; hashtableIsRehashing(table);) hashtableRehashMicroseconds(table, 1000);
}

static void startGrowth(const Contender *self, void *table) {
    (void)self;
    REQUIRE(hashtableExpand(table, 2 * hashtableSize(table)));
}

Contender valkeyContender(void) {
    REQUIRE(hashtableCreate);
    return (Contender){"valkey", NULL, create, hashtableRelease, add, removeKey, find, sumByIterating,
                       sumByScanning, NULL, randomValue, finishRehash, startGrowth, NULL};
}
