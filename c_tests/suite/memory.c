/* The allocator hook, the out-of-memory paths and the pool. */
#include "fixtures.h"

TEST(theAllocatorIsFixedWhileADictLives) {
    dict *d = newDict(&identityType);
    CHECK_EQ(dictrsSetAllocator(malloc, countedAllocateZeroed, NULL, free), DICTRS_BUSY);
    CHECK_EQ(dictrsSetAllocator(NULL, NULL, NULL, NULL), DICTRS_BUSY);
    dictRelease(d);
    CHECK_EQ(dictrsSetAllocator(malloc, NULL, NULL, free), DICTRS_NULL_ARGUMENT);
}

HOST_TEST(everyByteComesFromTheHostAndIsReported) {
    dict *d = newDict(&scrambledType);
    for (unsigned long n = 0; n < 20000; n++) {
        CHECK_EQ(dictrsMemoryUsage(d), heap.bytes);
        CHECK_EQ(heap.blocks, 1 + (n > 0) + dictIsRehashing(d) + n);
        addRange(d, n, n + 1);
    }
    dictRelease(d);
    CHECK_EQ(heap.bytes, 0);
}

/* With more, a dict of 56 bytes would take 80 from jemalloc. */
HOST_TEST(aDictHasEightPrivateBytes) {
    dict *d = newDict(&identityType);
    CHECK_EQ(heap.bytes, sizeof(dict) + 8);
    dictRelease(d);
}

HOST_TEST(aBucketHasAFilterWordUntilRedis82) {
    dict *d = newDict(&identityType);
    long empty = heap.bytes;
    CHECK_EQ(dictExpand(d, 1024), DICT_OK);
    CHECK_EQ(heap.bytes - empty, 1024 * (sizeof(void *) + FILTER_BYTES));
    dictRelease(d);
}

HOST_TEST(theSmallestTableHasFilterWordsExceptInTheNewestHosts) {
    dict *d = newDict(&identityType);
    long empty = heap.bytes;
    CHECK_EQ(dictExpand(d, 4), DICT_OK);
#if defined(DICT_VALKEY80) || HAS_LINKS
    CHECK_EQ(heap.bytes - empty, 4 * sizeof(void *));
#else
    CHECK_EQ(heap.bytes - empty, 4 * (sizeof(void *) + 2));
#endif
    dictRelease(d);
}

static int fallibleCalls;
static void *refuse(size_t size) { return (void)size, fallibleCalls++, NULL; }

HOST_TEST(reportableFailuresUseTheFallibleAllocator) {
    CHECK_OK(dictrsSetAllocator(countedAllocate, countedAllocateZeroed, refuse, countedFree));
    dict *d = newDict(&identityType);
    CHECK_EQ(dictTryExpand(d, 100), DICT_ERR);
    CHECK_EQ(dictrsTryAdd(d, KEY(1), NULL), DICTRS_NO_MEMORY);
    CHECK_EQ(fallibleCalls, 2);
    dictRelease(d);
}

static size_t missingBytes;
static void noteSize(size_t size) { missingBytes = size; }
static void makeRoom(size_t size) { heap.largest = missingBytes = size; }

HOST_TEST(theHandlerGetsOneChanceToMakeRoom) {
    dict *d = filledDict(&identityType, 1);
    char noEntry[64];
    snprintf(noEntry, sizeof noEntry, "out of memory allocating %zu bytes", ENTRY_BYTES);
    heap.largest = 0;
    CHECK_ABORTS(noEntry, dictAdd(d, KEY(1), NULL));
    CHECK_ABORTS("out of memory allocating", dictGetIterator(d));
    CHECK_ABORTS("out of memory allocating", newDict(&identityType));
    dictrsSetOutOfMemoryHandler(noteSize);
    CHECK_ABORTS(noEntry, dictAdd(d, KEY(1), NULL));
    dictrsSetOutOfMemoryHandler(makeRoom);
    addRange(d, 1, 2);
    CHECK_EQ(missingBytes, ENTRY_BYTES);
    dictRelease(d);
}

#if HAS_VALUE_DUP
HOST_TEST(tryAddReportsWhyItFailed) {
    dict *d = newDict(&dictTypeHeapStringCopyKeyValue);
    CHECK_OK(dictrsTryAdd(d, "key", "value"));
    CHECK_EQ(dictrsTryAdd(d, "key", "other"), DICTRS_EXISTS);
    long before = heap.bytes;
    heap.largest = ENTRY_BYTES;
    CHECK_EQ(dictrsTryAdd(d, "new", "a value longer than an entry is"), DICTRS_NO_MEMORY);
    CHECK(dictSize(d) == 1 && heap.bytes == before);
    dictRelease(d);
}
#endif

POOL_TEST(thePoolPacksEntriesAndGivesThemBack) {
    unsigned long count = isUnderValgrind() ? 30000 : 300000;
    dict *d = filledDict(&scrambledType, count);
    size_t full = dictrsMemoryUsage(d), entries = full - (sizeof(void *) + FILTER_BYTES) * dictSlots(d);
    CHECK(entries >= ENTRY_BYTES * count && entries <= (ENTRY_BYTES + 2) * count);
    deleteRange(d, 0, count - count / 100);
    CHECK_OK(dictrsShrinkIfSparse(d, NULL));
    finishRehash(d);
    CHECK(dictrsMemoryUsage(d) <= full / 10);
    checkSound(d);
    dictRelease(d);
}

POOL_TEST(thePoolReusesFreedEntries) {
    dict *d = filledDict(&scrambledType, 1000);
    size_t before = dictrsMemoryUsage(d);
    for (unsigned long n = 0; n < 20000; n++) deleteRange(d, n, n + 1), addRange(d, n + 1000, n + 1001);
    CHECK(dictrsMemoryUsage(d) <= before + before / 10);
    dictRelease(d);
}

POOL_TEST(anUnlinkedEntryOutlivesEmptying) {
    dict *d = filledDict(&identityType, 1000);
    dictEntry *entry = dictUnlink(d, KEY(900));
    dictEmpty(d, NULL);
    CHECK(dictGetKey(entry) == KEY(900));
    dictFreeUnlinkedEntry(d, entry);
    dictRelease(d);
}

POOL_TEST(hugePagesAlignTablesAndChangeNoResult) {
    dictrsSetHugePages(true);
    dict *d = newDict(&scrambledType);
    dictExpand(d, 1 << 19);
    CHECK_EQ((uintptr_t)TABLE_HEADS(d, 0) % (2 << 20), 0);
    addRange(d, 0, isUnderValgrind() ? 1000 : 300000);
    checkSound(d);
    dictRelease(d);
    dictrsSetHugePages(false);
}
