/* The time of every add while a table grows.
 *
 * The machine stalls a process now and then, for longer than any add of ours takes. So the same
 * table is filled several times, each in a fresh process, and each add counts with its least time. */
#include <sys/mman.h>

#include "measure.h"
#include "workloads.h"

enum { FILLS = 3, SLICES = 300 };

static void timeEachAdd(const Contender *c, const KeySet *keys, float *least, bool isFirst) {
    /* The times stay private during the fill, so that storing one never waits for a page. */
    float *times = memset(malloc(keys->count * sizeof *times), 1, keys->count * sizeof *times);
    double empty = residentBytes();
    void *table = c->create(c);
    double before = nanoseconds();
    for (size_t i = 0; i < keys->count; i++) {
        REQUIRE(!c->add(table, keys->stored[i], VALUE_OF(keys->stored[i])));
        double after = nanoseconds();
        times[i] = (float)(after - before);
        before = after;
    }
    if (isFirst) {
        if (c->finishRehash) c->finishRehash(c, table);
        printf("%s\tbytes an entry\t%g\n", c->name, (residentBytes() - empty) / keys->count);
    }
    for (size_t i = 0; i < keys->count; i++)
        if (isFirst || times[i] < least[i]) least[i] = times[i];
}

static float longest(const float *times, size_t from, size_t to) {
    float most = 0;
    for (size_t i = from; i < to; i++)
        if (times[i] > most) most = times[i];
    return most;
}

void measureLatency(const Contender *c, const KeySet *keys) {
    size_t count = keys->count, bytes = count * sizeof(float);
    float *least = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    REQUIRE(least != MAP_FAILED);
    for (int fill = 0; fill < FILLS; fill++) IN_FRESH_PROCESS(timeEachAdd(c, keys, least, fill == 0));
    printf("%s\tlongest add, ms\t%g\n", c->name, longest(least, 0, count) / 1e6);
    for (size_t slice = 0; slice < SLICES; slice++) {
        size_t from = slice * count / SLICES, to = (slice + 1) * count / SLICES;
        printf("%s\tlongest add before %zu\t%g\n", c->name, to, longest(least, from, to) / 1e6);
    }
    munmap(least, bytes);
}
