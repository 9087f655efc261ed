/* dictrsMap beside its peers. Usage: maps speed|memory ENTRIES KEY_BYTES
 * Prints "contender, workload, figure" lines, separated by tabs. */
#include <algorithm>
#include <tuple>
#include <vector>

#include "map_peers.h"
#include "series.h"
#include "random.h"

enum { BLOCK = 20000, LEAST_CALLS = 2000000 };

static const char *const NAMES[] = {"dictrs", "absl", "boost", "glib", "khash"};
enum { TABLES = sizeof NAMES / sizeof *NAMES };
using Tables = std::tuple<Ours, Absl, Boost, Glib, Khash>;

static uint64_t dice = 1;

/* Keys that lie side by side, so that reading them costs every table little and the same. */
struct Keys {
    std::string text;
    size_t count, bytes;
    Keys(size_t first, size_t count, size_t bytes, bool isShuffled) : count(count), bytes(bytes) {
        std::vector<size_t> numbers(count);
        for (size_t i = 0; i < count; i++) numbers[i] = first + i;
        for (size_t i = count; isShuffled && i > 1; i--) std::swap(numbers[i - 1], numbers[randomBelow(&dice, i)]);
        for (size_t number : numbers) {
            text.append(bytes - 16, 'k');
            for (int i = 0; i < 16; i++) text += "0123456789abcdef"[scramble(number) >> 4 * i & 15];
            text += '\0';
        }
    }
    Key operator[](size_t i) const { return Key(&text[i * (bytes + 1)], bytes); }
};

static void report(const char *name, const char *workload, double figure) {
    printf("%s\t%s\t%g\n", name, workload, figure);
}

/* Runs `work` on each table in turn, and adds its time to that table's. */
template <typename Work> static void takeTurns(Tables &tables, double *times, Work work) {
    auto timed = [&](auto &table) {
        double started = nanoseconds();
        work(table);
        *times++ += nanoseconds() - started;
        mergeFreedBlocks();
    };
    std::apply([&](auto &...table) { (timed(table), ...); }, tables);
}

/* Makes one call for each key, in short blocks, so that the machine's moods hit all tables alike. */
template <typename Call> static void eachKey(Tables &tables, double *times, const Keys &keys, Call call) {
    for (size_t from = 0; from < keys.count; from += BLOCK)
        takeTurns(tables, times, [&](auto &table) {
            for (size_t i = from; i < std::min(from + BLOCK, keys.count); i++) call(table, keys[i]);
        });
}

/* A small table is filled many times, with new keys, or the processor would learn its branches. */
static void measureSpeed(size_t count, size_t bytes) {
    double insert[TABLES] = {}, hit[TABLES] = {}, miss[TABLES] = {}, iterate[TABLES] = {}, remove[TABLES] = {};
    size_t calls = 0;
    for (Tables tables; calls < LEAST_CALLS; calls += count) {
        Keys keys(2 * calls, count, bytes, false), shuffled(2 * calls, count, bytes, true);
        Keys absent(2 * calls + count, count, bytes, false);
        long expected = 0, found = 0;
        for (size_t i = 0; i < count; i++) expected += keys[i].back();
        std::apply([](auto &...table) { (table.clear(), ...); }, tables);
        eachKey(tables, insert, keys, [](auto &table, Key key) { table.set(key); });
        takeTurns(tables, insert, [](auto &table) { table.finishRehash(); });
        eachKey(tables, hit, shuffled, [&](auto &table, Key key) { found += table.get(key); });
        eachKey(tables, miss, absent, [&](auto &table, Key key) { found += table.get(key); });
        REQUIRE(found == TABLES * expected);
        takeTurns(tables, iterate, [&](auto &table) { REQUIRE(table.sum() == expected); });
        eachKey(tables, remove, shuffled, [](auto &table, Key key) { table.remove(key); });
    }
    for (int i = 0; i < TABLES; i++) {
        report(NAMES[i], "insert, ns", insert[i] / calls);
        report(NAMES[i], "hit, ns", hit[i] / calls);
        report(NAMES[i], "miss, ns", miss[i] / calls);
        report(NAMES[i], "iterate, ns", iterate[i] / calls);
        report(NAMES[i], "delete, ns", remove[i] / calls);
    }
}

