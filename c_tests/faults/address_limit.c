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
