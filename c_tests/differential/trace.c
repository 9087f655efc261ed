/* Makes seeded random dict.h calls and prints each result with the visible state after it.
 *
 * Linked to dictrs, or preloaded into a Redis server so that the calls bind to its dict.c, it
 * must print the same. TRACE_CALLS lists the optional functions that the server has.
 * TRACE_ANY_PATCH_RELEASE leaves out the calls on which Redis's own patch releases disagree. */
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#define DICTRS_NO_GENERATION_CHECK
#include "dict.h"
#include "generation.h"
#include "random.h"
#include "standalone.h"

#pragma weak dictAddOrFind
#pragma weak dictDeleteNoFree
#pragma weak dictDisableResize
#pragma weak dictEnableResize
#pragma weak dictFreeUnlinkedEntry
#pragma weak dictReplaceRaw
#pragma weak dictSetResizeEnabled
#pragma weak dictTryExpand
#pragma weak dictUnlink
#define HAS(function) (strstr(optionalCalls, " " #function " ") != NULL)

static const char *optionalCalls;
static uint64_t dice, events;
static unsigned long universe, scanCursor;
static dict *d;
static dictIterator *safeIterator;
static bool keysAreObjects, growthIsVetoed, suitsAnyRelease;

static unsigned long roll(unsigned long bound) { return randomBelow(&dice, bound); }
static void mixIn(uint64_t *digest, uint64_t part) { *digest = scramble(*digest + part + 1); }

static uint64_t idOf(const void *key) { return keysAreObjects ? *(const uint64_t *)key : NUMBER(key); }
static long idOrNone(const dictEntry *entry) { return entry ? (long)idOf(entry->key) : -1; }

static dictrsHashValue goodHash(const void *key) { return dictGenHashFunction(&(uint64_t){idOf(key)}, 8); }
static dictrsHashValue identityHash(const void *key) { return (dictrsHashValue)idOf(key); }
static dictrsHashValue collidingHash(const void *key) {
    return (dictrsHashValue)(idOf(key) % 5 * 64 + idOf(key) % 3);
}

static void noteEvent(dictrsContext context, int kind, uint64_t id) {
    mixIn(&events, id * 16 + kind * 2 + (context == DICTRS_CONTEXT(d)));
}

static void *copyKey(dictrsContext context, const void *key) {
    noteEvent(context, 0, idOf(key));
    return memcpy(malloc(sizeof(uint64_t)), key, sizeof(uint64_t));
}

static void *copyVal(dictrsContext context, const void *val) {
    return noteEvent(context, 1, NUMBER(val)), (void *)val;
}
static void freeKey(dictrsContext context, void *key) { noteEvent(context, 2, idOf(key)), free(key); }
static void freeVal(dictrsContext context, void *val) { noteEvent(context, 3, NUMBER(val)); }
static void noteProgress(dictrsContext context) { noteEvent(context, 4, 0); }
static void noteEntry(void *privdata, const dictEntry *entry) { mixIn(privdata, idOf(entry->key)); }

static int sameId(dictrsContext context, const void *key1, const void *key2) {
    return (void)context, idOf(key1) == idOf(key2);
}

#ifndef DICT_REDIS3
static void noteBucket(dictrsContext context, dictEntry **head) { noteEvent(context, 5, idOrNone(*head)); }
#endif

#if HAS_EXPAND_ALLOWED
static int mayExpand(size_t bytes, double load) { return (void)bytes, !growthIsVetoed || load > 3; }
#endif

static void printState(bool withChains) {
    uint64_t chains = 0;
    if (withChains)
        EACH_ENTRY(d, t, bucket, entry) {
            mixIn(&chains, bucket * 2 + t);
            mixIn(&chains, idOf(entry->key) << 32 | NUMBER(entry->v.val));
        }
    printf(" | %lu/%lu %lu/%lu at %ld paused %ld chains %lx events %lx\n", TABLE_USED(d, 0), TABLE_SIZE(d, 0),
           TABLE_USED(d, 1), TABLE_SIZE(d, 1), d->rehashidx, (long)PAUSE_COUNT(d), chains, events);
}

/* dict.c leaves a raw entry's value uninitialised. */
static long withValue(dictEntry *entry, void *val) {
    if (entry) entry->v.val = val;
    return idOrNone(entry);
}

