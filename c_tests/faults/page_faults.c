/* No add pays for many pages. Linked with --wrap, so that it sees the library's madvise. */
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
