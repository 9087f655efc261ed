/* Maps of fixed sizes, the calls on arrays, and slices of strings. */
/* Without this, a 32-bit program cannot list a directory under an emulator. */
#define _FILE_OFFSET_BITS 64
#include <stdlib.h>

#include "dictrs_typed.h"
#include "scratch.h"
#include "store_fixtures.h"

typedef struct {
    uint64_t words[40];
} Large;

DICTRS_MAP(Counts, uint64_t, uint32_t);
DICTRS_MAP(Larges, uint64_t, Large);
DICTRS_SET(Reals, double);
DICTRS_STRING_MAP(Lines, int);
DICTRS_STRING_SET(Names);

TEST(aSlotHasNoMorePaddingThanItsValueNeeds) {
    Counts counts;
    size_t usage;
    CHECK_OK(CountsCreate(&counts));
    CHECK_OK(CountsReserve(counts, 12 * 512));
    for (uint32_t n = 0; n < 12 * 512; n++) CHECK_OK(CountsPut(counts, n, n));
    CHECK_OK(dictrsMapMemoryUsage(counts.map, &usage));
    CHECK(usage < 512 * (16 + 15 * 12) + 256);
    DICTRS_FOREACH(Counts, counts, it) CHECK((uintptr_t)it.value % 4 == 0 && *it.value == it.key);
    CountsClear(counts);
    CHECK_EQ(CountsLength(counts), 0);
    CountsRelease(counts);
}

TEST(aKeyOrValueOfAnotherSizeGetsAStatus) {
    static const size_t sizes[] = {8, 300};
    static const char zeros[301];
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        dictrsMap *map;
        size_t size = sizes[i];
        dictrsBytes keys[] = {{zeros, 8}, {zeros, 7}}, values[] = {{zeros, size}, {zeros, size}};
        CHECK_OK(dictrsMapCreateFixed(8, size, &map));
        CHECK_EQ(dictrsMapSet(map, zeros, 7, zeros, size, NULL), DICTRS_WRONG_TYPE);
        CHECK_EQ(dictrsMapSet(map, zeros, 8, zeros, size + 1, NULL), DICTRS_WRONG_TYPE);
        CHECK_EQ(dictrsMapGet(map, zeros, 9, NULL), DICTRS_WRONG_TYPE);
        CHECK_EQ(dictrsMapDelete(map, zeros, 9), DICTRS_WRONG_TYPE);
        CHECK_EQ(dictrsMapGetOrAdd(map, zeros, 8, 1, NULL, NULL), DICTRS_WRONG_TYPE);
        CHECK_EQ(dictrsMapSetMany(map, keys, values, 2, NULL), DICTRS_WRONG_TYPE);
        CHECK_EQ(dictrsMapSetArray(map, zeros, 4, zeros, size, 1, NULL), DICTRS_WRONG_TYPE);
        CHECK_EQ(mapLength(map), 0);
        CHECK_OK(dictrsMapSetMany(map, keys, values, 1, NULL));
        CHECK_EQ(mapLength(map), 1);
        dictrsMapRelease(map);
    }
    CHECK_EQ(dictrsMapCreateFixed(0, 8, &(dictrsMap *){NULL}), DICTRS_INVALID_ARGUMENT);
}

TEST(allAddressesOfABatchAreGoodThoughTheTableGrew) {
    enum { KEYS = 3000, DISTINCT = 1000 };
    static uint64_t keys[KEYS];
    static uint32_t *values[KEYS];
    static Large *largeValues[KEYS];
    static bool added[KEYS];
    Counts counts;
    Larges larges;
    size_t removed;
    CHECK(!CountsCreate(&counts) && !LargesCreate(&larges));
    for (int i = 0; i < KEYS; i++) keys[i] = scramble(i % DISTINCT);
    CHECK_OK(CountsGetOrAddMany(counts, keys, KEYS, values, added));
    CHECK_OK(LargesGetOrAddMany(larges, keys, KEYS, largeValues, NULL));
    for (int i = 0; i < KEYS; i++) {
        CHECK_EQ(added[i], i < DISTINCT);
        ++*values[i], largeValues[i]->words[39]++;
    }
    CHECK_OK(CountsRemoveMany(counts, keys + DISTINCT / 2, DISTINCT / 2, &removed));
    CHECK_EQ(removed, DISTINCT / 2);
    CHECK_OK(CountsGetMany(counts, keys, DISTINCT, values));
    for (int i = 0; i < DISTINCT; i++) {
        CHECK(i < DISTINCT / 2 ? *values[i] == 3 : !values[i]);
        CHECK_EQ(LargesGet(larges, keys[i])->words[39], 3);
    }
    CountsRelease(counts), LargesRelease(larges);
}

