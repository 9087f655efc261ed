/* When a dict grows and shrinks. */
#include "fixtures.h"

TEST(growthStartsAtOneEntryABucket) {
    dict *d = filledDict(&identityType, 4);
    CHECK_EQ(dictSlots(d), 4);
    CHECK_EQ(dictAdd(d, KEY(0), NULL), DICT_ERR);
    CHECK(d->rehashidx == 0 && TABLE_SIZE(d, 1) == 8);
    dictRelease(d);
}

TEST(heldBackGrowthWaitsForAHighLoad) {
    unsigned long most = 4 * (SHRINKS_BY_ITSELF ? 4 : 6);
    for (int avoid = 0; avoid < 2; avoid++) {
        avoid ? dictSetResizeEnabled(DICT_RESIZE_AVOID) : dictDisableResize();
        dict *d = filledDict(&identityType, most);
        CHECK_EQ(dictSlots(d), 4);
        CHECK_EQ(dictResize(d), DICT_ERR);
        addRange(d, most, most + 1);
        CHECK_EQ(TABLE_SIZE(d, 1), HAS_EXPAND_ALLOWED ? 32 : 64);
        dictRelease(d);
    }
}

TEST(forbiddenDictsNeverGrow) {
    dictSetResizeEnabled(DICT_RESIZE_FORBID);
    dict *d = filledDict(&identityType, 200);
    CHECK_EQ(dictSlots(d), 4);
    dictSetResizeEnabled(DICT_RESIZE_ENABLE);
    addRange(d, 200, 201);
    CHECK(dictIsRehashing(d));
    dictRelease(d);
}

static bool stepsTo(unsigned long size) {
    dict *d = newDict(&identityType);
    dictExpand(d, 64);
    addRange(d, 0, 4);
    CHECK_EQ(resizeTo(d, size), DICT_OK);
    dictFind(d, KEY(0));
    bool moved = TABLE_USED(d, 1) > 0;
    dictRelease(d);
    return moved;
}

TEST(eachModeDecidesWhetherStepsGoOn) {
    dictDisableResize();
    CHECK(stepsTo(128));
    dictSetResizeEnabled(DICT_RESIZE_AVOID);
#if SHRINKS_BY_ITSELF
    CHECK(!stepsTo(128) && stepsTo(256) && !stepsTo(4));
#else
    CHECK(!stepsTo(256) && !stepsTo(16));
    CHECK(stepsTo(512) && stepsTo(8));
#endif
    dictSetResizeEnabled(DICT_RESIZE_FORBID);
    CHECK(!stepsTo(512));
}

TEST(expandRefusesWhatTryExpandAccepts) {
    dict *d = filledDict(&identityType, 16);
    for (unsigned long size = 15; size <= 16; size++) {
        CHECK_EQ(dictExpand(d, size), DICT_ERR);
        CHECK_EQ(dictTryExpand(d, size), DICT_OK);
    }
    CHECK_EQ(dictTryExpand(d, 33), DICT_OK);
    CHECK_EQ(dictExpand(d, 1000), DICT_ERR);
    CHECK_EQ(dictTryExpand(d, 1000), DICT_OK);
    CHECK_EQ(TABLE_SIZE(d, 1), 64);
    dictRelease(d);
}

TEST(impossibleSizesLeaveTheDictIntact) {
    unsigned long sizes[] = {ULONG_MAX, ULONG_MAX / 2 + 1, LONG_MAX, ULONG_MAX / 8 + 1, ULONG_MAX / 16 + 2,
#if ULONG_MAX > UINT32_MAX
                             1UL << 60, 1UL << 55
#endif
    };
    dict *d = filledDict(&identityType, 10);
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        CHECK_EQ(dictExpand(d, sizes[i]), DICT_ERR);
        CHECK_EQ(dictTryExpand(d, sizes[i]), DICT_ERR);
        CHECK_EQ(dictSlots(d), 16);
    }
    checkSound(d);
    dictRelease(d);
}

HOST_TEST(addsSucceedWhenGrowthCannotAllocate) {
    dict *d = filledDict(&identityType, 16);
    heap.largest = 25 * sizeof(void *);
    addRange(d, 16, 100);
    CHECK_EQ(dictSlots(d), 16);
    checkSound(d);
    dictRelease(d);
}

TEST(onlyTheHostShrinksADict) {
    bool started = true;
    dict *d = filledDict(&identityType, 128);
    keepSize(d);
    deleteRange(d, 13, 128);
    CHECK_OK(dictrsShrinkIfSparse(d, &started));
    CHECK(!started);
    deleteRange(d, 12, 13);
    CHECK_EQ(dictSlots(d), 128);
    CHECK_OK(dictrsShrinkIfSparse(d, &started));
    CHECK(started && TABLE_SIZE(d, 1) == 16);
    deleteRange(d, 0, 12);
    finishRehash(d);
    CHECK_EQ(dictResize(d), DICT_OK);
    finishRehash(d);
    CHECK_EQ(dictSlots(d), 4);
    CHECK_EQ(dictResize(d), DICT_ERR);
    dictRelease(d);
}

static unsigned long chainLength(dict *d, int table, const void *key) {
    unsigned long length = 0, bucket = dictHashKey(d, key) & (TABLE_SIZE(d, table) - 1);
    for (dictEntry *entry = TABLE_HEADS(d, table)[bucket]; entry; entry = nextEntryOf(entry)) length++;
    return length;
}

TEST(chainsStayShortWhenAddsFollowOurShrink) {
    unsigned long sizes[] = {256, 262144, 1 << 21};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        bool started;
        dict *d = newDict(&scrambledType);
        dictExpand(d, sizes[i]);
        addRange(d, 0, 10);
        CHECK_OK(dictrsShrinkIfSparse(d, &started));
        CHECK(started);
        for (unsigned long n = 10; n < 20000; n++) {
            addRange(d, n, n + 1);
            CHECK(chainLength(d, dictIsRehashing(d), KEY(n)) <= 10);
        }
        checkSound(d);
        dictRelease(d);
    }
}

#if HAS_EXPAND_ALLOWED
static size_t askedBytes;
static double askedLoad;

static int allowFromLoadTwo(size_t bytes, double load) {
    askedBytes = bytes;
    return (askedLoad = load) >= 2;
}

HOST_TEST(expandAllowedVetoesAndHearsTheRealSize) {
    dictType type = {.hashFunction = identityHash, .EXPAND_ALLOWED = allowFromLoadTwo};
    dict *d = filledDict(&type, 8);
    CHECK(dictSlots(d) == 4 && askedLoad == 1.75);
    long before = heap.bytes;
    CHECK_EQ(dictAdd(d, KEY(0), NULL), DICT_ERR);
    CHECK_EQ(TABLE_SIZE(d, 1), 16);
    CHECK_EQ(heap.bytes - before, askedBytes);
    dictRelease(d);
}
#endif