#define SHOW(name, result) printf(name " %ld", (long)(result))

static void addSomehow(void *key, void *val) {
    switch (roll(5)) {
    case 0: SHOW("dictReplace", dictReplace(d, key, val)); break;
    case 1: SHOW("dictAddRaw", withValue(addRaw(d, key), val)); break;
    case 2:
        if (HAS(dictAddOrFind)) SHOW("dictAddOrFind", withValue(dictAddOrFind(d, key), val));
        else SHOW("dictReplaceRaw", withValue(dictReplaceRaw(d, key), val));
        break;
    default: SHOW("dictAdd", dictAdd(d, key, val));
    }
}

static void deleteSomehow(void *key) {
    /* dict.c would read the freed entry. */
    if (safeIterator && idOrNone(safeIterator->nextEntry) == (long)idOf(key)) return;
    if (roll(2)) {
        SHOW("dictDelete", dictDelete(d, key));
    } else if (HAS(dictUnlink)) {
        dictEntry *entry = dictUnlink(d, key);
        SHOW("dictUnlink", idOrNone(entry));
        dictFreeUnlinkedEntry(d, entry);
    } else {
        SHOW("dictDeleteNoFree", dictDeleteNoFree(d, key));
    }
}

static void readSomehow(void *key) {
    dictEntry *some[8];
    /* In Redis 3.0, a find in an empty dict takes a rehash step. */
    if (suitsAnyRelease && dictSize(d) == 0) return;
    switch (roll(8)) {
    case 0: SHOW("dictFetchValue", NUMBER(dictFetchValue(d, key))); break;
    /* The picks differ; the rehash steps that these calls take do not. */
    case 1: SHOW("dictGetRandomKey", dictGetRandomKey(d) != NULL); break;
    case 2: SHOW("dictGetSomeKeys", dictGetSomeKeys(d, some, roll(9)) <= 8); break;
#ifndef DICT_REDIS3
    case 3: {
        dictEntry *entry = dictFind(d, key);
        dictEntry **link = dictFindEntryRefByPtrAndHash(d, entry ? entry->key : key, dictGetHash(d, key));
        SHOW("dictFindEntryRefByPtrAndHash", link ? idOrNone(*link) : -1);
        break;
    }
#endif
    default: SHOW("dictFind", idOrNone(dictFind(d, key)));
    }
}

static void walkSomehow(void) {
    if (roll(2)) {
        /* Redis 3.2.12 and 4.0.10 corrected the order of a scan over two tables. */
        if (suitsAnyRelease && dictIsRehashing(d)) return;
#ifdef DICT_REDIS3
        SHOW("dictScan", scanCursor = dictScan(d, scanCursor, noteEntry, &events));
#else
        SHOW("dictScan", scanCursor = dictScan(d, scanCursor, noteEntry, noteBucket, &events));
#endif
    } else if (safeIterator) {
        dictEntry *entry = dictNext(safeIterator);
        SHOW("dictNext", idOrNone(entry));
        if (!entry || !roll(10)) dictReleaseIterator(safeIterator), safeIterator = NULL;
    } else if (!roll(40)) {
        safeIterator = dictGetSafeIterator(d);
    }
}

static void setModeSomehow(void) {
    unsigned long mode = roll(6);
    if (suitsAnyRelease) mode = DICT_RESIZE_ENABLE;
    if (HAS(dictSetResizeEnabled)) dictSetResizeEnabled(mode > 2 ? DICT_RESIZE_ENABLE : mode);
    else mode == 1 ? dictDisableResize() : dictEnableResize();
    growthIsVetoed = !roll(4);
    SHOW("mode", mode);
}

static void printHashes(void) {
    unsigned char bytes[40];
    int len = (int)roll(sizeof bytes + 1);
    for (int i = 0; i < len; i++) bytes[i] = (unsigned char)(roll(2) ? roll(256) : 'A' + roll(26));
    printf("hashes %llx %llx", (unsigned long long)dictGenHashFunction(bytes, len),
           (unsigned long long)dictGenCaseHashFunction(bytes, len));
}

