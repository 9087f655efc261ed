/* The resizing of Redis 7.4 and Valkey 8.0 on: shrinking, the rehash callbacks, and statistics. */
#include "fixtures.h"

#if SHRINKS_BY_ITSELF
static dict *sized(dictType *type, unsigned long buckets, unsigned long count) {
    dict *d = newDict(type);
    dictExpand(d, buckets);
    addRange(d, 0, count);
    return d;
}

TEST(aDeleteShrinksAtAnEighthOrWhenAvoidingAtAThirtySecond) {
    for (unsigned long last = 16; last >= 4; last /= 4) {
        dictSetResizeEnabled(last == 16 ? DICT_RESIZE_ENABLE : DICT_RESIZE_AVOID);
        dict *d = sized(&identityType, 128, 100);
        deleteRange(d, last + 1, 100);
        CHECK(!dictIsRehashing(d) && dictShrinkIfNeeded(d) == DICT_ERR);
        deleteRange(d, last, last + 1);
        CHECK_EQ(TABLE_SIZE(d, 1), last);
        finishRehash(d);
        dictRelease(d);
    }
}

TEST(pausingAutomaticResizesLeavesTheExplicitOnes) {
    dict *d = newDict(&identityType);
    dictPauseAutoResize(d);
    addRange(d, 0, 64);
    CHECK(dictBuckets(d) == 4 && dictExpandIfNeeded(d) == DICT_OK);
    finishRehash(d);
    CHECK(dictBuckets(d) == 128 && dictExpandIfNeeded(d) == DICT_ERR);
    deleteRange(d, 0, 64);
    CHECK((dictBuckets)(d) == 128 && (dictIsEmpty)(d) && dictShrinkIfNeeded(d) == DICT_OK);
    CHECK(dictBuckets(d) == 4 && !dictIsRehashing(d));
    dictEmpty(d, NULL);
    CHECK_EQ(d->pauseAutoResize, 0);
    dictResumeAutoResize(d);
    CHECK_EQ(d->pauseAutoResize, 0);
    dictRelease(d);
}

TEST(expandOnlyGrowsAndShrinkOnlyShrinks) {
    dict *d = sized(&identityType, 64, 10);
    CHECK(dictExpand(d, 16) == DICT_ERR && dictShrink(d, 128) == DICT_ERR && dictShrink(d, 9) == DICT_ERR);
    CHECK(dictShrink(d, 10) == DICT_OK && TABLE_SIZE(d, 1) == 16);
    CHECK(dictRehashMicroseconds(d, 0) == 0 && !dictIsRehashing(d));
    dictRelease(d);
}

TEST(aLookupMovesItsOwnBucketIfItCan) {
    dict *d = filledDict(&identityType, 16);
    dictExpand(d, 64);
    dictFind(d, KEY(9));
    CHECK(d->rehashidx == 0 && TABLE_USED(d, 1) == 1 && TABLE_HEADS(d, 1)[9]);
    dictFind(d, KEY(9));
    CHECK(d->rehashidx == 1 && TABLE_USED(d, 1) == 2);
    dictRelease(d);
}

/* The bucket total that a host keeps over many dicts. */
static long long buckets;
static int unfinished;
static bool hooksMeddle;

static void meddle(dict *d) {
    if (!hooksMeddle) return;
    hooksMeddle = false;
    dictFind(d, KEY(1)), dictRehash(d, 1000), dictAdd(d, KEY(-1), NULL), dictDelete(d, KEY(-1));
    hooksMeddle = true;
}

static void started(dict *d) {
    unsigned long long from, to;
    dictRehashingInfo(d, &from, &to);
    CHECK(dictIsRehashing(d) && unfinished++ == 0 && (long long)from == buckets);
    buckets += (long long)to;
    meddle(d);
}

static void completed(dict *d) {
    CHECK(dictIsRehashing(d) && unfinished-- == 1);
    buckets -= (long long)TABLE_SIZE(d, 0);
    meddle(d);
}

TEST(rehashCallbacksComeInExactPairs) {
    dictType type = {
        .hashFunction = scrambledHash, .rehashingStarted = started, .rehashingCompleted = completed};
    for (int meddles = 0; meddles < 2; meddles++) {
        hooksMeddle = meddles, buckets = 0;
        dict *d = newDict(&type);
        for (unsigned long n = 0; n < 600; n++) {
            n < 300 ? addRange(d, n, n + 1) : deleteRange(d, n - 300, n - 299);
            CHECK_EQ(buckets, dictBuckets(d));
        }
        addRange(d, 0, 10);
        finishRehash(d);
        dictExpand(d, 1000);
        dictEmpty(d, NULL);
        CHECK_EQ(unfinished, 0);
        buckets = 0;
        addRange(d, 0, 5);
        dictRelease(d);
        CHECK_EQ(unfinished, 0);
    }
}

TEST(statsOfSeveralTablesAddUp) {
    char report[512];
    dict *d = halfRehashedDict(&identityType, 8);
    dictStats *sum = dictGetStatsHt(d, 0, 1), *target = dictGetStatsHt(d, 1, 1);
    CHECK_ABORTS("neither 0 nor 1", dictGetStatsHt(d, 2, 1));
    dictRelease(d);
    CHECK_EQ(dictrsSetAllocator(NULL, NULL, NULL, NULL), DICTRS_BUSY);
    dictCombineStats(target, sum);
    CHECK(sum->htSize == 40 && sum->htUsed == 8 && sum->maxChainLen == 1 && sum->clvector[0] == 32);
    size_t len = dictGetStatsMsg(report, sizeof report, sum, 1);
    CHECK(len == strlen(report) && strstr(report, "   1: 8 (20.00%)\n"));
    CHECK_EQ(dictGetStatsMsg(report, 5, sum, 0), 4);
    dictFreeStats(sum), dictFreeStats(target), dictFreeStats(NULL);
}
#endif

#if IS_REDIS_8 || defined(DICT_VALKEY80)
TEST(aTypeMayAskForWholeRehashes) {
#if IS_REDIS_8
    dictType type = {.hashFunction = scrambledHash, .force_full_rehash = 1};
#else
    dictType type = {.hashFunction = scrambledHash, .no_incremental_rehash = 1};
#endif
    dict *d = newDict(&type);
    for (unsigned long n = 0; n < 1000; n++) addRange(d, n, n + 1), CHECK(!dictIsRehashing(d));
    CHECK_EQ(dictBuckets(d), 1024);
    dictRelease(d);
}
#endif
