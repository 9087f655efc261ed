/* The calls that came with opaque entries: two-phase adds and deletes, iterators in the caller's
 * memory, and the accessors. */
#include "fixtures.h"

#if HAS_OPAQUE_ENTRIES
TEST(anInsertStoresItsKeyWithoutACopy) {
    dictEntry *existing;
    dict *d = filledDict(&loggingType, 1);
    CHECK(!dictFindPositionForInsert(d, KEY(0), &existing) && existing == dictFind(d, KEY(0)));
    void *position = dictFindPositionForInsert(d, KEY(1), &existing);
    CHECK(position == &TABLE_HEADS(d, 0)[1] && !existing);
    CHECK(dictInsertAtPosition(d, KEY(1), position) == dictFind(d, KEY(1)));
    CHECK_TEXT(takeLog(), "");
    CHECK_ABORTS("the position is NULL", dictInsertAtPosition(d, KEY(2), NULL));
    dictRelease(d);
    takeLog();
}

TEST(aPositionSurvivesAResize) {
    dict *d = newDict(&scrambledType);
    void *position = dictFindPositionForInsert(d, KEY(0), NULL);
    addRange(d, 1, 1000);
    dictInsertAtPosition(d, KEY(0), position);
    checkSound(d);
    dictRelease(d);
}

#if !HAS_LINKS
TEST(aTwoPhaseUnlinkPausesBetweenItsCalls) {
    dictEntry **link;
    int table;
    dict *d = halfRehashedDict(&loggingType, 16);
    CHECK(!dictTwoPhaseUnlinkFind(d, KEY(99), &link, &table) && PAUSE_COUNT(d) == 0);
    dictTwoPhaseUnlinkFree(d, NULL, NULL, 0);
    dictEntry *entry = dictTwoPhaseUnlinkFind(d, KEY(1), &link, &table);
    CHECK(*link == entry && table == 1 && PAUSE_COUNT(d) == 1 && dictFind(d, KEY(1)) == entry);
    dictTwoPhaseUnlinkFree(d, entry, link, table);
    CHECK_TEXT(takeLog(), "-k1 -v1 ");
    CHECK(PAUSE_COUNT(d) == 0 && dictSize(d) == 15);
    dictRelease(d);
    takeLog();
}

/* In dict.c the first loses the new key, and the second writes to a freed entry. */
TEST(aChainMayChangeBetweenThePhasesOfAnUnlink) {
    dictEntry **link;
    int table;
    dict *d = filledDict(&collidingType, 3);
    dictEntry *entry = dictTwoPhaseUnlinkFind(d, KEY(2), &link, &table);
    addRange(d, 3, 4);
    dictTwoPhaseUnlinkFree(d, entry, link, table);
    CHECK_TEXT(keysInOrder(d), "3 1 0 ");
    entry = dictTwoPhaseUnlinkFind(d, KEY(1), &link, &table);
    deleteRange(d, 3, 4);
    dictTwoPhaseUnlinkFree(d, entry, link, table);
    CHECK_TEXT(keysInOrder(d), "0 ");
    dictRelease(d);
}

static int hashes;

static dictrsHashValue countHash(const void *key) { return (void)key, hashes++, 0; }

TEST(theSecondPhaseHashesOnlyIfItsEntryIsNoLongerFirst) {
    dictType type = {.hashFunction = countHash};
    dictEntry **link;
    int table;
    dict *d = filledDict(&type, 3);
    dictEntry *entry = dictTwoPhaseUnlinkFind(d, KEY(2), &link, &table);
    hashes = 0;
    dictTwoPhaseUnlinkFree(d, entry, link, table);
    CHECK_EQ(hashes, 0);
    entry = dictTwoPhaseUnlinkFind(d, KEY(1), &link, &table);
    addRange(d, 3, 4);
    dictTwoPhaseUnlinkFree(d, entry, link, table);
    CHECK_TEXT(keysInOrder(d), "3 0 ");
    CHECK(dictFind(d, KEY(3)) && dictFind(d, KEY(0)));
    dictRelease(d);
}
#endif

TEST(callsMayBringTheirHash) {
    dict *d = newDict(&scrambledType);
    uint64_t hash = dictGetHash(d, KEY(7));
    CHECK(!dictFindByHash(d, KEY(7), hash) && !dictFindByHashAndPtr(d, KEY(7), hash));
    dictEntry *entry = dictAddNonExistsByHash(d, KEY(7), hash);
    CHECK(dictFind(d, KEY(7)) == entry && dictFindByHash(d, KEY(7), hash) == entry);
    CHECK(dictFindByHashAndPtr(d, KEY(7), hash) == entry &&
          dictFindEntryByPtrAndHash(d, KEY(7), hash) == entry);
    dictRelease(d);
}

TEST(anIteratorStaysWithinTheCallersMemory) {
    struct {
        dictIterator iter;
        char behind[16];
    } memory;
    memset(&memory, '#', sizeof memory);
    dict *d = filledDict(&collidingType, 4);
    dictInitSafeIterator(&memory.iter, d);
    CHECK(PAUSE_COUNT(d) == 0 && dictGetKey(dictNext(&memory.iter)) == KEY(3) && PAUSE_COUNT(d) == 1);
    deleteRange(d, 1, 4);
    CHECK(dictGetKey(dictNext(&memory.iter)) == KEY(0));
    dictPauseRehashing(d);
    dictResetIterator(&memory.iter);
    dictResetIterator(&memory.iter);
    CHECK(PAUSE_COUNT(d) == 1 && !memcmp(memory.behind, "################", 16));
    dictInitSafeIterator(&memory.iter, NULL);
    CHECK(!dictNext(&memory.iter));
    dictResetIterator(&memory.iter);
    dictRelease(d);
}

POOL_TEST(misusedIteratorsInTheCallersMemoryAreNamed) {
    dictIterator iter;
    dict *d = filledDict(&identityType, 3);
    dictInitIterator(&iter, d);
    dictNext(&iter);
    CHECK_ABORTS("dictResetIterator: the dict changed", addRange(d, 3, 4); dictResetIterator(&iter));
    dictRelease(d);
}

TEST(valuesAreIncrementedInPlace) {
    dict *d = newDict(&scrambledType);
    dictEntry *entry = addRaw(d, KEY(0));
    CHECK(dictIncrSignedIntegerVal(entry, -3) == -3 && dictIncrUnsignedIntegerVal(entry, 5) == 2);
    double *number = dictGetDoubleValPtr(entry);
    *number = 1.5;
    addRange(d, 1, 1000);
    CHECK(dictIncrDoubleVal(dictFind(d, KEY(0)), 0.25) == 1.75 && *number == 1.75);
    dictRelease(d);
}

TEST(briefStatsLeaveTheChainsOut) {
    char report[256];
    dict *d = filledDict(&identityType, 3);
    dictGetStats(report, sizeof report, d, 0);
    CHECK_TEXT(report, "Hash table 0 stats (main hash table):\n table size: 4\n number of elements: 3\n");
    CHECK_EQ(dictMemUsage(d), 3 * ENTRY_BYTES + 4 * sizeof(void *));
    dictRelease(d);
}
#endif

#ifdef DICT_PAUSE16
TEST(aVendoredIteratorLivesInTheCallersMemory) {
    dictIterator iter;
    dict *d = filledDict(&identityType, 2);
    dictInitIterator(&iter, d, 1);
    CHECK(dictNext(&iter) && PAUSE_COUNT(d) == 1);
    dictDeinitIterator(&iter);
    CHECK_EQ(PAUSE_COUNT(d), 0);
    dictRelease(d);
}
#endif
