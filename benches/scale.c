/* Sizes and run lengths that are too large for the test suites. Every result is checked. */
#include <sys/mman.h>

#include "dictrs.h"
#include "generation.h"
#include "measure.h"
#include "random.h"

static unsigned long comparisons;

static dictrsHashValue hash(const void *key) { return (dictrsHashValue)scramble(NUMBER(key)); }

static int countComparison(dictrsCompareContext context, const void *key1, const void *key2) {
    return (void)context, comparisons++, key1 == key2;
}

static dictType type = {.hashFunction = hash};

static void tally(void *totals, const dictEntry *entry AND_LINK) {
    ((unsigned long *)totals)[0]++, ((unsigned long *)totals)[1] += scramble(NUMBER(entry->key));
}

static void requireKeysUpTo(dict *d, unsigned long count, bool alsoByScan) {
    unsigned long expected[2] = {0}, iterated[2] = {0}, scanned[2] = {0};
    for (unsigned long n = 0; n < count; n++) {
        REQUIRE(dictFetchValue(d, KEY(n)) == KEY(n + 1));
        tally(expected, &(dictEntry){.key = KEY(n)});
    }
    dictIterator *iter = dictGetIterator(d);
    for (dictEntry *entry; (entry = dictNext(iter));) tally(iterated, entry);
    dictReleaseIterator(iter);
    REQUIRE(dictSize(d) == count && !memcmp(iterated, expected, sizeof expected));
    if (!alsoByScan) return;
    for (unsigned long cursor = 0; (cursor = scanStep(d, cursor, tally, scanned));) continue;
    REQUIRE(!memcmp(scanned, expected, sizeof expected));
}

static void addKeysUpTo(dict *d, unsigned long count) {
    for (unsigned long n = 0; n < count; n++) REQUIRE(dictAdd(d, KEY(n), KEY(n + 1)) == DICT_OK);
}

static void manyEntries(void) {
    dict *d = newDict(&type);
    addKeysUpTo(d, 200000000);
    requireKeysUpTo(d, 200000000, true);
    printf("%lu entries found, iterated and scanned; %.1f GB resident\n", dictSize(d), residentBytes() / 1e9);
}

/* The table is larger than memory, so it must not be reserved. This allocator frees nothing. */
static void *allocateUnreserved(size_t size) {
    void *memory =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return memory == MAP_FAILED ? NULL : memory;
}

static void keep(void *memory) { (void)memory; }

static void manyBuckets(void) {
    REQUIRE(!dictrsSetAllocator(malloc, allocateUnreserved, NULL, keep));
    dict *d = newDict(&type);
    REQUIRE(dictExpand(d, 1UL << 33) == DICT_OK);
    addKeysUpTo(d, 10000);
    requireKeysUpTo(d, 10000, false);
    REQUIRE(NUMBER(dictGetRandomKey(d)->key) < 10000 && NUMBER(dictGetFairRandomKey(d)->key) < 10000);
    REQUIRE(dictResize(d) == DICT_OK);
    while (dictRehash(d, 1000)) continue;
    requireKeysUpTo(d, 10000, true);
    printf("10000 entries in 2^33 buckets found, iterated, sampled, and shrunk to %lu buckets\n",
           dictSlots(d));
}

/* Half of the keys stay for good, so their chains never empty and clear their filter words. */
static void longChurn(void) {
    enum { STAYING = 400000, PASSING = 400000, PAIRS = 250000000, MISSES = 1000000 };
    type.keyCompare = countComparison;
    dict *d = newDict(&type);
    addKeysUpTo(d, STAYING + PASSING);
    while (dictRehash(d, 1000)) continue;
    for (unsigned long pair = 0; pair <= PAIRS; pair++) {
        if (pair % (PAIRS / 10) == 0) {
            comparisons = 0;
            for (unsigned long n = 1; n <= MISSES; n++) REQUIRE(!dictFind(d, KEY(-n)));
            printf("after %9lu calls: %.1f MB resident, %.3f comparisons a miss\n", 2 * pair,
                   residentBytes() / 1e6, (double)comparisons / MISSES);
        }
        REQUIRE(!dictDelete(d, KEY(STAYING + pair)) && !dictAdd(d, KEY(STAYING + PASSING + pair), NULL));
    }
}

int main(void) {
    IN_FRESH_PROCESS(manyEntries());
    IN_FRESH_PROCESS(manyBuckets());
    IN_FRESH_PROCESS(longChurn());
    return 0;
}
