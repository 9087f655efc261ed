/* What a map holds on to: packing, compaction and reservations. */
#include <stdlib.h>

#include "store_fixtures.h"

static char filler[2 << 20];

static size_t usageOf(const dictrsMap *map) {
    size_t usage;
    CHECK_OK(dictrsMapMemoryUsage(map, &usage));
    return usage;
}

static void settle(dictrsMap *map) {
    for (bool unfinished = true; unfinished;) CHECK_OK(dictrsMapRehash(map, 0, &unfinished));
}

#define TABLE_BYTES(slots) ((slots) * sizeof(void *) + (slots) / 15 * 16)

static size_t bytesBesideTheTable(const dictrsMap *map) {
    return usageOf(map) - TABLE_BYTES(mapStatistic(map, "table size: "));
}

/* A 16-byte key. */
#define WIDE(number) (uint64_t[2]){number, 0}, 16

TEST(aMapOfThreeKeysPaysForNoSlabs) {
    dictrsMap *map = filledMap(0);
    for (int n = 0; n < 3; n++) CHECK_OK(dictrsMapSet(map, WIDE(n), WIDE(n), NULL));
    CHECK(usageOf(map) <= 360);
    dictrsMapRelease(map);
}

TEST(recordsArePackedAndComeBackAfterRandomDeletes) {
    unsigned long count = isUnderValgrind() ? 20000 : 200000;
    dictrsMap *map = filledMap(0);
    for (unsigned long n = 0; n < count; n++) CHECK_OK(dictrsMapSet(map, WIDE(n), WIDE(n), NULL));
    settle(map);
    size_t full = usageOf(map);
    CHECK(bytesBesideTheTable(map) <= 44 * count);
    for (unsigned long n = 0; n < count; n++)
        if (scramble(n) % 100) CHECK_OK(dictrsMapDelete(map, WIDE(n)));
    settle(map);
    CHECK(usageOf(map) <= full / 25);
    for (unsigned long n = 0; n < count; n++)
        CHECK_EQ(!dictrsMapGet(map, WIDE(n), NULL), scramble(n) % 100 == 0);
    dictrsMapRelease(map);
}

TEST(churnIsBoundedWithoutThePeriodicCall) {
    enum { KEYS = 4000 };
    uint64_t dice = 1;
    dictrsMap *map = filledMap(0);
    for (int call = 0; call < 25 * KEYS; call++) {
        uint64_t n = randomBelow(&dice, KEYS);
        if (call % 2) dictrsMapDelete(map, WIDE(n));
        CHECK_OK(dictrsMapSet(map, WIDE(n), filler, n % 2 ? 16 : 300 + randomBelow(&dice, 100), NULL));
    }
    CHECK(usageOf(map) <= 3 * KEYS * (16 + (16 + 350) / 2));
    dictrsMapRelease(map);
}

static void checkHoldsLittleMoreThanItsBytes(dictrsMap *map) {
    size_t live = 0;
    dictrsBytes key, value;
    settle(map);
    for (dictrsMapIterator iter = {{0}}; !dictrsMapNext(map, &iter, &key, &value);)
        live += key.len + value.len;
    CHECK(bytesBesideTheTable(map) <= live + live / 2);
}

TEST(growingAndShrinkingValuesLeaveLittleWaste) {
    size_t sizes[] = {0, 80, 120, 250, 260, 900, 1100, 5000, 300, 100};
    dictrsMap *map = filledMap(0);
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        for (int n = 0; n < 1000; n++)
            CHECK_OK(dictrsMapSet(map, WIDE(n * 7 % 1000), filler, sizes[i], NULL));
        if (i > 0) checkHoldsLittleMoreThanItsBytes(map);
    }
    dictrsMapRelease(map);
}

TEST(sizesFromNothingToMegabytesLeaveLittleWaste) {
    uint64_t dice = 1;
    dictrsMap *map = filledMap(0);
    for (int call = 1; call <= 900; call++) {
        size_t size = randomBelow(&dice, (uint64_t)1 << randomBelow(&dice, isUnderValgrind() ? 18 : 22));
        CHECK_OK(dictrsMapSet(map, WIDE(randomBelow(&dice, 150)), filler, size, NULL));
        if (call % 300 == 0) checkHoldsLittleMoreThanItsBytes(map);
    }
    dictrsMapRelease(map);
}

TEST(aReservationHoldsUntilItIsFilledOrCleared) {
    dictrsMap *map = filledMap(0);
    for (int isFilled = 0; isFilled < 2; isFilled++) {
        CHECK_OK(dictrsMapReserve(map, 4096));
        setRange(map, 0, 10);
        CHECK_OK(dictrsMapDelete(map, RAW((uint32_t){0})));
        settle(map);
        CHECK_EQ(mapStatistic(map, "table size: "), 512 * 15);
        if (!isFilled) dictrsMapClear(map);
        uint32_t count = isFilled ? 4096 : 1000;
        setRange(map, 0, count);
        for (uint32_t n = 10; n < count; n++) CHECK_OK(dictrsMapDelete(map, RAW(n)));
        settle(map);
        CHECK(mapStatistic(map, "table size: ") <= 32 * 10);
    }
    dictrsMapRelease(map);
}

