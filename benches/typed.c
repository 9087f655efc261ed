/* The typed maps beside khash. Usage: typed ENTRIES [KIND], where the kind is 0, 1 or 2 as in `kinds`.
 * Prints "contender, workload, figure" lines, separated by tabs. */
#include <htslib/khash.h>

#include "dictrs_typed.h"
#include "workload.h"

enum { BLOCK = 100000, BATCH = 256, LEAST_CALLS = 2000000 };
enum { TYPED, KHASH, BATCHES, TABLES };
enum { ADD, UPDATE, HIT, MISS, REMOVE, WORKLOADS };
static const char *const names[] = {"dictrs", "khash", "dictrs in batches"};
static const char *const workloads[] = {"add", "update", "hit", "miss", "remove"};

typedef struct {
    uint64_t count;
} Small;

typedef struct {
    uint64_t count, sum, least, most;
} Large;

static uint64_t numberKeys[BLOCK];
static TextKey texts[BLOCK];
static const char *textKeys[BLOCK];

KHASH_MAP_INIT_INT64(Smalls, Small)
KHASH_MAP_INIT_INT64(Larges, Large)
KHASH_MAP_INIT_STR(Texts, Large)
DICTRS_MAP(Smalls, uint64_t, Small);
DICTRS_MAP(Larges, uint64_t, Large);
DICTRS_STRING_MAP(Texts, Large);

#define EACH(statement)                                                                                         \
    for (size_t i = 0; i < count; i++) { statement; }                                                           \
    return sum

/* Each function does one workload on a block of keys, and returns the sum of the counts that it found or left. khash
 * leaves its keys to the caller, who copies and frees a string. */
