/* The byte-string map. */
#include "store_fixtures.h"

TEST(mapStringsAreBinarySafeCopies) {
    char key[] = "a\0b";
    dictrsBytes value;
    bool added;
    dictrsMap *map = filledMap(0);
    CHECK_OK(dictrsMapSet(map, S(key), S("\0"), &added));
    CHECK(added);
    CHECK_OK(dictrsMapSet(map, NULL, 0, NULL, 0, NULL));
    key[2] = 'c';
    CHECK_EQ(dictrsMapGet(map, S(key), &value), DICTRS_NOT_FOUND);
    CHECK_OK(dictrsMapGet(map, S("a\0b"), &value));
    CHECK_BYTES(value, "\0");
    CHECK_OK(dictrsMapGet(map, S(""), &value));
    CHECK_BYTES(value, "");
    CHECK_OK(dictrsMapSet(map, S(""), S("new"), &added));
    CHECK(!added && mapLength(map) == 2);
    CHECK_OK(dictrsMapDelete(map, S("")));
    CHECK_EQ(dictrsMapDelete(map, S("")), DICTRS_NOT_FOUND);
    CHECK_OK(dictrsMapClear(map));
    CHECK_EQ(dictrsMapRandomKey(map, NULL, NULL), DICTRS_NOT_FOUND);
    CHECK_OK(dictrsMapRelease(map));
}

TEST(aMapResultMayBeTheNextArgument) {
    dictrsBytes key, value;
    dictrsMap *map = filledMap(1);
    CHECK_OK(dictrsMapRandomKey(map, &key, &value));
    CHECK_OK(dictrsMapSetMany(map, (dictrsBytes[]){key, key}, (dictrsBytes[]){B("x"), value}, 2, NULL));
    CHECK_OK(dictrsMapRandomKey(map, &key, &value));
    CHECK_EQ(numberIn(value), 0);
    CHECK_OK(dictrsMapDelete(map, key.data, key.len));
    dictrsMapRelease(map);
}

TEST(mapIterationAllowsOverwritesAndReportsOtherChanges) {
    /* At this size the map is mid-rehash. */
    enum { KEYS = 16384 + 2000 };
    static bool seen[KEYS];
    memset(seen, 0, sizeof seen);
    dictrsMap *map = filledMap(KEYS);
    dictrsMapIterator iter = {0};
    dictrsBytes key, value;
    for (int i = 0; i < KEYS; i++) {
        CHECK_OK(dictrsMapNext(map, &iter, &key, &value));
        CHECK(numberIn(key) == numberIn(value) && !seen[numberIn(key)]);
        seen[numberIn(key)] = true;
        CHECK_OK(dictrsMapSet(map, key.data, key.len, S("visited"), NULL));
    }
    CHECK_EQ(dictrsMapNext(map, &iter, &key, &value), DICTRS_NOT_FOUND);
    CHECK_OK(dictrsMapDelete(map, RAW((uint32_t){7})));
    setRange(map, 7, 8);
    CHECK_EQ(dictrsMapNext(map, &iter, &key, &value), DICTRS_CHANGED);
    dictrsMapRelease(map);
}

TEST(aMapScanSurvivesGrowthAndShrinking) {
    dictrsMap *map = filledMap(50);
    uint64_t cursor = 0, seen = 0;
    int calls = 0;
    do {
        dictrsList *pairs;
        CHECK_OK(dictrsMapScan(map, &cursor, NULL, true, &pairs));
        for (size_t i = 0; i < pairs->count; i += 2) {
            uint32_t n = numberIn(pairs->items[i]);
            CHECK_EQ(numberIn(pairs->items[i + 1]), n);
            if (n < 50) seen |= (uint64_t)1 << n;
        }
        dictrsListRelease(pairs);
        if (calls++ % 2 == 0) setRange(map, 50, 2000);
        else
            for (uint32_t n = 50; n < 2000; n++) CHECK_OK(dictrsMapDelete(map, RAW(n)));
    } while (cursor);
    CHECK_EQ(seen, ((uint64_t)1 << 50) - 1);
    dictrsMapRelease(map);
}

TEST(mapBatchesKeepTheirOrder) {
    dictrsBytes keys[] = {B("a"), B(""), B("a")}, values[] = {B("1"), B("22"), B("333")}, found[3];
    size_t added;
    dictrsMap *map = filledMap(0);
    CHECK_OK(dictrsMapSetMany(map, keys, values, 3, &added));
    keys[2] = B("missing");
    CHECK_OK(dictrsMapGetMany(map, keys, 3, found));
    CHECK_BYTES(found[0], "333");
    CHECK_BYTES(found[1], "22");
    CHECK(added == 2 && !found[2].data);

    dictrsList *list;
    dictrsPacked packed = {B("aabc"), (size_t[]){1, 3, 0}, 3};
    CHECK_OK(dictrsMapGetPacked(map, &packed, &list));
    CHECK_BYTES(list->joined, "33322");
    CHECK_EQ(list->missing, 1);
    CHECK_TEXT(takeList(list), "333,(nil),22,");
    CHECK_OK(dictrsMapSetPacked(map, &packed, &packed, &added));
    CHECK_OK(dictrsMapGetPacked(map, &packed, &list));
    CHECK_TEXT(takeList(list), "a,abc,,");
    CHECK_EQ(added, 1);

    CHECK_EQ(dictrsMapSetPacked(map, &packed, &(dictrsPacked){0}, NULL), DICTRS_INVALID_ARGUMENT);
    for (packed.joined.len = 3; packed.joined.len <= 5; packed.joined.len += 2)
        CHECK_EQ(dictrsMapGetPacked(map, &packed, &list), DICTRS_INVALID_ARGUMENT);
    dictrsMapRelease(map);
}