TEST(aGarbledIteratorIsRefused) {
    dictrsMap *map = filledMap(100), *other = filledMap(100);
    dictrsMapIterator iter = {{0}};
    CHECK_OK(dictrsMapNext(map, &iter, NULL, NULL));
    CHECK_EQ(dictrsMapNext(other, &iter, NULL, NULL), DICTRS_CHANGED);
    iter.opaque[2] = 12345;
    CHECK_OK(dictrsMapNext(map, &iter, NULL, NULL));
    iter.opaque[1] += 8;
    CHECK_EQ(dictrsMapNext(map, &iter, NULL, NULL), DICTRS_CHANGED);
    dictrsMapRelease(map), dictrsMapRelease(other);
}

/* One field more than 12 to a group leaves a table mid-rehash. */
HOST_TEST(thePeriodicCallsReachEveryHash) {
    enum { FIELDS = 256 * 12 + 1, OLD_TABLE = TABLE_BYTES(256 * 15) };
    dictrsKeyspace *db;
    dictrsHash *hash;
    bool unfinished;
    CHECK_OK(dictrsKeyspaceCreate(&db));
    CHECK_OK(dictrsHashCreate(&hash));
    for (uint32_t n = 0; n < FIELDS; n++) {
        CHECK_OK(dictrsHashSet(hash, RAW(n), S("v"), NULL));
        for (char key = 'a'; key <= 'd'; key++)
            CHECK_OK(dictrsKeyspaceHashSet(db, &key, 1, RAW(n), S("v"), NULL));
    }
    CHECK_OK(dictrsKeyspaceSet(db, S("b"), S("no longer a hash")));
    long before = heap.bytes, calls = 0;
    do CHECK_OK(dictrsKeyspaceRehash(db, 0, &unfinished));
    while (calls++, unfinished);
    CHECK(calls > 30 && before - heap.bytes >= 3 * OLD_TABLE);
    before = heap.bytes;
    CHECK_OK(dictrsHashRehash(hash, 0, &unfinished));
    CHECK(unfinished);
    CHECK_OK(dictrsHashRehash(hash, UINT64_MAX, &unfinished));
    CHECK(!unfinished && before - heap.bytes == OLD_TABLE);
    dictrsKeyspaceRelease(db), dictrsHashRelease(hash);
}

TEST(hashesAndKeyspacesReportTheirMemory) {
    dictrsKeyspace *db;
    dictrsHash *hash;
    size_t empty, ofHash, ofKeyspace;
    CHECK_OK(dictrsKeyspaceCreate(&db));
    CHECK_OK(dictrsHashCreate(&hash));
    CHECK_OK(dictrsKeyspaceMemoryUsage(db, &empty));
    for (int n = 0; n < 1000; n++) {
        CHECK_OK(dictrsHashSet(hash, WIDE(n), filler, 100, NULL));
        CHECK_OK(dictrsKeyspaceHashSet(db, S("hash"), WIDE(n), filler, 100, NULL));
    }
    CHECK_OK(dictrsHashMemoryUsage(hash, &ofHash));
    CHECK_OK(dictrsKeyspaceMemoryUsage(db, &ofKeyspace));
    CHECK(ofHash > 116000 && ofHash < 200000 && ofKeyspace > ofHash && ofKeyspace < ofHash + 1000);
    CHECK_OK(dictrsKeyspaceClear(db));
    CHECK_OK(dictrsKeyspaceMemoryUsage(db, &ofKeyspace));
    CHECK_EQ(ofKeyspace, empty);
    dictrsKeyspaceRelease(db), dictrsHashRelease(hash);
}

#ifdef __aarch64__
/* This processor ignores a pointer's top byte, and some allocators keep a tag there. */
#define TAG ((uintptr_t)0xb4 << 56)

static void *allocateSomeTagged(size_t size) {
    static unsigned calls;
    return (void *)((uintptr_t)calloc(1, size) | (++calls % 3 ? TAG : 0));
}

static void freeUntagged(void *memory) { free((void *)((uintptr_t)memory & ~TAG)); }

POOL_TEST(aMapWorksWithTaggedPointers) {
    CHECK_OK(dictrsSetAllocator(allocateSomeTagged, allocateSomeTagged, NULL, freeUntagged));
    dictrsMap *map = filledMap(20000);
    for (uint32_t n = 0; n < 20000; n++)
        if (n % 5) CHECK_OK(dictrsMapDelete(map, RAW(n)));
    settle(map);
    for (uint32_t n = 0; n < 30000; n++) CHECK_EQ(!dictrsMapGet(map, RAW(n), NULL), n < 20000 && n % 5 == 0);
    dictrsMapRelease(map);
    CHECK_OK(dictrsSetAllocator(NULL, NULL, NULL, NULL));
}
#endif
