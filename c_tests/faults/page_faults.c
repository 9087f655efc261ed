/* No call pays for many pages. Linked with --wrap, so that it sees the library's madvise. */
#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fixtures.h"

enum { SLICE = 64 << 10 };

static size_t advisedBytes, largestAdvice;

int __real_madvise(void *at, size_t size, int advice);

int __wrap_madvise(void *at, size_t size, int advice) {
    advisedBytes += size;
    if (size > largestAdvice) largestAdvice = size;
    return __real_madvise(at, size, advice);
}

int __wrap_posix_madvise(void *at, size_t size, int advice) { return __wrap_madvise(at, size, advice) ? errno : 0; }

POOL_TEST(thePoolFaultsItsPagesInASliceAtATime) {
    /* Enough entries for the pool to reach its largest chunks. */
    enum { ENTRIES = 1 << 20 };
    advisedBytes = largestAdvice = 0;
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
    int arrays = FILTER_BYTES ? 2 : 1;
    for (int i = 0; i < arrays; i++) CHECK(mprotect(pages[i], 1, PROT_NONE) == 0);
    dictIterator *iter = dictGetIterator(d);
    CHECK(dictGetKey(dictNext(iter)) == KEY(ENTRIES / 2));
    dictReleaseIterator(iter);
    CHECK_OK(dictrsForEach(d, goOn, NULL));
    fullStats(stats, sizeof stats, d);
    for (int i = 0; i < arrays; i++) CHECK(mprotect(pages[i], 1, PROT_READ | PROT_WRITE) == 0);
    dictRelease(d);
}

static size_t residentBytes(void *start, size_t bytes) {
    static unsigned char isResident[4096];
    size_t page = (size_t)sysconf(_SC_PAGESIZE), resident = 0;
    CHECK(bytes / page <= sizeof isResident);
    CHECK(mincore((void *)((uintptr_t)start & -page), bytes, isResident) == 0);
    for (size_t i = 0; i < bytes / page; i++) resident += (isResident[i] & 1) * page;
    return resident;
}

HOST_TEST(aHostsOldTableGoesBackInSlicesOnlyIfItVouches) {
    enum { ENTRIES = 1 << 19 };
    for (int vouches = 0; vouches < 2; vouches++) {
        dictrsAllowPageAdvice(vouches);
        advisedBytes = largestAdvice = 0;
        dict *d = filledDict(&identityType, ENTRIES);
        CHECK_EQ(dictExpand(d, 2 * ENTRIES), DICT_OK);
        long counted = heap.bytes;
        dictRehash(d, ENTRIES - 1);
        CHECK(heap.bytes == counted && largestAdvice == (vouches ? SLICE : 0));
        if (vouches) CHECK(residentBytes(TABLE_HEADS(d, 0), ENTRIES * sizeof(void *)) <= 3 * SLICE);
        checkSound(d);
        dictRelease(d);
    }
}
