/* One round of the table benchmark, preloaded into a server. benches/run.py sets the environment. */
#include "measure.h"
#include "standalone.h"
#include "workloads.h"

static size_t pickContenders(Contender *picked) {
    const char *wanted = requiredSetting("BENCH_CONTENDERS");
    Contender always = dictContender(DICTRS_POOL);
    size_t count = 0;
    for (char *name = strtok(strdup(wanted), " "); name; name = strtok(NULL, " ")) {
        REQUIRE(count < MOST_CONTENDERS);
#define IS(text) !strcmp(name, text)
        picked[count++] = IS("dict.c")        ? dictContender(SERVERS_DICT_C)
                          : IS("dictrs-host") ? dictContender(DICTRS_HOST)
                          : IS("dictrs-huge") ? dictContender(DICTRS_HUGE)
                          : IS("valkey")      ? valkeyContender(true)
                          : IS("valkey-set")  ? valkeyContender(false)
                          : IS("absl")        ? abslContender
                          : IS("boost")       ? boostContender
                          : IS("khash")       ? khashContender
                          : IS("glib")        ? glibContender
                          : IS("uthash")      ? uthashContender
                                              : always;
        REQUIRE(IS(picked[count - 1].name));
    }
    return count;
}

STANDALONE {
    enum { MOST_PROBES = 1000000 };
    Contender contenders[MOST_CONTENDERS];
    size_t count = pickContenders(contenders), size = strtoul(requiredSetting("BENCH_SIZE"), NULL, 10);
    size_t probes = size < MOST_PROBES ? size : MOST_PROBES;
    bool areStrings = !strcmp(requiredSetting("BENCH_KEYS"), "string");
    const char *part = requiredSetting("BENCH_PART");
    /* The memory part deletes nearly every key, in the order of the probes. */
    KeySet keys = makeKeys(areStrings, 0, size, strcmp(part, "memory") ? probes : size);
    if (!strcmp(part, "speed")) {
        KeySet spare = makeKeys(areStrings, 1, probes, probes);
        timeWorkloads(contenders, count, &keys, &spare);
        return 0;
    }
    if (!strcmp(part, "walks")) return timeWalks(contenders, count, &keys), 0;
    for (Contender *c = contenders; c < contenders + count; c++) {
        if (!strcmp(part, "latency")) {
            measureLatency(c, &keys);
            continue;
        }
        IN_FRESH_PROCESS(measureGrowth(c, &keys));
        IN_FRESH_PROCESS(measureTinyDicts(c, &keys));
        for (int atRandom = 0; atRandom < 2 && c->startShrink; atRandom++)
            IN_FRESH_PROCESS(measureShrinking(c, &keys, atRandom));
    }
    return 0;
}
