/* Sets, from Redis 7.2 on: short entries, and keys that need none. */
#include "fixtures.h"

#if HAS_OPAQUE_ENTRIES
#define ODD(number) KEY(2 * (number) + 1)

static dictType oddType = {.hashFunction = scrambledHash, .no_value = 1, .keys_are_odd = 1};
static dictType plainType = {.hashFunction = scrambledHash, .no_value = 1};

static dict *oddSet(unsigned long count) {
    dict *d = newDict(&oddType);
    for (unsigned long n = 0; n < count; n++) CHECK_EQ(dictAdd(d, ODD(n), NULL), DICT_OK);
    return d;
}

static long countChains(dict *d) {
    long chains = 0;
    EACH_ENTRY(d, t, bucket, entry) chains += !dictGetNext(entry);
    return chains;
}

/* So the memory is dict.c's, plus 2 bytes a bucket and the dict's private bytes. */
static void checkOnlyKeysWithSuccessorsHaveEntries(dict *d) {
    long entries = (long)dictSize(d) - countChains(d), tables = 1 + dictIsRehashing(d);
    long stock = sizeof(dict) + entries * 2 * sizeof(void *) + dictSlots(d) * sizeof(void *);
    CHECK_EQ(heap.blocks, 1 + tables + entries);
    CHECK(heap.bytes > stock && heap.bytes <= stock + FILTER_BYTES * (long)dictSlots(d) + 8);
}

HOST_TEST(anOddKeyAtTheEndOfAChainTakesNoMemory) {
    dict *d = oddSet(3000);
    checkOnlyKeysWithSuccessorsHaveEntries(d);
    finishRehash(d);
    checkOnlyKeysWithSuccessorsHaveEntries(d);
    checkSound(d);
    dictRelease(d);
}

HOST_TEST(evenKeysNeedNoEntryOnlyInRedis8) {
    dict *d = newDict(&plainType);
    for (unsigned long n = 0; n < 1000; n++) dictAdd(d, KEY(8 * n), NULL);
    finishRehash(d);
#if IS_REDIS_8
    checkOnlyKeysWithSuccessorsHaveEntries(d);
#else
    CHECK_EQ(heap.blocks, 2 + 1000);
#endif
    CHECK(dictFind(d, NULL) && dictGetKey(dictFind(d, NULL)) == NULL);
    dictRelease(d);
}

/* dict.c aborts on a key whose low bits are not as its type says. */
TEST(aSetTakesAnyKeyThroughGrowthAndShrinking) {
    dictType *types[] = {&oddType, &plainType};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        dict *d = halfRehashedDict(types[i], 20000);
        checkSound(d);
        keepSize(d);
        deleteRange(d, 100, 20000);
        finishRehash(d);
        dictResize(d);
        finishRehash(d);
        checkSound(d);
        CHECK(dictSize(d) == 100 && dictFind(d, KEY(99)) && dictGetFairRandomKey(d));
        dictRelease(d);
    }
}

HOST_TEST(aRehashWaitsWhileAKeyCannotGetAnEntry) {
    dict *d = oddSet(200);
    finishRehash(d);
    dictExpand(d, 4096);
    finishRehash(d);
    CHECK_EQ(dictResize(d), DICT_OK);
    heap.largest = 0;
    CHECK(!dictRehash(d, -1) && dictIsRehashing(d));
    checkSound(d);
    heap.largest = UINT32_MAX;
    finishRehash(d);
    CHECK_EQ(dictSize(d), 200);
    dictRelease(d);
}

TEST(aSafeIteratorFollowsAKeyThatLosesItsEntry) {
    dictType type = {.hashFunction = identityHash, .no_value = 1, .keys_are_odd = 1};
    dict *d = newDict(&type);
    for (int n = 0; n < 3; n++) dictAdd(d, KEY(4 * n + 1), NULL);
    dictIterator *iter = dictGetSafeIterator(d);
    CHECK(dictGetKey(dictNext(iter)) == KEY(9));
    dictExpand(d, 16);
    finishRehash(d);
    CHECK(dictGetKey(dictNext(iter)) == KEY(5));
    dictReleaseIterator(iter);
    dictRelease(d);
}

static bool sumKey(void *sum, dictEntry *entry) {
    return *(unsigned long *)sum += NUMBER(dictGetKey(entry)), true;
}

TEST(ourAdditionsWorkOnSets) {
    unsigned long sum = 0;
    dictEntry *found[2];
    dict *d = oddSet(20000);
    CHECK_OK(dictrsForEach(d, sumKey, &sum));
    CHECK_EQ(sum, 20000UL * 20000);
    CHECK_OK(dictrsAddMany(d, (void *[]){ODD(20000)}, NULL, 1, NULL));
    CHECK_OK(dictrsFindMany(d, (const void *[]){ODD(20000), ODD(20001)}, 2, found));
    CHECK(dictGetKey(found[0]) == ODD(20000) && !found[1]);
    dictRelease(d);
}

POOL_TEST(aSetHasNoValues) {
    dict *d = oddSet(1);
    dictEntry *entry = dictFind(d, ODD(0));
    CHECK_ABORTS("dictGetVal: the entries of a set have no value", dictGetVal(entry));
    CHECK_ABORTS("dictSetVal: the entries of a set have no value", dictSetVal(d, entry, NULL));
    CHECK_ABORTS("dictSetKey: the key is part of its entry", dictSetKey(d, entry, ODD(0)));
    CHECK_ABORTS("dictReplace: a set has no values", dictReplace(d, ODD(0), NULL));
    dictRelease(d);
}

TEST(everyResultOfABatchOutlivesTheRehashThatItDrove) {
    enum { KEYS = 1000 };
    const void *keys[KEYS];
    dictEntry *found[KEYS];
    dict *d = oddSet(KEYS);
    finishRehash(d);
    CHECK_EQ(dictExpand(d, 16 * KEYS), DICT_OK);
    for (int n = 0; n < KEYS; n++) keys[n] = ODD(n);
    CHECK_EQ(dictrsFindMany(d, keys, KEYS, found), DICTRS_OK);
    CHECK(!dictIsRehashing(d));
    for (int n = 0; n < KEYS; n++) CHECK(found[n] == dictFind(d, keys[n]));
    dictRelease(d);
}
#endif
