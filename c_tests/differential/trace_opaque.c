/* As trace.c, for the generations from Redis 7.2 on: every form of entry, the two-phase calls,
 * defragmenting scans, and the resize callbacks with the state that they see. */
#include <stdbool.h>
#include <string.h>

#define DICTRS_NO_GENERATION_CHECK
#include "dictrs.h"
#include "generation.h"
#include "random.h"
#include "standalone.h"

#if IS_REDIS_8 && !defined(DICT_REDIS82)
#define findByPointer dictFindByHashAndPtr
#elif defined(DICT_VALKEY80) || defined(DICT_REDIS82)
/* These have no such call. */
#define findByPointer(d, key, hash) ((void)(key), (void)(hash), entry)
#else
#define findByPointer dictFindEntryByPtrAndHash
#endif

#define SHOW(name, result) printf(name " %ld", (long)(result))

typedef enum { INTEGERS, OBJECTS, SET, ODD_SET, SPECIAL, FULL_REHASH, KINDS } Kind;

static Kind kind;
static uint64_t dice, events;
static unsigned long universe, scanCursor, hashModulus;
static dict *d;
/* The second stays zero, because Redis 8.8 reads two members past the end of our dictType. */
static dictType type[2];
static dictIterator safeIterator;
static bool isIterating, resizeIsVetoed, suitsAnyRelease;

static unsigned long roll(unsigned long bound) { return randomBelow(&dice, bound); }
static void mixIn(uint64_t *digest, uint64_t part) { *digest = scramble(*digest + part + 1); }
static void note(int event, uint64_t subject) { mixIn(&events, subject * 16 + event); }

/* ---- Keys. An object is two words, at an odd address in an ODD_SET. ---- */

/* In Redis 7.4 to 8.4, the SPECIAL kind stores its keys with their bits flipped. */
static uint64_t storedForm(uint64_t id) { return HAS_STORED_KEYS && kind == SPECIAL ? ~id : id; }

static uint64_t idOf(const void *key) {
    uint64_t id = NUMBER(key);
    if (kind != INTEGERS) memcpy(&id, key, sizeof id);
    return id;
}

static long idIn(const dictEntry *entry) { return entry ? (long)storedForm(idOf(dictGetKey(entry))) : -1; }

/* In Redis 8.6 the SPECIAL kind is looked up by a second word, which holds a copy of the first. */
static void *newObject(uint64_t bits) {
    return memcpy((char *)malloc(17) + (kind == ODD_SET), (uint64_t[]){bits, bits}, 16);
}

static void freeObject(void *key) { free((char *)key - (kind == ODD_SET)); }

static uint64_t hashId(uint64_t id) { return dictGenHashFunction(&(uint64_t){id % hashModulus}, 8); }
static uint64_t hashKey(const void *key) { return hashId(idOf(key)); }

static int sameKey(dictrsCompareContext of, const void *key, const void *stored) {
    return (void)of, storedForm(idOf(key)) == idOf(stored);
}

static void *copyKey(dict *of, const void *key) {
    return (void)of, note(0, idOf(key)), newObject(storedForm(idOf(key)));
}

static void freeKey(dict *of, void *key) { (void)of, note(1, idOf(key)), freeObject(key); }
static void freeVal(dict *of, void *val) { (void)of, note(2, NUMBER(val)); }
static void noteProgress(dict *of) { note(3, of == d); }
static void noteEntry(void *digest, const dictEntry *entry AND_LINK) { mixIn(digest, idIn(entry)); }
static int mayResize(size_t bytes, double load) { return (void)bytes, !resizeIsVetoed || load > 3; }

/* Which entries are offered shows which keys of a set have one. */
static void *keepEntry(void *memory) { return (void)memory, note(4, 0), NULL; }
static void *moveValue(void *val) { return note(5, NUMBER(val)), roll(2) ? KEY(roll(1000)) : NULL; }

static void *moveKey(void *key) {
    void *moved = newObject(idOf(key));
    return freeObject(key), moved;
}

/* ---- What only some generations have. ---- */

