/* Resident memory, for one table alone in its process. */
#include "measure.h"
#include "workloads.h"

static void report(const Contender *c, const char *workload, double figure) {
    printf("%s\t%s\t%g\n", c->name, workload, figure);
}

static void *grow(const Contender *c, const KeySet *keys) {
    void *table = c->create(c);
    for (size_t i = 0; i < keys->count; i++)
        REQUIRE(!c->add(table, keys->stored[i], VALUE_OF(keys->stored[i])));
    if (c->finishRehash) c->finishRehash(c, table);
    return table;
}

void measureGrowth(const Contender *c, const KeySet *keys) {
    double empty = residentBytes();
    grow(c, keys);
    report(c, "bytes an entry", (residentBytes() - empty) / keys->count);
}

void measureShrinking(const Contender *c, const KeySet *keys, bool inRandomOrder) {
    double empty = residentBytes();
    void *table = grow(c, keys);
    double full = residentBytes();
    for (size_t i = 0; i < keys->count / 100 * 99; i++)
        REQUIRE(!c->remove(table, (inRandomOrder ? keys->probes : keys->stored)[i]));
    c->startShrink(c, table);
    c->finishRehash(c, table);
    report(c, inRandomOrder ? "% left after 99% deleted at random" : "% left after 99% deleted in order",
           100 * (residentBytes() - empty) / (full - empty));
}

void measureTinyDicts(const Contender *c, const KeySet *keys) {
    enum { ENTRIES = 3 };
    size_t count = keys->count / ENTRIES;
    void **tables = memset(malloc(count * sizeof *tables), 1, count * sizeof *tables);
    double empty = residentBytes(), started = nanoseconds();
    for (size_t i = 0; i < count * ENTRIES; i++) {
        if (i % ENTRIES == 0) tables[i / ENTRIES] = c->create(c);
        REQUIRE(!c->add(tables[i / ENTRIES], keys->stored[i], VALUE_OF(keys->stored[i])));
    }
    double building = nanoseconds() - started;
    report(c, "bytes a tiny dict", (residentBytes() - empty) / count);
    started = nanoseconds();
    for (size_t i = 0; i < count * ENTRIES; i++)
        REQUIRE(c->find(tables[i / ENTRIES], keys->stored[i]) == VALUE_OF(keys->stored[i]));
    for (size_t i = 0; i < count; i++) c->release(tables[i]);
    report(c, "tiny dicts", (building + nanoseconds() - started) / count);
}
