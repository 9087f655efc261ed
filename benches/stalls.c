/* Workloads that tempt one call into work in proportion to the whole map. Usage: stalls DIVISOR
 * The divisor shrinks their sizes. Prints "contender, workload, figure" lines, separated by tabs. */
#include "dictrs.h"
#include "dictrs_store.h"
#include "workload.h"

#define RAW(variable) &(variable), sizeof(variable)

enum { RUNS = 3 };

static char filler[30 << 20];

static dictrsMap *newMap(void) {
    dictrsMap *map;
    REQUIRE(!dictrsMapCreate(&map));
    return map;
}

static void fill(dictrsMap *map, size_t keys, size_t valueLen) {
    for (size_t key = 0; key < keys; key++) REQUIRE(!dictrsMapSet(map, RAW(key), filler, valueLen, NULL));
}

static void reportExcess(const char *workload, dictrsMap *map, double residentWhenEmpty) {
    size_t usage;
    REQUIRE(!dictrsMapRehash(map, UINT64_MAX, NULL) && !dictrsMapMemoryUsage(map, &usage));
    report("dictrs", workload, (residentBytes() - residentWhenEmpty - usage) / 1e6);
}

/* Overwrites leave waste that they may not compact, and a large delete is then owed a lot of work. */
static void deleteAfterShrinkingValues(size_t keys) {
    Series amongWaste = newSeries(1), alone = newSeries(1);
    for (int run = 0; run < 2 * RUNS; run++) {
        dictrsMap *map = newMap();
        fill(map, run % 2 ? keys : 0, 64), fill(map, run % 2 ? keys : 0, 1);
        REQUIRE(!dictrsMapSet(map, "large", 5, filler, sizeof filler, NULL));
        TIME_CALL(*(run % 2 ? &amongWaste : &alone), 0, REQUIRE(!dictrsMapDelete(map, "large", 5)));
        dictrsMapRelease(map);
    }
    report("dictrs", "deleting a 30 MB value among shrunken ones, ms", longestOf(amongWaste));
    report("dictrs", "deleting it from an empty map, ms", longestOf(alone));
}

static void deleteLargeValues(size_t keys, size_t valueLen) {
    Series series = newSeries(keys - 1);
    char label[80];
    for (int run = 0; run < RUNS; run++) {
        double empty = residentBytes();
        dictrsMap *map = newMap();
        fill(map, keys, valueLen);
        for (size_t key = 0; key < series.calls; key++) TIME_CALL(series, key, REQUIRE(!dictrsMapDelete(map, RAW(key))));
        snprintf(label, sizeof label, "%zu KB values: MB resident beyond MemoryUsage when one is left", valueLen / 1000);
        if (run == 0) reportExcess(label, map, empty);
        dictrsMapRelease(map);
    }
    snprintf(label, sizeof label, "%zu KB values: longest delete, ms", valueLen / 1000);
    report("dictrs", label, longestOf(series));
}

static void rehashWhileHashesWait(size_t hashes) {
    enum { FIELDS = 16, CALLS = 20 };
    dictrsKeyspace *db;
    Series series = newSeries(CALLS);
    REQUIRE(!dictrsKeyspaceCreate(&db) && !dictrsKeyspaceSetLimits(db, 0, 0));
    for (size_t key = 0; key < hashes; key++)
        for (int field = 0; field < FIELDS; field++)
            REQUIRE(!dictrsKeyspaceHashSet(db, RAW(key), RAW(field), "value", 5, NULL));
    REQUIRE(!dictrsKeyspaceRehash(db, UINT64_MAX, NULL));
    dictSetResizeEnabled(DICT_RESIZE_AVOID);
    for (size_t key = 0; key < hashes; key++)
        for (int field = 1; field < FIELDS; field++)
            REQUIRE(!dictrsKeyspaceHashDelete(db, RAW(key), &(dictrsBytes){(char *)&field, sizeof field}, 1, NULL));
    for (size_t call = 0; call < RUNS * CALLS; call++)
        TIME_CALL(series, call % CALLS, REQUIRE(!dictrsKeyspaceRehash(db, 1000, NULL)));
    report("dictrs", "a keyspace's upkeep of 1 ms while its hashes must wait, ms", longestOf(series));
}

static void pickFromReservedTable(size_t reserved) {
    enum { CALLS = 200 };
    double longest = 0;
    for (size_t keys = 10; keys <= reserved; keys *= 10) {
        Series picks = newSeries(CALLS);
        dictrsMap *map = newMap();
        REQUIRE(!dictrsMapReserve(map, reserved));
        fill(map, keys, 8);
        for (size_t call = 0; call < RUNS * CALLS; call++) {
            if (call % CALLS == 0) dictrsSeedSampler(1);
            TIME_CALL(picks, call % CALLS, REQUIRE(!dictrsMapRandomKey(map, NULL, NULL)));
        }
        double time = longestOf(picks);
        if (time > longest) longest = time;
        dictrsMapRelease(map);
    }
    report("dictrs", "longest RandomKey after a large Reserve, at any fill, ms", longest);
}

static void takeFirstKeys(size_t keys) {
    dictrsMap *map = newMap();
    dictrsBytes key;
    size_t taken = 0;
    fill(map, keys, 8);
    double started = nanoseconds();
    for (; !dictrsMapNext(map, &(dictrsMapIterator){0}, &key, NULL); taken++) REQUIRE(!dictrsMapDelete(map, key.data, key.len));
    REQUIRE(taken == keys);
    report("dictrs", "taking the first key and deleting it, ns", (nanoseconds() - started) / keys);
}

int main(int argc, char **argv) {
    REQUIRE(argc == 2 && atol(argv[1]) > 0 && atol(argv[1]) <= 100);
    size_t divisor = atol(argv[1]);
    IN_FRESH_PROCESS(deleteAfterShrinkingValues(2000000 / divisor));
    IN_FRESH_PROCESS(deleteLargeValues(10000 / divisor, 100000));
    IN_FRESH_PROCESS(deleteLargeValues(10000 / divisor, 200000));
    IN_FRESH_PROCESS(deleteLargeValues(50000 / divisor, 20000));
    IN_FRESH_PROCESS(rehashWhileHashesWait(300000 / divisor));
    IN_FRESH_PROCESS(pickFromReservedTable(10000000 / divisor));
    IN_FRESH_PROCESS(takeFirstKeys(1000000 / divisor));
}
