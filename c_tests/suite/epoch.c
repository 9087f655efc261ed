/* One test for each place that advances a dict's epoch, and one for each that checks it. Each fails
 * without that line, even with no memory checker. docs/architecture.md says what the epoch is for. */
#include "fixtures.h"

/* ---- The advances. An unsafe iterator shows them: it must end at once, and abort at its release. ---- */

static dictIterator *iter;

static dict *startIterating(dict *d) { return dictNext(iter = dictGetIterator(d)), d; }

#define CHECK_NOTICES(d, ...)                                                                        \
    do {                                                                                             \
        CHECK_ABORTS("the dict changed", __VA_ARGS__; CHECK(!dictNext(iter)); dictReleaseIterator(iter)); \
        dictReleaseIterator(iter);                                                                   \
        dictRelease(d);                                                                              \
    } while (0)

TEST(theEpochAdvancesWhenAnEntryIsUnlinked) {
    dict *d = startIterating(chainOfThree());
    CHECK_NOTICES(d, dictUnlink(d, KEY(4)); dictAdd(d, KEY(1), NULL));
}

TEST(theEpochAdvancesWhenARehashMovesAnEntry) {
    dict *d = chainOfThree();
    dictAdd(d, KEY(1), NULL);
    dictExpand(d, 16);
    startIterating(d);
    CHECK_NOTICES(d, dictRehash(d, 1));
}

/* Its keys 8, 4 and 0 are all in the new table, so the next step only ends the rehash. */
static dict *withDrainedOldTable(dictType *type) {
    dict *d = newDict(type);
    keepSize(d);
    dictExpand(d, 64);
    dictAdd(d, KEY(1), NULL);
    dictPauseRehashing(d);
    CHECK_EQ(resizeTo(d, 4), DICT_OK);
    for (int n = 0; n <= 8; n += 4) dictAdd(d, KEY(n), NULL);
    dictDelete(d, KEY(1));
    CHECK(dictIsRehashing(d) && TABLE_USED(d, 0) == 0);
    return d;
}

TEST(theEpochAdvancesWhenARehashEnds) {
    dict *d = startIterating(withDrainedOldTable(&identityType));
    CHECK_NOTICES(d, dictRehash(d, 1));
}

TEST(theEpochAdvancesWhenEmptyingFreesATable) {
    dict *d = newDict(&identityType);
    dictExpand(d, 4);
    startIterating(d);
    CHECK_NOTICES(d, dictEmpty(d, NULL); dictExpand(d, 4));
}

#if HAS_OPAQUE_ENTRIES
static void ignoreEntry(void *unused, const dictEntry *entry AND_LINK) { (void)unused, (void)entry; }

HOST_TEST(theEpochAdvancesWhenDefragMovesAnEntry) {
    dictDefragFunctions movers = {.defragAlloc = moveAllocation};
    dict *d = startIterating(chainOfThree());
    CHECK_NOTICES(d, dictScanDefrag(d, 0, ignoreEntry, &movers, NULL));
}
#endif

/* ---- The checks. A callback runs `interruption` once, when it is given the key `trigger`. ---- */

static dict *subject;
static dictEntry *unlinked;
static void (*interruption)(void);
static unsigned long trigger;

static void interruptAt(const void *key) {
    void (*run)(void) = NUMBER(key) == trigger ? interruption : NULL;
    if (run) interruption = NULL, run();
}

/* Keys that differ only by this are equal, but are not the same pointer, so they must be compared. */
enum { ALIAS = 1 << 20 };

static int compareAndInterrupt(dictrsCompareContext context, const void *sought, const void *stored) {
    return (void)context, interruptAt(stored), NUMBER(sought) % ALIAS == NUMBER(stored);
}

static dictrsHashValue hashWithoutAlias(const void *key) { return NUMBER(key) % ALIAS; }

static void unlinkEight(void) { unlinked = dictUnlink(subject, KEY(8)); }

TEST(aSearchChecksTheEpochAfterAComparison) {
    dictType type = {.hashFunction = hashWithoutAlias, .keyCompare = compareAndInterrupt};
    subject = newDict(&type);
    for (int n = 0; n <= 8; n += 4) dictAdd(subject, KEY(n), NULL);
    /* The unlinked entry still points to the one that was found, but no longer leads there. */
    trigger = 4, interruption = unlinkEight;
    CHECK_EQ(dictDeleteNoFree(subject, KEY(4 + ALIAS)), DICT_OK);
    CHECK(unlinked && TABLE_HEADS(subject, 0)[0] == dictFind(subject, KEY(0)));
    dictFreeUnlinkedEntry(subject, unlinked);
    dictRelease(subject);
}

