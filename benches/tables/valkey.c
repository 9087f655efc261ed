/* Valkey's hashtable, when preloaded into its server. It holds one pointer an entry, so it runs
 * twice: as a map like the others, with an allocated pair for each key, and as a set of bare keys. */
#include <stdbool.h>

#include "contender.h"
#include "measure.h"

#pragma GCC visibility push(default)
#define IMPORT __attribute__((weak))
IMPORT const char *monotonicInit(void);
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

typedef struct {
    void *key, *value;
} Pair;

typedef struct {
    void *entryGetKey, *hashFunction, *keyCompare, *validateEntry, *entryDestructor, *unset[32];
} Type;

static Type mapType, setType;

static const void *keyOfPair(const Pair *pair) { return pair->key; }
static void *valueOf(const void *type, void *entry) {
    return type == &mapType ? ((Pair *)entry)->value : VALUE_OF(entry);
}

static void *create(const Contender *self) {
    setType = (Type){.hashFunction = keyFunctions.hash, .keyCompare = keyFunctions.equal ? differ : NULL};
    mapType = setType, mapType.entryGetKey = keyOfPair, mapType.entryDestructor = free;
    return hashtableCreate((void *)self->api);
}

static int addKey(void *table, void *key, void *value) { return (void)value, !hashtableAdd(table, key); }

static int addPair(void *table, void *key, void *value) {
    Pair *pair = malloc(sizeof *pair);
    *pair = (Pair){key, value};
    return !hashtableAdd(table, pair);
}

static int removeKey(void *table, const void *key) { return !hashtableDelete(table, key); }

static void *findKey(void *table, const void *key) {
    void *entry;
    return hashtableFind(table, key, &entry) ? valueOf(&setType, entry) : NULL;
}

static void *findPair(void *table, const void *key) {
    void *entry;
    return hashtableFind(table, key, &entry) ? valueOf(&mapType, entry) : NULL;
}

typedef struct {
    const void *type;
    uintptr_t total;
} Sum;

static void addValue(void *privdata, void *entry) {
    Sum *sum = privdata;
    sum->total += readEntry(sum->type == &mapType ? keyOfPair(entry) : entry, valueOf(sum->type, entry));
}

static uintptr_t sumByIterating(const Contender *self, void *table) {
    Sum sum = {self->api, 0};
    void *iterator = hashtableCreateIterator(table, 0);
    for (void *entry; hashtableNext(iterator, &entry);) addValue(&sum, entry);
    hashtableReleaseIterator(iterator);
    return sum.total;
}

static uintptr_t sumByScanning(const Contender *self, void *table) {
    Sum sum = {self->api, 0};
    for (size_t cursor = 0; (cursor = hashtableScan(table, cursor, addValue, &sum));) continue;
    return sum.total;
}

static void *randomValue(const Contender *self, void *table) {
    void *entry;
    return hashtableRandomEntry(table, &entry) ? valueOf(self->api, entry) : NULL;
}

static void finishRehash(const Contender *self, void *table) {
    for ((void)self; hashtableIsRehashing(table);) hashtableRehashMicroseconds(table, 1000);
}

static void startGrowth(const Contender *self, void *table) {
    (void)self;
    REQUIRE(hashtableExpand(table, 2 * hashtableSize(table)));
}

Contender valkeyContender(int isMap) {
    REQUIRE(hashtableCreate);
    /* The server has not started, so its clock is not set up. */
    monotonicInit();
    return (Contender){isMap ? "valkey" : "valkey-set",
                       isMap ? &mapType : &setType,
                       create,
                       hashtableRelease,
                       isMap ? addPair : addKey,
                       removeKey,
                       isMap ? findPair : findKey,
                       sumByIterating,
                       sumByScanning,
                       NULL,
                       NULL,
                       randomValue,
                       finishRehash,
                       startGrowth,
                       NULL,
                       NULL};
}