#if HAS_VALUE_DUP
static void *copyVal(dict *of, const void *val) { return (void)of, note(6, NUMBER(val)), (void *)val; }
#endif

#if SHRINKS_BY_ITSELF
static void noteRehash(dict *of, int event) {
    unsigned long long from, to;
    dictRehashingInfo(of, &from, &to);
    note(event, from << 32 | to);
    note(event, TABLE_USED(of, 0) << 32 | TABLE_USED(of, 1));
}

static void rehashStarted(dict *of) { noteRehash(of, 7); }
static void rehashCompleted(dict *of) { noteRehash(of, 8); }
#endif

#if HAS_STORED_KEYS
static uint64_t hashStored(const void *key) { return hashId(~idOf(key)); }
static int sameStored(dictrsCompareContext of, const void *key1, const void *key2) {
    return (void)of, idOf(key1) == idOf(key2);
}
#endif

#if HAS_STORED_KEYS || HAS_LINKS
static size_t someMetadata(dict *of) { return (void)of, 20; }
static void noteRelease(dict *of) { note(9, dictSize(of)); }
#endif

#if REPORTS_BUCKETS
static void noteBuckets(dict *of, long long change) { note(12, (uint64_t)change), note(12, dictSlots(of)); }
#endif

#if HAS_LINKS
/* Only dictSetKeyAtLink can tell what a scan's link is good for. */
static void moveAtLink(void *digest, const dictEntry *entry, dictEntryLink link) {
    mixIn(digest, idIn(entry)), mixIn(digest, *link == entry), mixIn(digest, !!dictEntryIsKey(entry));
    if (!type->keyDup || isIterating || (kind == SPECIAL && HAS_STORED_KEYS)) return;
#ifndef DICT_REDIS86
    /* dict.c aborts if it replaces an odd key that has no entry. */
    if (kind == ODD_SET) return;
#endif
    uint64_t id = idOf(dictGetKey(entry));
    freeObject(dictGetKey(entry));
    dictSetKeyAtLink(d, &id, &link, 0);
}
#endif

#ifdef DICT_REDIS86
static const void *secondWord(const void *stored) { return (const uint64_t *)stored + 1; }
#endif

#ifdef DICT_VALKEY80
static size_t embedKey(unsigned char *buffer, size_t size, const void *key, unsigned char *headerSize) {
    if (buffer) memcpy(buffer + (*headerSize = 3), key, size - 3);
    return 3 + 8;
}

static void beforeMove(void *privdata, void *entry) { (void)privdata, note(10, idIn(entry)); }
static void afterMove(void *privdata, void *entry) { (void)privdata, note(11, idIn(entry)); }
#endif

#ifdef DICT_REDIS72
static size_t someEntryMetadata(dict *of) { return (void)of, 12; }
#endif

static void defineType(void) {
    *type = (dictType){.hashFunction = hashKey, .no_value = kind == SET || kind == ODD_SET};
    type->keys_are_odd = kind == ODD_SET;
    if (kind != INTEGERS) type->keyDup = copyKey, type->keyCompare = sameKey, type->keyDestructor = freeKey;
    if (!type->no_value) type->valDestructor = freeVal;
#if HAS_VALUE_DUP
    if (!type->no_value) type->valDup = copyVal;
#endif
#if SHRINKS_BY_ITSELF
    type->resizeAllowed = mayResize, type->rehashingStarted = rehashStarted,
    type->rehashingCompleted = rehashCompleted;
#else
    type->expandAllowed = mayResize;
    if (kind == SPECIAL) type->dictEntryMetadataBytes = someEntryMetadata;
#endif
#if HAS_STORED_KEYS || HAS_LINKS
    type->onDictRelease = noteRelease;
#endif
#if REPORTS_BUCKETS
    type->bucketChanged = noteBuckets;
#endif
#ifdef DICT_REDIS86
    if (kind == SPECIAL) type->keyFromStoredKey = secondWord;
#elif HAS_STORED_KEYS
    if (kind == SPECIAL) type->storedHashFunction = hashStored, type->storedKeyCompare = sameStored;
#endif
#if IS_REDIS_8
    type->force_full_rehash = kind == FULL_REHASH;
#elif defined(DICT_VALKEY80)
    type->no_incremental_rehash = kind == FULL_REHASH;
    if (kind == SPECIAL)
        type->embedded_entry = 1, type->embedKey = embedKey, type->keyDup = NULL, type->keyDestructor = NULL;
#endif
}