static dictrsHashValue hashAndInterrupt(const void *key) { return interruptAt(key), NUMBER(key); }

/* Freed memory may hold anything. This allocator keeps one freed table, and fills it with an entry. */
static dictEntry **keptTable, *filling;

static void freeOrKeep(void *memory) {
    if (memory != keptTable) countedFree(memory);
    else for (int i = 0; i < 4; i++) keptTable[i] = filling;
}

static void endTheRehash(void) { finishRehash(subject); }

HOST_TEST(aRehashChecksTheEpochAfterAHash) {
    dictType type = {.hashFunction = hashAndInterrupt};
    CHECK_OK(dictrsSetAllocator(countedAllocate, countedAllocateZeroed, NULL, freeOrKeep));
    subject = filledDict(&type, 1);
    keptTable = TABLE_HEADS(subject, 0), filling = keptTable[0];
    dictExpand(subject, 16);
    trigger = 0, interruption = endTheRehash;
    dictRehash(subject, 1);
    CHECK(!interruption && TABLE_USED(subject, 0) == 1 && TABLE_USED(subject, 1) == 0);
    checkSound(subject);
    dictRelease(subject);
    countedFree(keptTable);
    keptTable = NULL;
}

#if HAS_VALUE_DUP
static void *copyAndUnlinkEight(dictrsContext context, const void *value) {
    return (void)context, unlinkEight(), (void *)value;
}

TEST(anAddChecksTheEpochAfterCopyingTheValue) {
    dictType type = loggingType;
    type.valDup = copyAndUnlinkEight;
    subject = newDict(&type);
    takeLog();
    dictAdd(subject, KEY(8), KEY(7));
    CHECK_TEXT(takeLog(), "+k8 -v7 ");
    CHECK(!dictGetVal(unlinked));
    dictFreeUnlinkedEntry(subject, unlinked);
    dictRelease(subject);
    takeLog();
}
#endif

#if FILTER_BYTES
enum { BUCKETS = 64, CHAIN = 20 };

static dictrsHashValue hashOnlyLinkedKeys(const void *key) {
    CHECK(!unlinked || key != dictGetKey(unlinked));
    return hashAndInterrupt(key);
}

static void unlinkTheSecond(void) { unlinked = dictUnlink(subject, KEY(0)); }

/* Deletes leave their bits in a bucket's filter word, until one of them rebuilds it from the chain. */
TEST(aFilterRebuildChecksTheEpochAfterAHash) {
    dictType type = {.hashFunction = hashOnlyLinkedKeys};
    unlinked = NULL;
    subject = newDict(&type);
    keepSize(subject);
    dictExpand(subject, BUCKETS);
    for (int n = 1; n < CHAIN; n++) dictAdd(subject, KEY(n * BUCKETS), NULL);
    dictAdd(subject, KEY(0), NULL);
    dictAdd(subject, KEY(CHAIN * BUCKETS), NULL);
    trigger = CHAIN * BUCKETS, interruption = unlinkTheSecond;
    for (int n = 1; n < CHAIN; n++) CHECK_EQ(dictDelete(subject, KEY(n * BUCKETS)), DICT_OK);
    CHECK(unlinked);
    checkSound(subject);
    dictFreeUnlinkedEntry(subject, unlinked);
    dictRelease(subject);
}
#endif

static bool swapAKey(void *visits, dictEntry *entry) {
    if (++*(int *)visits == 1) unlinked = dictUnlink(subject, KEY(4)), dictAdd(subject, KEY(1), NULL);
    return (void)entry, true;
}

TEST(aVisitChecksTheEpochAfterEachEntry) {
    int visits = 0;
    subject = chainOfThree();
    CHECK_EQ(dictrsForEach(subject, swapAKey, &visits), DICTRS_CHANGED);
    CHECK_EQ(visits, 1);
    dictFreeUnlinkedEntry(subject, unlinked);
    dictRelease(subject);
}

/* An iterator's two checks are in the tests of the advances, and that of dictrsFindMany is in sets.c. */
