/* Links and the comparison's cache, from Redis 8.2 on. */
#include <pthread.h>

#include "fixtures.h"

#if HAS_LINKS
static dictEntryLink bucketOfMiss(dict *d, unsigned long number) {
    dictEntryLink bucket;
    CHECK(!dictFindLink(d, KEY(number), &bucket));
    return bucket;
}

static void addAt(dict *d, unsigned long number, dictEntryLink bucket) {
    dictSetKeyAtLink(d, KEY(number), &bucket, 1);
    CHECK(dictGetKey(*bucket) == KEY(number));
}

TEST(aLinkIsTheWordThatHoldsTheEntry) {
    dictEntryLink bucket;
    dict *d = newDict(&collidingType);
    CHECK(!dictExpand(d, 4) && !bucketOfMiss(d, 0));
    addRange(d, 0, 2);
    CHECK(dictFindLink(d, KEY(1), &bucket) == bucket && bucket == &TABLE_HEADS(d, 0)[3]);
    CHECK(*dictFindLink(d, KEY(0), NULL) == dictGetNext(*bucket));
    dictExpand(d, 16);
    dictPauseRehashing(d);
    CHECK(bucketOfMiss(d, 2) == &TABLE_HEADS(d, 1)[7]);
    CHECK(dictFindLink(d, KEY(0), &bucket) && bucket == &TABLE_HEADS(d, 0)[3]);
    dictRelease(d);
}

TEST(anInsertAtALinkCopiesItsKeyAndGrowsWhateverThePause) {
    dict *d = newDict(&loggingType);
    dictPauseAutoResize(d);
    dictSetKeyAtLink(d, KEY(0), NULL, 1);
    for (unsigned long n = 1; n < 5; n++) addAt(d, n, bucketOfMiss(d, n));
    CHECK_TEXT(takeLog(), "+k0 +k1 +k2 +k3 +k4 ");
    CHECK_EQ(TABLE_SIZE(d, 1), 8);
    CHECK_ABORTS("the new key is already there", dictSetKeyAtLink(d, KEY(0), NULL, 1));
    CHECK_ABORTS("there is no key to replace", dictSetKeyAtLink(d, KEY(9), NULL, 0));
    checkSound(d);
    dictRelease(d);
    takeLog();
}

static long hashes;

static dictrsHashValue countHash(const void *key) { return hashes++, scrambledHash(key); }

TEST(anInsertAtALinkDoesNotHashAgain) {
    enum { KEYS = 1000 };
    dictType type = {.hashFunction = countHash};
    dict *d = filledDict(&type, 1);
    dictExpand(d, 16 * KEYS);
    finishRehash(d);
    /* A server that has run for a while has had many misses that no insert followed. */
    for (unsigned long n = 1; n <= 100 * KEYS; n++) bucketOfMiss(d, -n);
    hashes = 0;
    for (unsigned long n = 1; n <= KEYS; n++) addAt(d, n, bucketOfMiss(d, n));
    CHECK_EQ(hashes, KEYS);
    checkSound(d);
    dictRelease(d);
}

TEST(aBucketThatAResizeHasOutdatedIsNotUsed) {
    dict *d = filledDict(&scrambledType, 3);
    dictEntryLink bucket = bucketOfMiss(d, 3);
    dictExpand(d, 1024);
    addAt(d, 3, bucket);
    checkSound(d);
    dictRelease(d);
}

/* Keys that are multiples of 64 share a bucket. */
static dict *oneBusyBucket(void) {
    dict *d = filledDict(&identityType, 1);
    dictExpand(d, 64);
    finishRehash(d);
    return d;
}

TEST(otherMissesMayComeBetweenAMissAndItsInsert) {
    dict *d = oneBusyBucket();
    for (unsigned long n = 1; n < 20; n++) {
        dictEntryLink bucket = bucketOfMiss(d, 64 * n);
        if (n % 2) addAt(d, n, bucketOfMiss(d, n));
        bucketOfMiss(d, 64 * (n + 100));
        addAt(d, 64 * n, bucket);
        checkSound(d);
    }
    dictRelease(d);
}

static void *missElsewhere(void *d) { return bucketOfMiss(d, 64); }

TEST(anotherThreadsMissMayBeInserted) {
    pthread_t thread;
    void *bucket;
    dict *d = oneBusyBucket();
    bucketOfMiss(d, 128);
    CHECK(!pthread_create(&thread, NULL, missElsewhere, d) && !pthread_join(thread, &bucket));
    addAt(d, 64, bucket);
    checkSound(d);
    dictRelease(d);
}