/* ---- The calls. ---- */

/* dict.c leaves a raw entry's value uninitialised. */
static long withValue(dictEntry *entry) {
    if (entry && !type->no_value) dictSetUnsignedIntegerVal(entry, roll(1000));
    return idIn(entry);
}

#if HAS_LINKS
/* Which table a bucket is in, and where. */
static long placeOf(dictEntryLink bucket) {
    for (int t = 0; t < 2; t++)
        if (bucket >= TABLE_HEADS(d, t) && bucket < TABLE_HEADS(d, t) + TABLE_SIZE(d, t))
            return 2 * (bucket - TABLE_HEADS(d, t)) + t;
    return -1;
}

static void addAtLink(void *key) {
    dictEntryLink bucket, link = dictFindLink(d, key, &bucket);
    SHOW("dictFindLink", link ? idIn(*link) : -1), SHOW(" bucket", placeOf(bucket));
    /* With keyDup, dict.c would search again for a key that is not yet in its stored form. */
    if (link || (kind == SPECIAL && HAS_STORED_KEYS)) return;
    if (!roll(4)) bucket = NULL;
    dictSetKeyAtLink(d, key, &bucket, 1);
    SHOW(" dictSetKeyAtLink", withValue(*bucket)), SHOW(" bucket", placeOf(bucket));
}
#endif

static void addSomehow(void *key) {
    dictEntry *existing;
    unsigned long way = roll(6);
    if (way == 0 && !type->no_value) {
        SHOW("dictReplace", dictReplace(d, key, KEY(roll(1000))));
    } else if (way == 1) {
        SHOW("dictAddRaw", withValue(dictAddRaw(d, key, &existing)));
        SHOW(" existing", idIn(existing));
    } else if (way == 2) {
        SHOW("dictAddOrFind", withValue(dictAddOrFind(d, key)));
#if HAS_LINKS
    } else if (way == 3 || way == 4) {
        addAtLink(key);
#else
    } else if (way == 3) {
        void *position = dictFindPositionForInsert(d, key, &existing);
        SHOW("dictFindPositionForInsert", idIn(existing));
        if (position) withValue(dictInsertAtPosition(d, type->keyDup ? copyKey(d, key) : key, position));
#endif
#ifdef DICT_REDIS80
    } else if (way == 4 && !dictFindByHash(d, key, hashKey(key))) {
        SHOW("dictAddNonExistsByHash", withValue(dictAddNonExistsByHash(d, key, hashKey(key))));
#endif
    } else {
        SHOW("dictAdd", dictAdd(d, key, KEY(roll(1000))));
    }
}

static void deleteSomehow(void *key) {
    dictEntry *entry, **link;
    int table = -1;
    switch (roll(3)) {
    case 0: SHOW("dictDelete", dictDelete(d, key)); break;
    case 1:
        SHOW("dictUnlink", idIn(entry = dictUnlink(d, key)));
        dictFreeUnlinkedEntry(d, entry);
        break;
    default:
#if HAS_LINKS
        link = dictTwoPhaseUnlinkFind(d, key, &table);
        SHOW("dictTwoPhaseUnlinkFind", link ? idIn(*link) : -1);
        printf(" in %d, paused %d", table, (int)PAUSE_COUNT(d));
        dictTwoPhaseUnlinkFree(d, link, table);
#else
        SHOW("dictTwoPhaseUnlinkFind", idIn(entry = dictTwoPhaseUnlinkFind(d, key, &link, &table)));
        printf(" in %d, paused %d, linked %d", table, PAUSE_COUNT(d), entry && *link == entry);
        dictTwoPhaseUnlinkFree(d, entry, link, table);
#endif
    }
}

