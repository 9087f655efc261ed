/* dictrs_typed.h, and the map's calls that it is made of. */
#include "dictrs_typed.h"
#include "store_fixtures.h"

typedef struct {
    int16_t x, y, z;
} Cell;

typedef struct {
    double sum;
    uint64_t count;
} Mean;

DICTRS_MAP(Means, DICTRS_NO_PADDING(Cell), Mean);
DICTRS_STRING_MAP(Ages, int);
DICTRS_SET(Numbers, uint32_t);
DICTRS_STRING_SET(Words);

static char filler[100000];

TEST(everyValueIsAligned) {
    static const size_t lengths[] = {1, 7, 8, 9, 255, 256, 3000, sizeof filler};
    dictrsMap *map = filledMap(0);
    for (size_t round = 0; round < COUNT_OF(lengths); round++)
        for (size_t keyLen = 0; keyLen < 300; keyLen += keyLen < 20 ? 1 : 47) {
            dictrsBytes value;
            CHECK_OK(dictrsMapSet(map, filler, keyLen, filler, lengths[(round + keyLen) % COUNT_OF(lengths)], NULL));
            CHECK_OK(dictrsMapGet(map, filler, keyLen, &value));
            CHECK_EQ((uintptr_t)value.data % 8, 0);
        }
    dictrsMapRelease(map);
}

