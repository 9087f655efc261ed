/* Add, find, replace, delete and unlink. */
#include "fixtures.h"

TEST(aNewDictHasNoTable) {
    dict *d = newDict(&identityType);
    CHECK(!TABLE_HEADS(d, 0) && !dictIsRehashing(d));
    CHECK(!dictFind(d, KEY(1)) && !dictFetchValue(d, KEY(1)) && !dictUnlink(d, KEY(1)));
    CHECK_EQ(dictDelete(d, KEY(1)), DICT_ERR);
    CHECK_EQ(dictSlots(d), 0);
    addRange(d, 0, 1);
    CHECK_EQ(dictSlots(d), 4);
    dictRelease(d);
}

TEST(keysAreFoundUntilDeleted) {
    dictType *types[] = {&identityType, &scrambledType, &collidingType};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        dict *d = filledDict(types[i], 500);
        deleteRange(d, 100, 300);
        for (unsigned long n = 0; n < 600; n++) {
            bool present = n < 100 || (n >= 300 && n < 500);
            CHECK_EQ(dictFind(d, KEY(n)) != NULL, present);
            CHECK_EQ(NUMBER(dictFetchValue(d, KEY(n))), present ? n : 0);
        }
        checkSound(d);
        dictRelease(d);
    }
}

TEST(newEntriesGoToTheHeadOfTheirChain) {
    dict *d = filledDict(&collidingType, 4);
    CHECK_TEXT(keysInOrder(d), "3 2 1 0 ");
    dictRelease(d);
}

TEST(aDuplicateAddCopiesNothing) {
    dict *d = newDict(&loggingType);
    CHECK_EQ(dictAdd(d, KEY(1), KEY(10)), DICT_OK);
    CHECK_EQ(dictAdd(d, KEY(1), KEY(20)), DICT_ERR);
    dictRelease(d);
    CHECK_TEXT(takeLog(), "+k1 " COPIED(10) "-k1 -v10 ");
}

TEST(replaceStoresTheNewValueFirst) {
    dict *d = newDict(&loggingType);
    CHECK_EQ(dictReplace(d, KEY(1), KEY(10)), 1);
    CHECK_EQ(dictReplace(d, KEY(1), KEY(20)), 0);
    CHECK_TEXT(takeLog(), "+k1 " COPIED(10) COPIED(20) "-v10 ");
    CHECK_EQ(NUMBER(dictFetchValue(d, KEY(1))), 20);
    dictRelease(d);
    takeLog();
}

TEST(rawAddsLeaveTheValueToTheCaller) {
    dict *d = newDict(&identityType);
    dictEntry *entry = addRaw(d, KEY(5));
    CHECK(dictGetKey(entry) == KEY(5) && dictGetUnsignedIntegerVal(entry) == 0);
    CHECK(!addRaw(d, KEY(5)));
    CHECK(dictAddOrFind(d, KEY(5)) == entry && dictReplaceRaw(d, KEY(5)) == entry);
    CHECK(dictGetKey(dictAddOrFind(d, KEY(6))) == KEY(6) && dictGetKey(dictReplaceRaw(d, KEY(7))) == KEY(7));
#ifndef DICT_REDIS3
    dictEntry *existing = NULL;
    CHECK(!dictAddRaw(d, KEY(5), &existing) && existing == entry);
    CHECK(dictAddRaw(d, KEY(8), &existing) && !existing);
#endif
    dictRelease(d);
}

TEST(eachWayToDeleteCallsItsOwnDestructors) {
    dict *d = filledDict(&loggingType, 3);
    CHECK_EQ(dictDelete(d, KEY(0)), DICT_OK);
    CHECK_TEXT(takeLog(), "-k0 -v0 ");
    CHECK_EQ(dictDeleteNoFree(d, KEY(1)), DICT_OK);
    CHECK_EQ(dictDeleteNoFree(d, KEY(1)), DICT_ERR);
    dictEntry *entry = dictUnlink(d, KEY(2));
    CHECK(dictGetKey(entry) == KEY(2) && dictSize(d) == 0);
    CHECK_TEXT(takeLog(), "");
    dictFreeUnlinkedEntry(d, entry);
    dictFreeUnlinkedEntry(d, NULL);
    CHECK_TEXT(takeLog(), "-k2 -v2 ");
    dictRelease(d);
}

static int neverEqual(dictrsCompareContext context, const void *key1, const void *key2) {
    return (void)context, (void)key1, (void)key2, 0;
}

TEST(equalPointersAreEqualKeys) {
    dictType type = {.hashFunction = identityHash, .keyCompare = neverEqual};
    dict *d = filledDict(&type, 3);
    CHECK(dictFind(d, KEY(2)));
    dictRelease(d);
}

static int contextCalls;
static dictrsContext expectedContext;

static void countContext(dictrsContext context) {
    CHECK(context == expectedContext);
    contextCalls++;
}

static void countDestructor(dictrsContext context, void *key) { (void)key, countContext(context); }

TEST(callbacksGetTheirContextAndEmptyReportsProgress) {
    dictType type = {.hashFunction = identityHash, .keyDestructor = countDestructor};
#if !HAS_PRIVDATA
    dict *d = expectedContext = dictCreate(&type);
#else
    dict *d = dictCreate(&type, expectedContext = &type);
#endif
    dictExpand(d, 4 << 16);
    addRange(d, (3 << 16) - 1, 3 << 16);
    contextCalls = 0;
    dictEmpty(d, countContext);
    /* Three stretches of 65,536 buckets reach the one entry. Redis 8.0 does not report the first. */
#if IS_REDIS_8
    CHECK_EQ(contextCalls, 2 + 1);
#else
    CHECK_EQ(contextCalls, 3 + 1);
#endif
    CHECK(dictSize(d) == 0 && dictSlots(d) == 0);
    addRange(d, 0, 10);
    checkSound(d);
    dictRelease(d);
}

TEST(releaseDestroysInBucketOrder) {
    dict *d = halfRehashedDict(&loggingType, 4);
    dictRelease(d);
    CHECK_TEXT(takeLog(), "-k2 -v2 -k3 -v3 -k0 -v0 -k1 -v1 ");
}

TEST(entryReferencesAreFoundByPointerInBothTables) {
    dict *d = halfRehashedDict(&scrambledType, 100);
    for (unsigned long n = 0; n < 100; n++) {
        /* Redis 4 and 5 pass a truncated hash. */
        dictEntry **link = dictFindEntryRefByPtrAndHash(d, KEY(n), (unsigned)dictGetHash(d, KEY(n)));
        CHECK(link && dictGetKey(*link) == KEY(n));
    }
    CHECK(!dictFindEntryRefByPtrAndHash(d, KEY(100), dictGetHash(d, KEY(1))));
    dictRelease(d);
}

#ifdef DICT_REDIS70
static size_t fortyBytes(dict *d) { return (void)d, 40; }

TEST(metadataStartsZeroedAndIsKept) {
    dictType type = {.hashFunction = scrambledHash, .dictEntryMetadataBytes = fortyBytes};
    dict *d = newDict(&type);
    for (int n = 0; n < 200; n++) {
        void *metadata = dictMetadata(addRaw(d, KEY(n)));
        CHECK(!memcmp(metadata, (char[40]){0}, 40));
        memset(metadata, n, 40);
    }
    EACH_ENTRY(d, t, bucket, entry)
        CHECK_EQ(((unsigned char *)dictMetadata(entry))[39], NUMBER(dictGetKey(entry)));
    CHECK_EQ((dictMetadataSize)(d), 40);
    dictRelease(d);
}
#endif