static void readSomehow(void *key) {
    dictEntry *some[8], *entry;
    switch (roll(6)) {
    /* The picks differ; the rehash steps that these calls take do not. */
    case 0: SHOW("dictGetRandomKey", dictGetRandomKey(d) != NULL); break;
    case 1: SHOW("dictGetSomeKeys", dictGetSomeKeys(d, some, roll(9)) <= 8); break;
    case 2:
        entry = dictFind(d, key);
        SHOW("byPointer", idIn(findByPointer(d, entry ? dictGetKey(entry) : key, dictGetHash(d, key))));
        break;
    default:
        SHOW("dictFind", idIn(entry = dictFind(d, key)));
        if (entry && !type->no_value) SHOW(" sum", dictIncrSignedIntegerVal(entry, 3));
    }
}

static void withKeyInEitherForm(void (*call)(void *), uint64_t id) {
#if HAS_STORED_KEYS
    if (kind == SPECIAL && roll(2)) dictUseStoredKeyApi(d, 1), id = ~id;
#endif
    call(kind == INTEGERS ? KEY(id) : &id);
#if HAS_STORED_KEYS
    dictUseStoredKeyApi(d, 0);
#endif
}

static void walkSomehow(void) {
    dictDefragFunctions movers = {.defragAlloc = keepEntry};
    if (type->keyDup) movers.defragKey = moveKey;
    if (!type->no_value) movers.defragVal = moveValue;
#if IS_REDIS_8 && !defined(DICT_REDIS86)
    /* dict.c aborts if it moves an even key that has no entry. */
    if (kind == SET) movers.defragKey = NULL;
#elif defined(DICT_VALKEY80)
    movers.defragEntryStartCb = beforeMove, movers.defragEntryFinishCb = afterMove;
#endif
#if HAS_LINKS
    dictScanFunction *onEntry = moveAtLink;
#else
    dictScanFunction *onEntry = noteEntry;
#endif
    if (roll(3) == 0) {
        SHOW("dictScan", scanCursor = dictScan(d, scanCursor, onEntry, &events));
    } else if (isIterating) {
        dictEntry *entry = dictNext(&safeIterator);
        SHOW("dictNext", idIn(entry));
        if (!entry || !roll(10)) dictResetIterator(&safeIterator), isIterating = false;
    } else if (roll(40) || kind == FULL_REHASH) {
        SHOW("dictScanDefrag", scanCursor = dictScanDefrag(d, scanCursor, noteEntry, &movers, &events));
    } else {
        dictInitSafeIterator(&safeIterator, d), isIterating = true;
    }
}

static void resizeSomehow(void) {
    unsigned long size = roll(4 * universe);
    switch (roll(SHRINKS_BY_ITSELF ? 7 : 4)) {
    case 0: SHOW("dictExpand", dictExpand(d, size)); break;
    case 1: SHOW("dictTryExpand", dictTryExpand(d, size)); break;
#if SHRINKS_BY_ITSELF
    case 2: SHOW("dictExpandIfNeeded", dictExpandIfNeeded(d)); break;
    case 3: SHOW("dictShrinkIfNeeded", dictShrinkIfNeeded(d)); break;
    case 4:
        /* dict.c crashes if adds are held back before there is a table. */
        if (d->pauseAutoResize) d->pauseAutoResize--;
        else if (TABLE_SIZE(d, 0) && !roll(3)) d->pauseAutoResize++;
        break;
    default: SHOW("dictShrink", dictShrink(d, size / 4));
#else
    default: SHOW("dictResize", dictResize(d));
#endif
    }
}

static void printStats(void) {
    char report[8192];
    int full = (int)roll(2);
    dictGetStats(report, sizeof report, d, full);
    printf("%zu bytes\n%s", dictMemUsage(d), report);
#if SHRINKS_BY_ITSELF
    dictStats *sum = dictGetStatsHt(d, 0, full), *target = dictGetStatsHt(d, 1, full);
    dictCombineStats(target, sum);
    size_t len = dictGetStatsMsg(report, sizeof report, sum, full);
    printf("%zu %lu %lu\n%s", len, sum->totalChainLen, sum->clvector[49], report);
    dictFreeStats(sum), dictFreeStats(target);
#endif
}