static void printContents(void) {
    char report[8192] = "";
    uint64_t order = 0;
    dictIterator *iter = dictGetIterator(d);
    for (dictEntry *entry; (entry = dictNext(iter));) noteEntry(&order, entry);
    dictReleaseIterator(iter);
    dictGetStats(report, sizeof report, d);
    /* Patch releases disagree on whether an empty table's report has a title. */
    if (TABLE_USED(d, 0) == 0 || (dictIsRehashing(d) && TABLE_USED(d, 1) == 0)) report[0] = 0;
    printf("order %lx\n%s", order, report);
}

static void maintainSomehow(void) {
    unsigned long kind = roll(40);
    if (kind < 5) SHOW("dictExpand", dictExpand(d, roll(4 * universe)));
    else if (kind < 8 && HAS(dictTryExpand)) SHOW("dictTryExpand", dictTryExpand(d, roll(4 * universe)));
    else if (kind < 16) SHOW("dictResize", dictResize(d));
    else if (kind < 20) setModeSomehow();
    else if (kind < 25) printHashes();
    else if (kind < 28) printContents();
    else if (safeIterator) return; /* Under one, the rest is where dictrs does better. */
    else if (kind < 37) SHOW("dictRehash", dictRehash(d, (int)roll(20)));
    else if (kind < 39) SHOW("dictRehashMilliseconds", dictRehashMilliseconds(d, 100000));
    else if (!roll(8)) dictEmpty(d, noteProgress);
}

static void setRandomSeed(void) {
#ifdef DICT_REDIS3
    dictSetHashFunctionSeed((unsigned)roll(UINT_MAX));
    printf("seed %u\n", dictGetHashFunctionSeed());
#else
    dictSetHashFunctionSeed((uint8_t *)(uint64_t[]){roll(ULONG_MAX), roll(ULONG_MAX)});
    printf("seed %d\n", dictGetHashFunctionSeed()[15]);
#endif
}

static void traceOneDict(dictrsHashValue (*hash)(const void *), unsigned long keys, long calls) {
    dictType type = {.hashFunction = hash};
    if (keysAreObjects)
        type = (dictType){.hashFunction = hash,
                          .keyDup = copyKey,
                          .valDup = copyVal,
                          .keyCompare = sameId,
                          .keyDestructor = freeKey,
                          .valDestructor = freeVal};
#if HAS_EXPAND_ALLOWED
    type.expandAllowed = mayExpand;
#endif
#ifdef DICT_REDIS70
    d = dictCreate(&type);
#else
    d = dictCreate(&type, &type);
#endif
    universe = keys;
    bool isLarge = keys > 1000;
    for (long call = 0; call < calls; call++) {
        uint64_t id = roll(universe);
        void *key = keysAreObjects ? &id : KEY(id);
        /* Growing and draining phases alternate, so that every table size is passed both ways. */
        unsigned long kind = roll(100), adds = call / (3 * universe) % 2 ? 3 : 57;
        if (kind < adds) addSomehow(key, KEY(roll(1000)));
        else if (kind < 60) deleteSomehow(key);
        else if (kind < 78) readSomehow(key);
        else if (kind < 92) walkSomehow();
        else if (!isLarge || !roll(200)) maintainSomehow();
        printState(!isLarge || call % 2000 == 0);
    }
    if (safeIterator) dictReleaseIterator(safeIterator), safeIterator = NULL;
    dictRelease(d);
    printf("released %lx\n", events);
}

STANDALONE {
    optionalCalls = requiredSetting("TRACE_CALLS");
    suitsAnyRelease = getenv("TRACE_ANY_PATCH_RELEASE") != NULL;
    dictSetHashFunctionSeed(STARTING_SEED);
    dice = strtoull(requiredSetting("TRACE_SEED"), NULL, 10);
    dictrsHashValue (*hashes[])(const void *) = {goodHash, identityHash, collidingHash};
    for (int round = 0; round < 18; round++) {
        keysAreObjects = round % 2;
        traceOneDict(hashes[round % 3], (unsigned long[]){10, 80, 600}[round / 6], 15000);
        setRandomSeed();
    }
    /* Large enough for prefetching and mapped tables. */
    traceOneDict(goodHash, 60000, 300000);
    puts("end of trace");
    return 0;
}
