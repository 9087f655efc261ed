/* No call pays for many pages. Linked with --wrap, so that it sees the library's madvise. */
#include <sys/mman.h>

#include "fixtures.h"

enum { SLICE = 64 << 10 };

static size_t advisedBytes, largestAdvice;

int __real_madvise(void *at, size_t size, int advice);

int __wrap_madvise(void *at, size_t size, int advice) {
    advisedBytes += size;
    if (size > largestAdvice) largestAdvice = size;
    return __real_madvise(at, size, advice);
}

POOL_TEST(thePoolFaultsItsPagesInASliceAtATime) {
    /* Enough entries for the pool to reach its largest chunks. */
    enum { ENTRIES = 1 << 20 };
    dict *d = newDict(&identityType);
    CHECK_EQ(dictExpand(d, ENTRIES), DICT_OK);
    addRange(d, 0, ENTRIES);
    CHECK_EQ(largestAdvice, SLICE);
    /* The first chunks are small, and come from malloc. */
    CHECK(advisedBytes > ENTRIES * ENTRY_BYTES * 8 / 10);
    dictRelease(d);
}

static bool goOn(void *privdata, dictEntry *entry) { return (void)privdata, (void)entry, true; }

HOST_TEST(walksLeaveTheDrainedBucketsAlone) {
    enum { ENTRIES = 1 << 18 };
    char stats[64];
    dict *d = halfRehashedDict(&identityType, ENTRIES);
    /* Any read of these heads or of their filter words is a fault. */
    uintptr_t heads = (uintptr_t)TABLE_HEADS(d, 0), filters = heads + ENTRIES * sizeof(void *);
    void *pages[] = {(void *)((heads + SLICE) & -(uintptr_t)SLICE), (void *)((filters + SLICE) & -(uintptr_t)SLICE)};
    for (int i = 0; i < 2; i++) CHECK(mprotect(pages[i], 1, PROT_NONE) == 0);
    dictIterator *iter = dictGetIterator(d);
    CHECK(dictGetKey(dictNext(iter)) == KEY(ENTRIES / 2));
    dictReleaseIterator(iter);
    CHECK_OK(dictrsForEach(d, goOn, NULL));
    fullStats(stats, sizeof stats, d);
    for (int i = 0; i < 2; i++) CHECK(mprotect(pages[i], 1, PROT_READ | PROT_WRITE) == 0);
    dictRelease(d);
}
