/* The batch calls do what single calls do. */
#include "fixtures.h"

static void checkSameState(dict *batched, dict *single) {
    CHECK_EQ(batched->rehashidx, single->rehashidx);
    CHECK_EQ(dictSlots(batched), dictSlots(single));
    dictIterator *iter = dictGetIterator(single);
    EACH_ENTRY(batched, t, bucket, entry) {
        dictEntry *twin = dictNext(iter);
        CHECK(twin && dictGetKey(twin) == dictGetKey(entry) && dictGetVal(twin) == dictGetVal(entry));
    }
    CHECK(!dictNext(iter));
    dictReleaseIterator(iter);
}

enum { LONGEST = 100 };

static void compareOneBatch(dict *batched, dict *single, uint64_t *dice, unsigned long universe) {
    void *keys[LONGEST], *vals[LONGEST];
    dictEntry *found[LONGEST];
    bool changed[LONGEST];
    size_t count = randomBelow(dice, LONGEST + 1);
    for (size_t i = 0; i < count; i++) {
        keys[i] = i && !randomBelow(dice, 5) ? keys[randomBelow(dice, i)] : KEY(randomBelow(dice, universe));
        vals[i] = KEY(i);
    }
    switch (randomBelow(dice, 5)) {
    case 0: CHECK_OK(dictrsPrefetch(batched, (const void **)keys, count)); break;
    case 1:
        CHECK_OK(dictrsFindMany(batched, (const void **)keys, count, found));
        for (size_t i = 0; i < count; i++) {
            CHECK_EQ(found[i] != NULL, dictFind(single, keys[i]) != NULL);
            CHECK(!found[i] || dictGetKey(found[i]) == keys[i]);
        }
        break;
    case 2:
        CHECK_OK(dictrsDeleteMany(batched, (const void **)keys, count, changed));
        for (size_t i = 0; i < count; i++) CHECK_EQ(changed[i], dictDelete(single, keys[i]) == DICT_OK);
        break;
    default:
        CHECK_OK(dictrsAddMany(batched, keys, vals, count, changed));
        for (size_t i = 0; i < count; i++) CHECK_EQ(changed[i], dictAdd(single, keys[i], vals[i]) == DICT_OK);
    }
}

TEST(batchesMatchSingleCallsMidRehashAndWithDuplicates) {
    unsigned long sizes[] = {4, 20000};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        dict *batched = halfRehashedDict(&scrambledType, sizes[i]);
        dict *single = halfRehashedDict(&scrambledType, sizes[i]);
        uint64_t dice = i;
        for (int round = 1; round <= 300; round++) {
            compareOneBatch(batched, single, &dice, 2 * sizes[i] + 1000);
            if (round % 60 == 0) checkSameState(batched, single);
        }
        dictRelease(batched);
        dictRelease(single);
    }
}

HOST_TEST(aFailedBatchAddLeavesNoneOfItsKeys) {
    void *keys[] = {"old", "new", "new", "a key that is longer than an entry"};
    dict *d = newDict(&dictrsTypeString);
    dictAdd(d, "old", KEY(1));
    heap.largest = ENTRY_BYTES;
    CHECK_EQ(dictrsAddMany(d, keys, NULL, 4, NULL), DICTRS_NO_MEMORY);
    CHECK(dictSize(d) == 1 && dictFetchValue(d, "old") == KEY(1));
    CHECK_OK(dictrsAddMany(d, keys, NULL, 3, NULL));
    CHECK(dictSize(d) == 2 && !dictGetVal(dictFind(d, "new")));
    dictRelease(d);
}