TEST(aValueIsWrittenInPlace) {
    dictrsMap *map = filledMap(100);
    dictrsMutableBytes value;
    dictrsBytes read;
    bool added;
    static const size_t lengths[] = {0, 5, 255, 256, sizeof filler};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        size_t len = lengths[i];
        CHECK_EQ(dictrsMapGetMutable(map, S("key"), &value), DICTRS_NOT_FOUND);
        CHECK_OK(dictrsMapGetOrAdd(map, S("key"), len, &value, &added));
        CHECK(added && value.len == len && !memcmp(value.data, filler, len));
        memset(value.data, 'x', len);
        CHECK_OK(dictrsMapGetOrAdd(map, S("key"), len, NULL, &added));
        CHECK_OK(dictrsMapGetMutable(map, S("key"), &value));
        CHECK_OK(dictrsMapGet(map, S("key"), &read));
        CHECK(!added && read.len == len && (!len || (read.data == value.data && read.data[len - 1] == 'x')));
        CHECK_EQ(dictrsMapGetOrAdd(map, S("key"), len + 1, &value, NULL), DICTRS_WRONG_TYPE);
        CHECK_OK(dictrsMapDelete(map, S("key")));
    }
    CHECK_EQ(dictrsMapGetOrAdd(map, S("key"), DICTRS_MAX_LENGTH + 1, &value, NULL), DICTRS_TOO_LONG);
    CHECK_EQ(dictrsMapGetOrAdd(NULL, S("key"), 1, &value, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(mapLength(map), 100);
    dictrsMapRelease(map);
}

TEST(anIterationGoesOnAfterItsKeyIsDeleted) {
    static const uint32_t counts[] = {1, 5, 9, 5000}, keptOneIn[] = {0, 2, 1000};
    for (size_t c = 0; c < COUNT_OF(counts); c++)
        for (size_t k = 0; k < COUNT_OF(keptOneIn); k++) {
            dictrsMap *map = filledMap(counts[c]);
            dictrsMapIterator it = {0};
            dictrsBytes key;
            dictrsStatus status;
            size_t met = 0, kept = 0;
            bool wasMet[5000] = {false};
            CHECK_EQ(dictrsMapDeleteCurrent(map, &it), DICTRS_NOT_FOUND);
            for (; (status = dictrsMapNext(map, &it, &key, NULL)) == DICTRS_OK; met++) {
                uint32_t number = numberIn(key);
                CHECK(!wasMet[number]);
                wasMet[number] = true;
                if (keptOneIn[k] && number % keptOneIn[k] == 0) {
                    kept++;
                    continue;
                }
                CHECK_OK(dictrsMapDeleteCurrent(map, &it));
                CHECK_EQ(dictrsMapDeleteCurrent(map, &it), DICTRS_NOT_FOUND);
                CHECK_EQ(dictrsMapGet(map, RAW(number), NULL), DICTRS_NOT_FOUND);
            }
            CHECK(status == DICTRS_NOT_FOUND && met == counts[c] && mapLength(map) == kept);
            dictrsMapRelease(map);
        }
}

TEST(aDeleteThroughOneIteratorEndsAnother) {
    dictrsMap *map = filledMap(50);
    dictrsMapIterator one = {0}, other = {0};
    CHECK_OK(dictrsMapNext(map, &one, NULL, NULL));
    CHECK_OK(dictrsMapNext(map, &other, NULL, NULL));
    CHECK_OK(dictrsMapDeleteCurrent(map, &one));
    CHECK_EQ(dictrsMapDeleteCurrent(map, &other), DICTRS_CHANGED);
    CHECK_EQ(dictrsMapNext(map, &other, NULL, NULL), DICTRS_CHANGED);
    CHECK_EQ(dictrsMapDeleteCurrent(map, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(mapLength(map), 49);
    dictrsMapRelease(map);
}

TEST(aTypedMapKeepsStructsUnderStructs) {
    Means means;
    CHECK_OK(MeansCreate(&means));
    for (int16_t n = 0; n < 1000; n++) {
        bool added;
        Mean *mean = MeansGetOrAdd(means, (Cell){n % 100, 1, 2}, &added);
        CHECK_EQ(added, n < 100);
        mean->sum += n, mean->count++;
    }
    CHECK(MeansGet(means, (Cell){7, 1, 2})->sum == 4570 && !MeansGet(means, (Cell){7, 1, 3}));
    DICTRS_FOREACH(Means, means, it) {
        if (it.key.x >= 10) CHECK(MeansRemoveCurrent(&it));
        else it.value->count = 0;
    }
    CHECK(MeansLength(means) == 10 && MeansGet(means, (Cell){9, 1, 2})->count == 0);
    MeansRelease(means);
}

TEST(addingGivesBackTheMemoryOfKeysThatLoopsRemoved) {
    Means means;
    size_t usage, usageOfOneRound = 0;
    CHECK_OK(MeansCreate(&means));
    for (int16_t round = 0; round < 40; round++) {
        for (int16_t n = 0; n < 1000; n++) MeansGetOrAdd(means, (Cell){n, round, 0}, NULL)->count = n + round;
        CHECK_OK(dictrsMapMemoryUsage(means.map, &usage));
        if (round == 0) usageOfOneRound = usage;
        DICTRS_FOREACH(Means, means, it) {
            CHECK_EQ(it.value->count, it.key.x + it.key.y);
            if (it.key.x % 50) MeansRemoveCurrent(&it);
        }
    }
    CHECK(MeansLength(means) == 40 * 20 && usage < 5 * usageOfOneRound);
    MeansRelease(means);
}

TEST(aTypedMapCopiesItsStrings) {
    Ages ages;
    char name[] = "Ada";
    CHECK_OK(AgesCreate(&ages));
    CHECK_OK(AgesPut(ages, name, 35));
    CHECK_OK(AgesPut(ages, "Ada", 36));
    CHECK_OK(AgesPut(ages, "", 1));
    name[0] = 'I';
    CHECK(AgesRemove(ages, "") && !AgesRemove(ages, "") && !AgesContains(ages, name) && AgesLength(ages) == 1);
    DICTRS_FOREACH(Ages, ages, it) CHECK(!strcmp(it.key, "Ada") && *it.value == 36);
    CHECK_EQ(AgesPut(ages, NULL, 1), DICTRS_NULL_ARGUMENT);
    CHECK_ABORTS("AgesGet", AgesGet(ages, NULL));
    CHECK_ABORTS("use AgesRemoveCurrent", DICTRS_FOREACH(Ages, ages, it) AgesRemove(ages, it.key));
    CHECK_EQ(dictrsMapSet(ages.map, "Bob", 4, S("x"), NULL), DICTRS_WRONG_TYPE);
    AgesRelease(ages);
}

TEST(typedSetsHoldEachKeyOnce) {
    Numbers numbers;
    Words words;
    bool added;
    uint32_t sum = 0;
    CHECK(NumbersCreate(&numbers) == DICTRS_OK && WordsCreate(&words) == DICTRS_OK);
    for (uint32_t n = 0; n < 200; n++) CHECK(NumbersAdd(numbers, n % 100, &added) == DICTRS_OK && added == (n < 100));
    DICTRS_FOREACH(Numbers, numbers, it) sum += it.key;
    CHECK_OK(WordsAdd(words, "one", NULL));
    CHECK(sum == 4950 && WordsContains(words, "one") && !WordsContains(words, "on"));
    NumbersRelease(numbers), WordsRelease(words);
}

HOST_TEST(aTypedMapReportsALackOfMemory) {
    Ages ages;
    CHECK_OK(AgesCreate(&ages));
    CHECK_OK(AgesPut(ages, "Ada", 36));
    size_t largest = heap.largest;
    heap.largest = 0;
    CHECK(!AgesGetOrAdd(ages, "Bob", NULL) && AgesPut(ages, "Bob", 1) == DICTRS_NO_MEMORY);
    heap.largest = largest;
    CHECK(AgesLength(ages) == 1 && *AgesGet(ages, "Ada") == 36);
    AgesRelease(ages);
}