static int destroyedNulls;

static void destroyString(dict *d, void *key) { (void)d, destroyedNulls += !key, free(key); }

/* Strings that crash the hash and the comparison if NULL, and upset valgrind if freed. */
static dictType stringSetType(void) {
    return (dictType){.hashFunction = dictrsTypeString.hashFunction,
                      .keyCompare = dictrsTypeString.keyCompare,
                      .keyDestructor = destroyString,
                      .no_value = 1};
}

enum { STRINGS = 500 };

static dict *stringSet(dictType *type) {
    char key[16];
    dict *d = newDict(type);
    for (int n = 0; n < STRINGS; n++) sprintf(key, "%d", n), dictAdd(d, strdup(key), NULL);
    return d;
}

TEST(aReplacedKeyMayBeFreedAndItsSuccessorNull) {
    char key[16];
    int table, bareKeys = 0;
    dictType type = stringSetType();
    dict *d = stringSet(&type);
    destroyedNulls = 0;
    for (int n = 0; n < STRINGS; n++) {
        sprintf(key, "%d", n);
        dictEntryLink link = dictTwoPhaseUnlinkFind(d, key, &table);
        CHECK(link && PAUSE_COUNT(d) == 1);
        bareKeys += dictEntryIsKey(*link);
        free(dictGetKey(*link));
        dictSetKeyAtLink(d, NULL, &link, 0);
        dictTwoPhaseUnlinkFree(d, link, table);
        CHECK(PAUSE_COUNT(d) == 0 && !dictFind(d, key));
        if (n % 50 == 0) checkSound(d);
    }
    CHECK(destroyedNulls == STRINGS && bareKeys > 0 && bareKeys < STRINGS);
    CHECK(!dictTwoPhaseUnlinkFind(d, key, &table));
    dictTwoPhaseUnlinkFree(d, NULL, 0);
    CHECK(dictEntryMemUsage(1) == 2 * sizeof(void *) && dictEntryMemUsage(0) == ENTRY_BYTES);
    dictRelease(d);
}

static void moveKey(void *d, const dictEntry *entry, dictEntryLink link) {
    CHECK(*link == entry);
    char *moved = strdup(dictGetKey(entry));
    free(dictGetKey(entry));
    dictSetKeyAtLink(d, moved, &link, 0);
}

static void deleteOddOrMove(void *d, const dictEntry *entry, dictEntryLink link) {
    if (atoi(dictGetKey(entry)) % 2) dictDelete(d, dictGetKey(entry));
    else moveKey(d, entry, link);
}

TEST(aScanMayReplaceKeysThroughTheirLinks) {
    dictType type = stringSetType();
    dict *d = stringSet(&type);
    for (unsigned long cursor = 0; (cursor = dictScan(d, cursor, deleteOddOrMove, d));) continue;
    CHECK(dictSize(d) == STRINGS / 2 && dictFind(d, "42"));
    checkSound(d);
    dictRelease(d);
}

TEST(aReplacementIsNoChangeToAnUnsafeIterator) {
    int seen = 0;
    dictType type = stringSetType();
    dict *d = stringSet(&type);
    finishRehash(d);
    dictIterator *iter = dictGetIterator(d);
    for (dictEntry *entry; (entry = dictNext(iter)); seen++)
        moveKey(d, entry, dictFindLink(d, dictGetKey(entry), NULL));
    dictReleaseIterator(iter);
    CHECK_EQ(seen, STRINGS);
    dictRelease(d);
}

static int compareThroughCache(dictCmpCache *cache, const void *sought, const void *candidate) {
    if (!cache->useCache) CHECK(!cache->data[0].u64 && !cache->data[1].u64);
    if (!cache->useCache) cache->useCache = 1, cache->data[0].p = (void *)sought;
    return !strcmp(cache->data[0].p, candidate);
}

TEST(noCacheServesTwoKeys) {
    const void *keys[] = {"1", "2", "nothing"};
    dictEntry *found[3];
    dictType type = stringSetType();
    type.keyCompare = compareThroughCache;
    dict *d = stringSet(&type);
    CHECK_OK(dictrsFindMany(d, keys, 3, found));
    CHECK(found[0] && found[1] && found[0] != found[1] && !found[2]);
    CHECK(dictCompareKeys(d, "a", "a") && !dictCompareKeys(d, "b", "a"));
    dictRelease(d);
}
#endif
