/* A 32-byte struct in the typed maps, in the map's own calls, and in khash. Usage: typed ENTRIES
 * Prints "contender, workload, figure" lines, separated by tabs. */
#include <htslib/khash.h>

#include "dictrs_typed.h"
#include "workload.h"

enum { BLOCK = 20000, LEAST_CALLS = 2000000 };
enum { TYPED, UNTYPED, KHASH, TABLES };
enum { ADD, UPDATE, HIT, MISS, REMOVE, WORKLOADS };
static const char *const names[] = {"dictrs", "its untyped calls", "khash"};
static const char *const workloads[] = {"add", "update", "hit", "miss", "remove"};

typedef struct {
    uint64_t count, sum, least, most;
} Stats;

DICTRS_MAP(ByNumber, uint64_t, Stats);
DICTRS_STRING_MAP(ByText, Stats);
KHASH_MAP_INIT_INT64(numbers, Stats)
KHASH_MAP_INIT_STR(texts, Stats)

static ByNumber byNumber;
static ByText byText;
static dictrsMap *untyped;
static khash_t(numbers) *khashByNumber;
static khash_t(texts) *khashByText;

static uint64_t numberKeys[BLOCK];
static TextKey textKeys[BLOCK];

/* Each of these does one workload on one key, and returns the count that it found or left. */

#define TYPED_CALL(Name, table, key)                                          \
    if (workload == REMOVE) return Name##Remove(table, key);                  \
    if (workload <= UPDATE) return ++Name##GetOrAdd(table, key, NULL)->count; \
    Stats *stats = Name##Get(table, key);                                     \
    return stats ? stats->count : 0

static inline uint64_t typedNumber(int workload, uint64_t key) { TYPED_CALL(ByNumber, byNumber, key); }
static inline uint64_t typedText(int workload, const char *key) { TYPED_CALL(ByText, byText, key); }

static inline uint64_t untypedBytes(int workload, const void *key, size_t len) {
    dictrsMutableBytes value;
    if (workload == REMOVE) return !dictrsMapDelete(untyped, key, len);
    if (workload > UPDATE) return dictrsMapGetMutable(untyped, key, len, &value) ? 0 : ((Stats *)value.data)->count;
    REQUIRE(!dictrsMapGetOrAdd(untyped, key, len, sizeof(Stats), &value, NULL));
    return ++((Stats *)value.data)->count;
}

/* khash leaves its keys to the caller, who copies and frees a string. */
#define KHASH_CALL(kind, table, copy, release)                          \
    int isNew;                                                          \
    khint_t slot;                                                       \
    if (workload <= UPDATE) {                                           \
        slot = kh_put(kind, table, key, &isNew);                        \
        if (isNew) kh_key(table, slot) = copy, kh_val(table, slot) = (Stats){0}; \
        return ++kh_val(table, slot).count;                             \
    }                                                                   \
    if ((slot = kh_get(kind, table, key)) == kh_end(table)) return 0;   \
    if (workload != REMOVE) return kh_val(table, slot).count;           \
    release, kh_del(kind, table, slot);                                 \
    return 1

static inline uint64_t khashNumber(int workload, uint64_t key) { KHASH_CALL(numbers, khashByNumber, key, (void)0); }

static inline uint64_t khashText(int workload, const char *key) {
    KHASH_CALL(texts, khashByText, strdup(key), free((void *)kh_key(khashByText, slot)));
}

static uint64_t runBlock(int table, bool areTexts, int workload, size_t count) {
    uint64_t sum = 0;
#define EACH(term)                                  \
    for (size_t i = 0; i < count; i++) sum += term; \
    return sum
    if (areTexts && table == TYPED) { EACH(typedText(workload, textKeys[i].text)); }
    if (areTexts && table == UNTYPED) { EACH(untypedBytes(workload, textKeys[i].text, strlen(textKeys[i].text) + 1)); }
    if (areTexts) { EACH(khashText(workload, textKeys[i].text)); }
    if (table == TYPED) { EACH(typedNumber(workload, numberKeys[i])); }
    if (table == UNTYPED) { EACH(untypedBytes(workload, &numberKeys[i], sizeof *numberKeys)); }
    EACH(khashNumber(workload, numberKeys[i]));
}

static void setKey(size_t index, uint64_t number) { numberKeys[index] = scramble(number), textKeys[index] = textKey(number); }

static void createTables(void) {
    REQUIRE(!ByNumberCreate(&byNumber) && !ByTextCreate(&byText) && !dictrsMapCreate(&untyped));
    khashByNumber = kh_init(numbers), khashByText = kh_init(texts);
}

static void releaseTables(void) {
    ByNumberRelease(byNumber), ByTextRelease(byText), dictrsMapRelease(untyped);
    kh_destroy(numbers, khashByNumber), kh_destroy(texts, khashByText);
}

/* The tables take turns in blocks. A small one is filled many times, with new keys. */
static void measureSpeed(size_t count, bool areTexts) {
    static const int found[WORKLOADS] = {[ADD] = 1, [UPDATE] = 2, [HIT] = 2, [MISS] = 0, [REMOVE] = 1};
    double times[WORKLOADS][TABLES] = {{0}};
    size_t calls = 0, turn = 0;
    for (; calls < LEAST_CALLS; calls += count) {
        createTables();
        for (int workload = 0; workload < WORKLOADS; workload++)
            for (size_t from = 0; from < count; from += BLOCK, turn++) {
                size_t len = count - from < BLOCK ? count - from : BLOCK;
                size_t first = 2 * calls + (workload == MISS ? count : 0);
                for (size_t i = 0; i < len; i++) setKey(i, first + (workload == ADD ? from + i : shuffled(from + i, count)));
                for (int place = 0; place < TABLES; place++) {
                    int table = (place + turn) % TABLES;
                    double started = nanoseconds();
                    REQUIRE(runBlock(table, areTexts, workload, len) == len * found[workload]);
                    times[workload][table] += nanoseconds() - started;
                    mergeFreedBlocks();
                }
            }
        releaseTables();
    }
    for (int workload = 0; workload < WORKLOADS; workload++)
        for (int table = 0; table < TABLES; table++) {
            char label[64];
            snprintf(label, sizeof label, "%s keys: %s, ns", areTexts ? "string" : "64-bit", workloads[workload]);
            report(names[table], label, times[workload][table] / calls);
        }
}

static void measureLongestCall(size_t count, int table, bool areTexts) {
    Series series = newSeries(2 * count);
    for (int run = 0; run < 3; run++) {
        createTables();
        for (size_t call = 0; call < series.calls; call++) {
            setKey(0, call < count ? call : shuffled(call, count));
            TIME_CALL(series, call, REQUIRE(runBlock(table, areTexts, call < count ? ADD : REMOVE, 1) == 1));
        }
        releaseTables();
    }
    report(names[table], areTexts ? "string keys: longest call, ms" : "64-bit keys: longest call, ms", longestOf(series));
}

int main(int argc, char **argv) {
    REQUIRE(argc == 2 && atol(argv[1]) > 0);
    size_t count = atol(argv[1]);
    for (int areTexts = 0; areTexts < 2; areTexts++) {
        IN_FRESH_PROCESS(measureSpeed(count, areTexts));
        IN_FRESH_PROCESS(measureLongestCall(count, TYPED, areTexts));
        IN_FRESH_PROCESS(measureLongestCall(count, KHASH, areTexts));
    }
}