TEST(aMapShrinksByItself) {
    size_t full, drained;
    dictrsMap *map = filledMap(10000);
    CHECK_OK(dictrsMapMemoryUsage(map, &full));
    for (uint32_t n = 0; n < 9990; n++) CHECK_OK(dictrsMapDelete(map, RAW(n)));
    CHECK_OK(dictrsMapMemoryUsage(map, &drained));
    CHECK(mapStatistic(map, "table size: ") <= 256 && drained < full / 10);
    dictrsMapRelease(map);
}

TEST(aReservedMapNeedsNoRehash) {
    bool unfinished;
    dictrsMap *map = filledMap(1025);
    dictSetResizeEnabled(DICT_RESIZE_FORBID);
    CHECK_OK(dictrsMapReserve(map, 4000));
    dictSetResizeEnabled(DICT_RESIZE_ENABLE);
    CHECK_OK(dictrsMapRehash(map, 0, &unfinished));
    CHECK(unfinished);
    CHECK_OK(dictrsMapRehash(map, UINT64_MAX, &unfinished));
    CHECK_EQ(dictrsMapReserve(map, SIZE_MAX), DICTRS_NO_MEMORY);
    CHECK_OK(dictrsMapReserve(map, 1));
    setRange(map, 0, 4000);
    CHECK(!unfinished && mapStatistic(map, "table size: ") == 512 * 15);
    CHECK_EQ(mapStatistic(map, "number of elements: "), 4000);
    dictrsMapRelease(map);
}

TEST(aShrinkDoesNotTrapNewKeysInATinyTable) {
    dictrsMap *map = filledMap(30000);
    dictSetResizeEnabled(DICT_RESIZE_FORBID);
    for (uint32_t n = 4; n < 30000; n++) CHECK_OK(dictrsMapDelete(map, RAW(n)));
    dictSetResizeEnabled(DICT_RESIZE_ENABLE);
    CHECK_OK(dictrsMapDelete(map, RAW((uint32_t){0})));
    setRange(map, 0, 2000);
    CHECK(mapStatistic(map, "table size: ") <= 256 * 15 && mapStatistic(map, "longest search, in groups: ") < 20);
    dictrsMapRelease(map);
}

HOST_TEST(mapMemoryUsageIsExact) {
    size_t usage;
    dictrsMap *map = filledMap(1000);
    CHECK_OK(dictrsMapSet(map, RAW((uint32_t){1}), S("a longer value"), NULL));
    CHECK_OK(dictrsMapDelete(map, RAW((uint32_t){2})));
    CHECK_OK(dictrsMapMemoryUsage(map, &usage));
    CHECK_EQ(usage, heap.bytes);
    dictrsMapClear(map);
    CHECK_OK(dictrsMapMemoryUsage(map, &usage));
    CHECK_EQ(usage, heap.bytes);
    dictrsMapRelease(map);
}

TEST(badMapArgumentsChangeNothing) {
    dictrsMap *map = filledMap(0);
    dictrsBytes strings[] = {B("fine"), {"x", DICTRS_MAX_LENGTH + 1}};
    CHECK_EQ(dictrsMapSetMany(map, strings, strings, 2, NULL), DICTRS_TOO_LONG);
    CHECK_EQ(dictrsMapSet(map, S("k"), "x", SIZE_MAX, NULL), DICTRS_TOO_LONG);
    CHECK_EQ(dictrsMapSet(map, NULL, 1, S("v"), NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsMapSet(NULL, S("k"), S("v"), NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsMapGetMany(map, strings, 1, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsMapNext(map, NULL, NULL, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsMapScan(map, &(uint64_t){0}, NULL, false, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsMapCreate(NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsMapRelease(NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(mapLength(map), 0);
    dictrsMapRelease(map);
}

/* The keys share bucket 0 of a 4,096-bucket table under the global seed. */
POOL_TEST(keysPreparedForTheGlobalSeedDoNotCollide) {
    dictrsMap *map = filledMap(0);
    for (uint32_t n = 0; mapLength(map) < 200; n++)
        if (dictGenHashFunction(RAW(n)) % 4096 == 0) setRange(map, n, n + 1);
    CHECK_OK(dictrsMapRehash(map, UINT64_MAX, NULL));
    CHECK(mapStatistic(map, "longest search, in groups: ") < 8);
    dictrsMapRelease(map);
}