/* Each call is an add in a growing table, so the slot that its arguments lie in keeps moving. */
TEST(argumentsMayLieInTheSlotsOfTheirMap) {
    dictrsMap *map;
    dictrsMutableBytes next;
    CHECK_OK(dictrsMapCreateFixed(8, 8, &map));
    CHECK_OK(dictrsMapSet(map, RAW((uint64_t){0}), RAW((uint64_t){1}), NULL));
    for (uint64_t n = 0; n < 2000; n++) {
        CHECK_OK(dictrsMapGetMutable(map, RAW(n), &next));
        if (n % 2) CHECK_OK(dictrsMapSet(map, next.data, 8, next.data, 8, NULL));
        else CHECK_OK(dictrsMapSetArray(map, next.data, 8, next.data, 8, 1, NULL));
        CHECK_OK(dictrsMapGetMutable(map, RAW((uint64_t){n + 1}), &next));
        CHECK_EQ(++*(uint64_t *)next.data, n + 2);
    }
    dictrsMapRelease(map);
}

HOST_TEST(aBatchThatRunsOutOfMemoryChangesNothing) {
    enum { KEYS = 1000 };
    static uint64_t keys[KEYS];
    static uint32_t values[KEYS];
    Counts counts;
    CHECK_OK(CountsCreate(&counts));
    for (int i = 0; i < KEYS; i++) keys[i] = i % 900, values[i] = 7;
    for (uint32_t n = 0; n < 900; n += 9) CHECK_OK(CountsPut(counts, n, n));
    size_t largest = heap.largest;
    heap.largest = 8000;
    CHECK_EQ(CountsPutMany(counts, keys, values, KEYS), DICTRS_NO_MEMORY);
    heap.largest = largest;
    CHECK_EQ(CountsLength(counts), 100);
    DICTRS_FOREACH(Counts, counts, it) CHECK(it.key % 9 == 0 && *it.value == it.key);
    CountsRelease(counts);
}

TEST(aBatchTidiesItsKeysAsSingleCallsDo) {
    Reals reals;
    size_t added;
    bool found[2];
    CHECK_OK(RealsCreate(&reals));
    CHECK_OK(RealsAddMany(reals, (double[]){-0.0, 0.0, 1.5}, 3, &added));
    CHECK_OK(RealsContainsMany(reals, (double[]){-0.0, 2.5}, 2, found));
    CHECK(added == 2 && found[0] && !found[1] && RealsContains(reals, 0.0));
    RealsRelease(reals);
}

TEST(aStringIsTheSameKeyAsASliceOrInABatchOrInAFile) {
    const char *line = "GET /index", *words[] = {"GET", "PUT", "GET"};
    Lines lines;
    LinesFile file;
    int *values[3];
    dictrsBytes found[2];
    CHECK_OK(LinesCreate(&lines));
    ++*LinesGetOrAddSlice(lines, line, 3, NULL);
    CHECK_OK(LinesGetOrAddMany(lines, words, 3, values, NULL));
    CHECK(values[0] == values[2] && *values[0] == 1 && LinesGet(lines, "GET") == LinesGetSlice(lines, line, 3));
    CHECK(!dictrsMapGet(lines.map, line, 3, NULL) && !dictrsMapGet(lines.map, "GET", 4, NULL));
    CHECK(!LinesContainsSlice(lines, line, 2) && LinesRemoveSlice(lines, "PUTS", 3));
    DICTRS_FOREACH(Lines, lines, it) CHECK(!strcmp(it.key, "GET") && it.keyLen == 3);

    const char *path = makeScratch();
    CHECK_OK(LinesSave(lines, path));
    CHECK_OK(dictrsFileOpen(path, NULL, &file.file));
    CHECK_OK(dictrsFileGet(file.file, line, 3, NULL));
    CHECK_OK(dictrsFileGetMany(file.file, (dictrsBytes[]){{line, 3}, {line, 2}}, 2, found));
    CHECK(found[0].data && !found[1].data);
    LinesClose(file), LinesRelease(lines), removeScratch();

    Names names;
    CHECK_OK(NamesCreate(&names));
    CHECK(!NamesAddSlice(names, "a\0b", 3, NULL) && !NamesAddSlice(names, NULL, 0, NULL));
    CHECK(NamesContains(names, "") && !NamesContains(names, "a"));
    CHECK_EQ(NamesAddMany(names, (const char *[]){"x", NULL}, 2, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(NamesLength(names), 2);
    NamesRelease(names);
}
