/* How entries move between the tables. */
#include "fixtures.h"

#if !SHRINKS_BY_ITSELF
TEST(eachLookupMovesOneBucket) {
    dict *d = filledDict(&identityType, 16);
    dictExpand(d, 64);
    dictFind(d, KEY(99));
    dictDelete(d, KEY(99));
    addRange(d, 16, 17);
    CHECK(d->rehashidx == 3 && TABLE_USED(d, 0) == 13 && TABLE_USED(d, 1) == 4);
    checkSound(d);
    dictRelease(d);
}
#endif

TEST(aStepGivesUpAfterTenEmptyBuckets) {
    dict *d = newDict(&identityType);
    dictExpand(d, 64);
    addRange(d, 45, 47);
    dictExpand(d, 128);
    dictFind(d, KEY(0));
    CHECK_EQ(d->rehashidx, 10);
    CHECK_EQ(dictRehash(d, 3), 1);
    CHECK_EQ(d->rehashidx, 40);
    CHECK_EQ(dictRehash(d, 1), 1);
    CHECK_EQ(d->rehashidx, 46);
    CHECK_EQ(dictRehash(d, 1), 0);
    CHECK(d->rehashidx == -1 && dictSlots(d) == 128);
    dictRelease(d);
}

TEST(aMovedChainIsReversed) {
    dict *d = filledDict(&collidingType, 4);
    dictExpand(d, 8);
    finishRehash(d);
    CHECK_TEXT(keysInOrder(d), "0 1 2 3 ");
    dictRelease(d);
}

#if !SHRINKS_BY_ITSELF
TEST(lookupsInAnEmptyDictTakeNoStep) {
    dict *d = newDict(&identityType);
    dictExpand(d, 4);
    dictExpand(d, 8);
    dictFind(d, KEY(0));
    CHECK(dictIsRehashing(d));
    dictDelete(d, KEY(0));
#ifdef DICT_REDIS3
    CHECK(!dictIsRehashing(d));
#else
    CHECK(dictIsRehashing(d));
#endif
    dictRelease(d);
}

TEST(replacingTakesOneStepAfterRedis3) {
    dict *d = filledDict(&identityType, 16);
    dictExpand(d, 64);
    dictReplace(d, KEY(9), NULL);
    dictReplaceRaw(d, KEY(99));
#ifdef DICT_REDIS3
    CHECK_EQ(d->rehashidx, 4);
#else
    CHECK_EQ(d->rehashidx, 2);
#endif
    dictRelease(d);
}
#endif

TEST(timedRehashCountsItsRounds) {
    dict *d = filledDict(&identityType, 1024);
    dictExpand(d, 4096);
    CHECK_EQ(dictRehashMilliseconds(d, 0), 100);
    CHECK_EQ(d->rehashidx, 100);
    CHECK_EQ(dictRehashMilliseconds(d, INT_MAX), 900);
    CHECK(!dictIsRehashing(d));
    dictRelease(d);
}

TEST(timedRehashMovesNothingUnderASafeIterator) {
    dict *d = halfRehashedDict(&identityType, 1024);
    dictIterator *iter = dictGetSafeIterator(d);
    dictNext(iter);
    CHECK_EQ(dictRehashMilliseconds(d, 100), 0);
    CHECK_EQ(d->rehashidx, 512);
    dictReleaseIterator(iter);
    dictRelease(d);
}

/* Large enough for prefetching, mapped tables, and drained slices given back. */
TEST(largeTablesGrowAndShrinkWhole) {
    unsigned long count = isUnderValgrind() ? 40000 : 400000;
    dict *d = halfRehashedDict(&scrambledType, count);
    checkSound(d);
    keepSize(d);
    deleteRange(d, 100, count);
    finishRehash(d);
    CHECK_EQ(dictResize(d), DICT_OK);
    while (d->rehashidx < (long)TABLE_SIZE(d, 0) / 2) dictRehash(d, 1);
    checkSound(d);
    finishRehash(d);
    CHECK(dictSize(d) == 100 && dictSlots(d) == 128);
    dictRelease(d);
}
