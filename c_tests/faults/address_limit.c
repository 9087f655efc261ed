/* Runs into a real limit on the address space: the one that `ulimit -v` sets. */
#include <sys/resource.h>

#include "store_fixtures.h"

POOL_TEST(aFullAddressSpaceIsReportedAndSurvived) {
    struct rlimit original;
    CHECK(getrlimit(RLIMIT_AS, &original) == 0);
    dict *d = newDict(&scrambledType);
    dictrsMap *map = filledMap(0);
    dictrsKeyspace *db;
    CHECK_OK(dictrsKeyspaceCreate(&db));
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){48 << 20, original.rlim_max}) == 0);
    for (int structure = 0; structure < 3; structure++) {
        dictrsStatus status;
        uint32_t added = 0;
        size_t keys;
        while ((status = structure == 0 ? dictrsTryAdd(d, KEY(added), NULL)
                         : structure == 1
                             ? dictrsMapSet(map, RAW(added), RAW(added), NULL)
                             : dictrsKeyspaceHashSet(db, RAW(added), S("f"), S("v"), NULL)) == DICTRS_OK)
            added++;
        CHECK_OK(dictrsKeyspaceLength(db, &keys));
        CHECK(status == DICTRS_NO_MEMORY && added > 10000 && dictSize(d) + mapLength(map) + keys == added);
        for (uint32_t n = 0; n < added; n++)
            CHECK(dictFind(d, KEY(n)) || !dictrsMapGet(map, RAW(n), NULL) ||
                  !dictrsKeyspaceHashGet(db, RAW(n), S("f"), NULL));
        dictEmpty(d, NULL), dictrsMapClear(map), dictrsKeyspaceClear(db);
    }
    CHECK(setrlimit(RLIMIT_AS, &original) == 0);
    dictRelease(d), dictrsMapRelease(map), dictrsKeyspaceRelease(db);
}

/* Compaction would like a new slab, and there is no memory for one. */
POOL_TEST(aCacheThatEvictsGoesOnAtTheLimit) {
    struct rlimit original;
    CHECK(getrlimit(RLIMIT_AS, &original) == 0);
    for (int round = 0; round < 4; round++) {
        dictrsMap *map = filledMap(0);
        static const char value[300];
        size_t valueLen = round % 2 ? sizeof value : 40;
        CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){40 << 20, original.rlim_max}) == 0);
        uint32_t full = 0, met = 0;
        while (dictrsMapSet(map, RAW(full), value, valueLen, NULL) == DICTRS_OK) full++;
        CHECK(full > 10000);
        for (uint32_t n = 0; round < 2 && n < full; n++)
            if (n % 5 == 0) CHECK_OK(dictrsMapDelete(map, RAW(n)));
        for (dictrsMapIterator it = {{0}}; round >= 2 && !dictrsMapNext(map, &it, NULL, NULL);)
            if (met++ % 5 == 0) CHECK_OK(dictrsMapDeleteCurrent(map, &it));
        for (uint32_t n = full; n < full + 1000; n++) CHECK_OK(dictrsMapSet(map, RAW(n), value, valueLen, NULL));
        CHECK(setrlimit(RLIMIT_AS, &original) == 0);

        dictrsMapIterator it = {{0}};
        dictrsBytes key;
        for (uint32_t n = 0; n < full + 1000; n++) {
            bool stays = n >= full || n % 5;
            CHECK_EQ(!dictrsMapGet(map, RAW(n), NULL), stays);
            if (stays) CHECK(!dictrsMapNext(map, &it, &key, NULL) && numberIn(key) == n);
        }
        dictrsMapRelease(map);
    }
}
