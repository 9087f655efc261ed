/* Walks that read every key and value, as a snapshot does. A cluster node has thousands of small
 * dicts, whose keys arrived in no order, and none of which is in the cache. */
#include "measure.h"
#include "random.h"
#include "workloads.h"

enum { KEYS_OF_A_SMALL_DICT = 256, TURNS = 3 };

/* Keys are spread by hash. Dealt out in turn, a dict's keys would all compete for one set of the cache. */
static void **fill(const Contender *c, const KeySet *keys, size_t dicts) {
    void **tables = malloc(dicts * sizeof *tables);
    REQUIRE(tables);
    for (size_t i = 0; i < dicts; i++) tables[i] = c->create(c);
    for (size_t i = 0; i < keys->count; i++)
        REQUIRE(!c->add(tables[scramble(i) % dicts], keys->stored[i], VALUE_OF(keys->stored[i])));
    for (size_t i = 0; i < dicts && c->finishRehash; i++) c->finishRehash(c, tables[i]);
    return tables;
}

/* The tables are never freed, so that the next ones do not fill their holes. */
static void timeShape(const Contender *contenders, size_t count, const KeySet *keys, size_t dicts) {
    void **tables[MOST_CONTENDERS];
    double times[MOST_CONTENDERS] = {0};
    for (size_t c = 0; c < count; c++) tables[c] = fill(&contenders[c], keys, dicts);
    for (int turn = 0; turn < TURNS; turn++)
        for (size_t c = 0; c < count; c++) {
            uintptr_t sum = 0;
            double started = nanoseconds();
            for (size_t i = 0; i < dicts; i++)
                sum += contenders[c].sumByIterating(&contenders[c], tables[c][i]);
            times[c] += nanoseconds() - started;
            REQUIRE(sum == keys->sum);
        }
    for (size_t c = 0; c < count; c++)
        printf("%s\twalk over %zu of %zu keys\t%g\n", contenders[c].name, dicts, keys->count / dicts,
               times[c] / TURNS / keys->count);
}

void timeWalks(const Contender *contenders, size_t count, const KeySet *keys) {
    timeShape(contenders, count, keys, 1);
    timeShape(contenders, count, keys, keys->count / KEYS_OF_A_SMALL_DICT);
}
