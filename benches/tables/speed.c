/* The timed workloads. Large tables all live at once and take turns in blocks, so that the
 * machine's moods hit them alike. Small ones take turns whole, so that each stays in the cache. */
#include <malloc.h>

#include "measure.h"
#include "workloads.h"

enum { BLOCK = 20000, LARGEST_SMALL_TABLE = 100000, CALLS_FOR_SMALL_TABLES = 600000 };

typedef enum {
    INSERT,
    HIT,
    MISS,
    BATCHED_HIT,
    RANDOM_KEY,
    ITERATE,
    COUNT,
    VISIT,
    SCAN,
    CHURN,
    DELETE,
    REFILL,
    RELEASE,
    MID_REHASH,
    WORKLOADS
} Workload;
static const char *const names[WORKLOADS] = {
    "insert", "hit",  "miss",  "batched hit", "random key", "iterate", "iterate, reading no key",
    "visit",  "scan", "churn", "delete",      "refill",     "release", "hit mid-rehash"};

typedef struct {
    const Contender *contender;
    void *table;
    double time[WORKLOADS], calls[WORKLOADS];
} Lane;

static const KeySet *keys, *spare;

static bool supports(const Contender *c, Workload workload) {
    return workload == BATCHED_HIT  ? c->sumOfBatch != NULL
           : workload == RANDOM_KEY ? c->randomValue != NULL
           : workload == COUNT      ? c->countByIterating != NULL
           : workload == VISIT      ? c->sumByVisiting != NULL
           : workload == SCAN       ? c->sumByScanning != NULL
           : workload == MID_REHASH ? c->startGrowth != NULL
                                    : true;
}

static bool isOneCall(Workload workload) {
    return (workload >= ITERATE && workload <= SCAN) || workload == RELEASE;
}

/* Returns a sum for `expectedSum` to check. */
static uintptr_t runBlock(const Contender *c, void *table, Workload workload, size_t from, size_t to) {
    uintptr_t sum = 0;
    void **stored = keys->stored, **probes = keys->probes, **others = spare->stored, **absent = spare->probes;
#define EACH(term)                                               \
    for (size_t i = from; i < to; i++) sum += (uintptr_t)(term); \
    return sum
    switch (workload) {
    case INSERT: EACH(c->add(table, stored[i], VALUE_OF(stored[i])));
    case HIT: EACH(c->find(table, probes[i]));
    case MID_REHASH: EACH(!c->find(table, probes[i]));
    case MISS: EACH(c->find(table, absent[i]));
    case RANDOM_KEY: EACH(!c->randomValue(c, table));
    case CHURN: EACH(c->remove(table, probes[i]) || c->add(table, others[i], VALUE_OF(others[i])));
    case DELETE: EACH(c->remove(table, absent[i]));
    case REFILL: EACH(c->add(table, probes[i], VALUE_OF(probes[i])));
    case BATCHED_HIT: return c->sumOfBatch(c, table, probes + from, to - from);
    case ITERATE: return c->sumByIterating(c, table);
    case COUNT: return c->countByIterating(c, table) - keys->count;
    case VISIT: return c->sumByVisiting(c, table);
    case SCAN: return c->sumByScanning(c, table);
    /* A release may set off the merge by chance, so it is always charged for it. */
    default: return c->release(table), mergeFreedBlocks(), 0;
    }
}

static uintptr_t expectedSum(Workload workload) {
    if (workload == HIT || workload == BATCHED_HIT) return keys->probedSum;
    return workload == ITERATE || workload == VISIT || workload == SCAN ? keys->sum : 0;
}

static void run(Lane *lanes, size_t count, Workload workload, size_t calls, bool isTimed) {
    size_t block = isOneCall(workload) ? calls : BLOCK;
    size_t blocks = (calls + block - 1) / block;
    uintptr_t sums[MOST_CONTENDERS] = {0};
    for (size_t turn = 0; turn < blocks; turn++)
        for (size_t i = 0; i < count; i++) {
            if (!lanes[i].table || !supports(lanes[i].contender, workload)) continue;
            /* Each lane starts at another block, so that none finds its keys warmed by the last. */
            size_t from = (turn + i * blocks / count) % blocks * block,
                   to = from + block < calls ? from + block : calls;
            double started = nanoseconds();
            sums[i] += runBlock(lanes[i].contender, lanes[i].table, workload, from, to);
            if (isTimed)
                lanes[i].time[workload] += nanoseconds() - started, lanes[i].calls[workload] += to - from;
            if (turn + 1 == blocks) REQUIRE(sums[i] == expectedSum(workload));
            mergeFreedBlocks();
            if (workload == RELEASE) malloc_trim(0);
        }
}

static void fill(Lane *lanes, size_t count, Workload forWorkload) {
    for (Lane *lane = lanes; lane < lanes + count; lane++)
        lane->table =
            supports(lane->contender, forWorkload) ? lane->contender->create(lane->contender) : NULL;
    run(lanes, count, INSERT, keys->count, forWorkload == INSERT);
    for (Lane *lane = lanes; lane < lanes + count; lane++)
        if (lane->table && lane->contender->finishRehash)
            lane->contender->finishRehash(lane->contender, lane->table);
}

static void runAll(Lane *lanes, size_t count) {
    fill(lanes, count, INSERT);
    for (Workload workload = HIT; workload <= RELEASE; workload++)
        run(lanes, count, workload, isOneCall(workload) ? keys->count : keys->probeCount, workload != REFILL);

    fill(lanes, count, MID_REHASH);
    for (Lane *lane = lanes; lane < lanes + count; lane++)
        if (lane->table) lane->contender->startGrowth(lane->contender, lane->table);
    run(lanes, count, MID_REHASH, keys->probeCount / 2, true);
    run(lanes, count, RELEASE, keys->count, false);
}

void timeWorkloads(const Contender *contenders, size_t count, const KeySet *mainKeys,
                   const KeySet *spareKeys) {
    Lane lanes[MOST_CONTENDERS];
    keys = mainKeys, spare = spareKeys;
    for (size_t i = 0; i < count; i++) lanes[i] = (Lane){.contender = &contenders[i]};
    if (keys->count > LARGEST_SMALL_TABLE) runAll(lanes, count);
    else
        for (size_t turn = 0; turn < CALLS_FOR_SMALL_TABLES / keys->count * count; turn++)
            runAll(&lanes[turn % count], 1);
    for (Lane *lane = lanes; lane < lanes + count; lane++)
        for (Workload workload = 0; workload < WORKLOADS; workload++)
            if (lane->calls[workload])
                printf("%s\t%s\t%g\n", lane->contender->name, names[workload],
                       lane->time[workload] / lane->calls[workload]);
}
