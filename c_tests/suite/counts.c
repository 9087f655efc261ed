/* The map's 64-bit counts. */
#include "store_fixtures.h"

static int64_t countOf(const dictrsMap *map, const void *key, size_t len) {
    int64_t count;
    CHECK_OK(dictrsMapGetCount(map, key, len, &count));
    return count;
}

TEST(aCountStartsAtZeroAndIsEightLittleEndianBytes) {
    dictrsMap *map = filledMap(0);
    dictrsBytes value;
    int64_t sum;
    CHECK_EQ(dictrsMapGetCount(map, S("a"), &sum), DICTRS_NOT_FOUND);
    CHECK_OK(dictrsMapAddToCount(map, S("a"), 0x105, &sum));
    CHECK_EQ(sum, 0x105);
    CHECK_OK(dictrsMapGet(map, S("a"), &value));
    CHECK_BYTES(value, "\5\1\0\0\0\0\0\0");
    CHECK_OK(dictrsMapAddToCount(map, S("a"), -0x106, NULL));
    CHECK_EQ(countOf(map, S("a")), -1);
    dictrsMapRelease(map);
}

TEST(aFailedAdditionChangesNothing) {
    dictrsMap *map = filledMap(0);
    int64_t sum = 7;
    CHECK_OK(dictrsMapAddToCount(map, S("high"), INT64_MAX, NULL));
    CHECK_OK(dictrsMapAddToCount(map, S("low"), INT64_MIN, NULL));
    CHECK_OK(dictrsMapSet(map, S("text"), S("12"), NULL));
    CHECK_EQ(dictrsMapAddToCount(map, S("high"), 1, &sum), DICTRS_OVERFLOW);
    CHECK_EQ(dictrsMapAddToCount(map, S("low"), -1, &sum), DICTRS_OVERFLOW);
    CHECK_EQ(dictrsMapAddToCount(map, S("text"), 1, &sum), DICTRS_WRONG_TYPE);
    CHECK_EQ(dictrsMapGetCount(map, S("text"), &sum), DICTRS_WRONG_TYPE);
    CHECK_EQ(dictrsMapAddToCount(NULL, S("high"), 1, &sum), DICTRS_NULL_ARGUMENT);
    dictrsBytes keys[] = {B("new"), B("low"), B("new"), B("high")};
    CHECK_EQ(dictrsMapAddToCounts(map, keys, NULL, 4), DICTRS_OVERFLOW);
    CHECK_EQ(sum, 7);
    CHECK_EQ(mapLength(map), 3);
    CHECK(countOf(map, S("high")) == INT64_MAX && countOf(map, S("low")) == INT64_MIN);
    dictrsMapRelease(map);
}

TEST(aBatchCountsRepeatedAndLongKeys) {
    enum { KEYS = 3000 };
    static char text[400];
    static dictrsBytes keys[KEYS];
    static int64_t amounts[KEYS];
    dictrsMap *map = filledMap(0);
    for (size_t i = 0; i < KEYS; i++) keys[i] = (dictrsBytes){text, i % 300}, amounts[i] = (int64_t)i % 300;
    CHECK_OK(dictrsMapAddToCounts(map, keys, NULL, KEYS));
    CHECK_OK(dictrsMapAddToCounts(map, keys, amounts, KEYS));
    CHECK_OK(dictrsMapAddToCounts(map, NULL, NULL, 0));
    CHECK_EQ(mapLength(map), 300);
    for (size_t len = 0; len < 300; len++) CHECK_EQ(countOf(map, text, len), 10 + 10 * len);
    dictrsMapRelease(map);
}

TEST(countsMayChangeUnderAnIterationWithItsOwnKeys) {
    dictrsMap *map = filledMap(0);
    dictrsBytes key;
    for (uint32_t n = 0; n < 100; n++) CHECK_OK(dictrsMapAddToCount(map, RAW(n), n, NULL));
    for (dictrsMapIterator iter = {{0}}; !dictrsMapNext(map, &iter, &key, NULL);)
        CHECK_OK(dictrsMapAddToCount(map, key.data, key.len, 5, NULL));
    for (uint32_t n = 0; n < 100; n++) CHECK_EQ(countOf(map, RAW(n)), n + 5);
    dictrsMapRelease(map);
}

TEST(aKeyOfABatchMayPointAtACountThatTheBatchChanges) {
    dictrsMap *map = filledMap(0);
    dictrsBytes keys[] = {B("a"), B(""), B("a")};
    CHECK_OK(dictrsMapAddToCount(map, S("a"), 7, NULL));
    CHECK_OK(dictrsMapGet(map, S("a"), &keys[1]));
    CHECK_OK(dictrsMapAddToCounts(map, keys, NULL, 3));
    CHECK_EQ(countOf(map, S("a")), 9);
    CHECK_EQ(countOf(map, S("\7\0\0\0\0\0\0\0")), 1);
    dictrsMapRelease(map);
}
