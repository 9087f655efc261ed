/* No call on one key does work in proportion to the map. These tests count work, and time nothing. */
#include <stdlib.h>

#include "store_fixtures.h"

static char filler[4 << 20];

static size_t usageOf(const dictrsMap *map) {
    size_t usage;
    CHECK_OK(dictrsMapMemoryUsage(map, &usage));
    return usage;
}

static const char *addressOf(const dictrsMap *map, uint32_t key) {
    dictrsBytes value;
    CHECK_OK(dictrsMapGet(map, RAW(key), &value));
    return value.data;
}

TEST(deletingALargeValueMovesFewOtherKeys) {
    enum { KEYS = 10000 };
    static const char *before[KEYS];
    dictrsMap *map = filledMap(0);
    size_t moved = 0;
    CHECK_OK(dictrsMapSet(map, S("large"), filler, sizeof filler, NULL));
    for (uint32_t key = 0; key < KEYS; key++) CHECK_OK(dictrsMapSet(map, RAW(key), filler, 64, NULL));
    for (uint32_t key = 0; key < KEYS; key++) CHECK_OK(dictrsMapSet(map, RAW(key), filler, 1, NULL));
    for (uint32_t key = 0; key < KEYS; key++) before[key] = addressOf(map, key);
    CHECK_OK(dictrsMapDelete(map, S("large")));
    for (uint32_t key = 0; key < KEYS; key++) moved += before[key] != addressOf(map, key);
    CHECK(moved > 0 && moved <= 256);
    dictrsMapRelease(map);
}

TEST(largeValuesComeAndGoInAnyOrder) {
    enum { KEYS = 40 };
    size_t lengths[KEYS] = {0}, total = 0;
    uint64_t dice = 1;
    dictrsMap *map = filledMap(0);
    for (int step = 0; step < 600; step++) {
        uint32_t key = randomBelow(&dice, KEYS);
        dictrsMutableBytes value;
        if (lengths[key]) {
            CHECK_OK(dictrsMapGetMutable(map, RAW(key), &value));
            for (size_t at = 0; at < value.len; at += 997) CHECK_EQ(((char *)value.data)[at], key + 1);
            CHECK_EQ(((char *)value.data)[lengths[key] - 1], key + 1);
            CHECK_OK(dictrsMapDelete(map, RAW(key)));
            total -= lengths[key], lengths[key] = 0;
        } else {
            total += lengths[key] = 66000 + randomBelow(&dice, 100000);
            CHECK_OK(dictrsMapGetOrAdd(map, RAW(key), lengths[key], &value, NULL));
            memset(value.data, key + 1, value.len);
        }
        /* A page may be as large as 64 KB. */
        CHECK(usageOf(map) >= total && usageOf(map) <= 2 * total + 8192);
    }
    dictrsMapRelease(map);
}

TEST(randomKeysOfASparseTableAreEven) {
    enum { KEYS = 300, PICKS = 200 };
    unsigned picks[KEYS] = {0};
    dictrsMap *map = filledMap(0);
    dictrsBytes key;
    CHECK_OK(dictrsMapReserve(map, 1 << 17));
    CHECK_EQ(dictrsMapRandomKey(map, &key, NULL), DICTRS_NOT_FOUND);
    setRange(map, 0, KEYS);
    for (uint32_t n = 0; n < KEYS; n += 3) CHECK_OK(dictrsMapDelete(map, RAW(n)));
    for (size_t i = 0; i < mapLength(map) * PICKS; i++) {
        CHECK_OK(dictrsMapRandomKey(map, &key, NULL));
        picks[numberIn(key)]++;
    }
    for (uint32_t n = 0; n < KEYS; n++) CHECK(n % 3 ? picks[n] > PICKS / 2 && picks[n] < PICKS * 3 / 2 : !picks[n]);
    dictrsMapRelease(map);
}

TEST(takingTheFirstKeyOverAndOverTakesThemAll) {
    dictrsMap *map = filledMap(5000);
    dictrsBytes key;
    uint64_t sum = 0;
    while (dictrsMapNext(map, &(dictrsMapIterator){0}, &key, NULL) == DICTRS_OK) {
        sum += numberIn(key);
        CHECK_OK(dictrsMapDelete(map, key.data, key.len));
    }
    CHECK(sum == 5000 * 4999 / 2 && mapLength(map) == 0);
    dictrsMapRelease(map);
}

TEST(upkeepStopsOnTimeAmongHashesThatMustWait) {
    enum { HASHES = 1000, FIELDS = 30 };
    dictrsKeyspace *db;
    bool unfinished = true;
    size_t before, after;
    int calls = 0;
    CHECK_OK(dictrsKeyspaceCreate(&db));
    CHECK_OK(dictrsKeyspaceSetLimits(db, 0, 0));
    for (uint32_t key = 0; key < HASHES; key++)
        for (uint32_t field = 0; field < FIELDS; field++)
            CHECK_OK(dictrsKeyspaceHashSet(db, RAW(key), RAW(field), S("value"), NULL));
    CHECK_OK(dictrsKeyspaceRehash(db, UINT64_MAX, NULL));
    dictSetResizeEnabled(DICT_RESIZE_AVOID);
    for (uint32_t key = 0; key < HASHES; key++)
        for (uint32_t field = 1; field < FIELDS; field++)
            CHECK_OK(dictrsKeyspaceHashDelete(db, RAW(key), &(dictrsBytes){(char *)&field, sizeof field}, 1, NULL));
    /* The hash at which the next call goes on may be deleted meanwhile. */
    for (uint32_t gone = HASHES - 65; unfinished; gone -= 65) {
        CHECK_OK(dictrsKeyspaceRehash(db, 0, &unfinished));
        CHECK_OK(dictrsKeyspaceDelete(db, &(dictrsBytes){(char *)&gone, sizeof gone}, 1, NULL));
        CHECK(++calls < HASHES);
    }
    CHECK(calls > 10);
    dictSetResizeEnabled(DICT_RESIZE_ENABLE);
    CHECK_OK(dictrsKeyspaceMemoryUsage(db, &before));
    CHECK_OK(dictrsKeyspaceRehash(db, UINT64_MAX, &unfinished));
    CHECK_OK(dictrsKeyspaceMemoryUsage(db, &after));
    CHECK(!unfinished && after < before);
    dictrsKeyspaceRelease(db);
}

HOST_TEST(aKeyspaceCountsWhatAFailedCommandAllocated) {
    dictrsKeyspace *db;
    dictrsBytes fields[20], values[20];
    size_t usage, largest = heap.largest;
    long others = heap.bytes;
    for (size_t i = 0; i < COUNT_OF(fields); i++) fields[i] = values[i] = (dictrsBytes){filler, i};
    values[19].len = sizeof filler;
    CHECK_OK(dictrsKeyspaceCreate(&db));
    CHECK_OK(dictrsKeyspaceHashSet(db, S("key"), S("field"), filler, 100, NULL));
    heap.largest = 10000;
    CHECK_EQ(dictrsKeyspaceHashSetMany(db, S("key"), fields, values, COUNT_OF(fields), NULL), DICTRS_NO_MEMORY);
    heap.largest = largest;
    CHECK_OK(dictrsKeyspaceMemoryUsage(db, &usage));
    CHECK_EQ(usage, heap.bytes - others);
    dictrsKeyspaceRelease(db);
}