static void maintainSomehow(void) {
    unsigned long choice = roll(40), mode = roll(6);
    if (suitsAnyRelease) mode = DICT_RESIZE_ENABLE;
    if (choice < 18) resizeSomehow();
    else if (choice < 23)
        dictSetResizeEnabled(mode > 2 ? DICT_RESIZE_ENABLE : mode), resizeIsVetoed = !roll(4);
    else if (choice < 28) printStats();
    else if (isIterating) return; /* Under one, the rest is where dictrs does better. */
    else if (choice < 37) SHOW("dictRehash", dictRehash(d, (int)roll(20)));
    else if (choice < 39) SHOW("timed rehash", rehashForSeconds(d, 100));
    else if (!roll(8)) dictEmpty(d, noteProgress);
}

static void printState(bool withOrder) {
    uint64_t order = 0;
    dictIterator iter;
    dictInitIterator(&iter, d);
    for (dictEntry *entry; withOrder && (entry = dictNext(&iter));) {
        mixIn(&order, idIn(entry));
        if (!type->no_value) mixIn(&order, NUMBER(dictGetVal(entry)));
    }
    dictResetIterator(&iter);
    printf(" | %lu/%lu %lu/%lu at %ld paused %d order %lx events %lx\n", TABLE_USED(d, 0), TABLE_SIZE(d, 0),
           TABLE_USED(d, 1), TABLE_SIZE(d, 1), d->rehashidx, (int)PAUSE_COUNT(d), order, events);
}

static void makeOneCall(long call) {
    uint64_t id = roll(universe);
    /* Growing and draining phases alternate, so that every table size is passed both ways. */
    unsigned long choice = roll(100), adds = call / (5 * universe) % 2 ? 1 : 57;
    /* dict.c would read the freed entry. */
    bool isUpcoming = isIterating && idIn(safeIterator.nextEntry) == (long)id;
    if (choice < adds) addSomehow(kind == INTEGERS ? KEY(id) : (uint64_t[]){id, id});
    else if (choice < 60 && !isUpcoming) withKeyInEitherForm(deleteSomehow, id);
    else if (choice < 78) withKeyInEitherForm(readSomehow, id);
    else if (choice < 92) walkSomehow();
    else if (universe <= 1000 || !roll(200)) maintainSomehow();
}

static void traceOneDict(long calls) {
    defineType();
    d = dictCreate(type);
    for (long call = 0; call < calls; call++) {
        makeOneCall(call);
        printState(universe <= 1000 || call % 2000 == 0);
#if HAS_STORED_KEYS || HAS_LINKS
        static dictType withMetadata[2];
        if (!d->type->dictMetadataBytes && call > calls / 2 && !isIterating) {
            *withMetadata = *type, withMetadata->dictMetadataBytes = someMetadata;
            dictTypeAddMeta(&d, withMetadata);
            memset(dictMetadata(d), 0xff, someMetadata(d));
        }
#endif
    }
    if (isIterating) dictResetIterator(&safeIterator), isIterating = false;
    dictRelease(d);
    printf("released %lx\n", events);
}

#ifdef PRELOADED
__attribute__((weak)) const char *monotonicInit(void);
#else
static void *zeroed(size_t size) { return calloc(1, size); }
#endif

STANDALONE {
#ifdef PRELOADED
    monotonicInit();
#else
    dictrsSetAllocator(malloc, zeroed, NULL, free);
#endif
    suitsAnyRelease = getenv("TRACE_ANY_PATCH_RELEASE") != NULL;
    dictSetHashFunctionSeed(STARTING_SEED);
    dice = strtoull(requiredSetting("TRACE_SEED"), NULL, 10);
    for (int round = 0; round < 6 * KINDS; round++) {
        kind = round % KINDS;
        universe = (unsigned long[]){10, 80, 600}[round / KINDS % 3];
        hashModulus = round < 3 * KINDS ? ULONG_MAX : 11;
        traceOneDict(8000);
    }
    /* Large enough for prefetching. */
    universe = 40000, hashModulus = ULONG_MAX, kind = ODD_SET;
    traceOneDict(400000);
    puts("end of trace");
    return 0;
}