template <typename Table> static void measureMemory(const char *name, const Keys &keys, const Keys &shuffled) {
    double empty = residentBytes();
    Table table;
    for (size_t i = 0; i < keys.count; i++) table.set(keys[i]);
    double full = residentBytes() - empty;
    report(name, "resident bytes an entry", full / keys.count);
    IN_FRESH_PROCESS(table.clear();
                     report(name, "% resident after clearing", 100 * std::max(0.0, residentBytes() - empty) / full));
    for (size_t i = 0; i < keys.count / 100 * 99; i++) table.remove(shuffled[i]);
    table.shrink();
    report(name, "% resident after 99% deleted at random", 100 * (residentBytes() - empty) / full);
}

template <typename Table> static void measureTinyTables(const char *name, const Keys &keys) {
    double empty = residentBytes();
    std::vector<Table> tables(keys.count / 30);
    for (size_t i = 0; i < 3 * tables.size(); i++) tables[i / 3].set(keys[i]);
    report(name, "resident bytes of a table of three", (residentBytes() - empty) / tables.size());
}

template <typename Table> static void measureFootprint(const char *name, const Keys &keys, const Keys &shuffled) {
    IN_FRESH_PROCESS(measureMemory<Table>(name, keys, shuffled));
    IN_FRESH_PROCESS(measureTinyTables<Table>(name, keys));
}

template <typename Table> static void measureLongestCall(const char *name, const Keys &keys, const Keys &shuffled) {
    Series series = newSeries(2 * keys.count);
    for (int run = 0; run < 3; run++) {
        Table table;
        for (size_t call = 0; call < keys.count; call++) TIME_CALL(series, call, table.set(keys[call]));
        for (size_t call = 0; call < keys.count; call++) TIME_CALL(series, keys.count + call, table.remove(shuffled[call]));
    }
    report(name, "longest insert or delete, ms", longestOf(series));
}

/* Overwrites every key in each round, with values of the sizes that `size` gives. */
template <typename Size>
static void measureWaste(const char *workload, const Keys &keys, size_t count, int rounds, Size size) {
    static std::vector<char> filler(4 << 20, 'x');
    double empty = residentBytes(), live = 0;
    Ours table;
    for (int round = 0; round < rounds; round++)
        for (size_t i = live = 0; i < count; i++) {
            size_t bytes = size(round);
            Key key = keys[(i * 7919 + round) % count];
            REQUIRE(!dictrsMapSet(table.map, key.data(), key.size(), filler.data(), bytes, NULL));
            live += key.size() + bytes;
        }
    table.shrink();
    printf("dictrs\tresident / live bytes, %s\t%g\n", workload, (residentBytes() - empty) / live);
}

int main(int argc, char **argv) {
    REQUIRE(argc == 4 && atol(argv[2]) > 0 && atol(argv[3]) >= 16);
    size_t count = atol(argv[2]), bytes = atol(argv[3]);
    if (!strcmp(argv[1], "speed")) return measureSpeed(count, bytes), 0;

    REQUIRE(!strcmp(argv[1], "memory") && count >= 100000);
    Keys keys(0, count, bytes, false), shuffled(0, count, bytes, true);
    measureFootprint<Ours>("dictrs", keys, shuffled);
    measureFootprint<Absl>("absl", keys, shuffled);
    measureFootprint<Boost>("boost", keys, shuffled);
    measureFootprint<Glib>("glib", keys, shuffled);
    measureFootprint<Khash>("khash", keys, shuffled);
    IN_FRESH_PROCESS(measureLongestCall<Ours>("dictrs", keys, shuffled));
    IN_FRESH_PROCESS(measureLongestCall<Absl>("absl", keys, shuffled));
    auto growing = [](int round) { return 50 * (round + 1); };
    IN_FRESH_PROCESS(measureWaste("values that grow to 1 KB", keys, 100000, 20, growing));
    auto mixed = [](int) { return randomBelow(&dice, uint64_t{1} << randomBelow(&dice, 23)); };
    IN_FRESH_PROCESS(measureWaste("values from 0 to 4 MB", keys, 2000, 3, mixed));
}