#define CONTENDERS(Name, keys, COPY, RELEASE)                                                                   \
    static Name single##Name, batched##Name;                                                                    \
    static khash_t(Name) *khash##Name;                                                                          \
    static void create##Name(void) {                                                                            \
        REQUIRE(!Name##Create(&single##Name) && !Name##Create(&batched##Name));                                 \
        khash##Name = kh_init(Name);                                                                            \
    }                                                                                                           \
    static void release##Name(void) {                                                                           \
        Name##Release(single##Name), Name##Release(batched##Name), kh_destroy(Name, khash##Name);               \
    }                                                                                                           \
    static uint64_t runTyped##Name(int workload, size_t count) {                                                \
        Name table = single##Name;                                                                              \
        Name##Value *value;                                                                                     \
        uint64_t sum = 0;                                                                                       \
        if (workload == REMOVE) { EACH(sum += Name##Remove(table, keys[i])); }                                  \
        if (workload <= UPDATE) { EACH(sum += ++Name##GetOrAdd(table, keys[i], NULL)->count); }                 \
        EACH(if ((value = Name##Get(table, keys[i]))) sum += value->count);                                     \
    }                                                                                                           \
    static uint64_t runKhash##Name(int workload, size_t count) {                                                \
        khash_t(Name) *table = khash##Name;                                                                     \
        uint64_t sum = 0;                                                                                       \
        khint_t slot;                                                                                           \
        int isNew;                                                                                              \
        if (workload == REMOVE) {                                                                               \
            EACH(if ((slot = kh_get(Name, table, keys[i])) == kh_end(table)) continue;                          \
                 RELEASE((void *)(uintptr_t)kh_key(table, slot)); kh_del(Name, table, slot); sum++);            \
        }                                                                                                       \
        if (workload <= UPDATE) {                                                                               \
            EACH(slot = kh_put(Name, table, keys[i], &isNew);                                                   \
                 if (isNew) (kh_key(table, slot) = COPY(keys[i]), kh_val(table, slot) = (Name##Value){0});      \
                 sum += ++kh_val(table, slot).count);                                                           \
        }                                                                                                       \
        EACH(if ((slot = kh_get(Name, table, keys[i])) != kh_end(table)) sum += kh_val(table, slot).count);     \
    }                                                                                                           \
    static uint64_t runBatches##Name(int workload, size_t count) {                                              \
        Name##Value *values[BATCH];                                                                             \
        uint64_t sum = 0;                                                                                       \
        for (size_t from = 0; from < count; from += BATCH) {                                                    \
            size_t len = count - from < BATCH ? count - from : BATCH, removed = 0;                              \
            REQUIRE(!(workload == REMOVE   ? Name##RemoveMany(batched##Name, keys + from, len, &removed)        \
                      : workload <= UPDATE ? Name##GetOrAddMany(batched##Name, keys + from, len, values, NULL)  \
                                           : Name##GetMany(batched##Name, keys + from, len, values)));          \
            sum += removed;                                                                                     \
            for (size_t i = 0; workload != REMOVE && i < len; i++)                                              \
                sum += workload <= UPDATE ? ++values[i]->count : values[i] ? values[i]->count : 0;              \
        }                                                                                                       \
        return sum;                                                                                             \
    }

CONTENDERS(Smalls, numberKeys, , (void))
CONTENDERS(Larges, numberKeys, , (void))
CONTENDERS(Texts, textKeys, strdup, free)

typedef struct {
    const char *name;
    void (*create)(void), (*release)(void);
    uint64_t (*run[TABLES])(int workload, size_t count);
} Kind;

#define KIND(Name, name) {name, create##Name, release##Name, {runTyped##Name, runKhash##Name, runBatches##Name}}
static const Kind kinds[] = {
    KIND(Smalls, "64-bit keys, 8-byte values"),
    KIND(Larges, "64-bit keys, 32-byte values"),
    KIND(Texts, "string keys, 32-byte values"),
};

static void setKey(const Kind *kind, size_t index, uint64_t number) {
    if (kind->create == createTexts) texts[index] = textKey(number), textKeys[index] = texts[index].text;
    else numberKeys[index] = scramble(number);
}

static void reportFor(const Kind *kind, int table, const char *what, const char *unit, double figure) {
    char label[80];
    snprintf(label, sizeof label, "%s: %s, %s", kind->name, what, unit);
    report(names[table], label, figure);
}

/* The tables take turns in blocks. A small one is filled many times, with new keys. */
static void measureSpeed(const Kind *kind, size_t count) {
    static const int found[WORKLOADS] = {[ADD] = 1, [UPDATE] = 2, [HIT] = 2, [MISS] = 0, [REMOVE] = 1};
    double times[WORKLOADS][TABLES] = {{0}};
    size_t calls = 0, turn = 0;
    for (; calls < LEAST_CALLS; calls += count) {
        kind->create();
        for (int workload = 0; workload < WORKLOADS; workload++)
            for (size_t from = 0; from < count; from += BLOCK, turn++) {
                size_t len = count - from < BLOCK ? count - from : BLOCK;
                size_t first = 2 * calls + (workload == MISS ? count : 0);
                for (size_t i = 0; i < len; i++) setKey(kind, i, first + (workload == ADD ? from + i : shuffled(from + i, count)));
                for (int place = 0; place < TABLES; place++) {
                    int table = (place + turn + calls / count) % TABLES;
                    double started = nanoseconds();
                    REQUIRE(kind->run[table](workload, len) == len * found[workload]);
                    times[workload][table] += nanoseconds() - started;
                    mergeFreedBlocks();
                }
            }
        kind->release();
    }
    for (int workload = 0; workload < WORKLOADS; workload++)
        for (int table = 0; table < TABLES; table++) reportFor(kind, table, workloads[workload], "ns", times[workload][table] / calls);
}

static void measureLongestCall(const Kind *kind, size_t count, int table) {
    Series series = newSeries(2 * count);
    for (int run = 0; run < 3; run++) {
        kind->create();
        for (size_t call = 0; call < series.calls; call++) {
            setKey(kind, 0, call < count ? call : shuffled(call, count));
            TIME_CALL(series, call, REQUIRE(kind->run[table](call < count ? ADD : REMOVE, 1) == 1));
        }
        kind->release();
    }
    reportFor(kind, table, "longest call", "ms", longestOf(series));
}

/* The longest calls are measured at no more than this size, which takes long enough. */
enum { LARGEST_FOR_LONGEST = 10000000 };

int main(int argc, char **argv) {
    REQUIRE(argc >= 2 && atol(argv[1]) > 0);
    size_t count = atol(argv[1]);
    for (size_t index = 0; index < sizeof kinds / sizeof *kinds; index++) {
        if (argc > 2 && (size_t)atol(argv[2]) != index) continue;
        IN_FRESH_PROCESS(measureSpeed(&kinds[index], count));
        for (int table = TYPED; table <= KHASH && count <= LARGEST_FOR_LONGEST; table++)
            IN_FRESH_PROCESS(measureLongestCall(&kinds[index], count, table));
    }
}
