/* dictrsMap beside other tables that keep their own copies of 16-byte keys and values.
 * Usage: maps ENTRIES [extremes]
 * Prints "contender, workload, figure" lines, separated by tabs: the usual costs, or the worst ones. */
#include <absl/container/flat_hash_map.h>
#include <glib.h>
#include <htslib/khash.h>

#include <algorithm>
#include <string>
#include <vector>

#include "dictrs.h"
#include "dictrs_store.h"
#include "measure.h"
#include "random.h"

enum { BYTES = 16 };

/* Terminated, for the tables of C strings. */
struct Text {
    char bytes[BYTES + 1] = "";
    explicit Text(uint64_t number) {
        for (int i = 0; i < BYTES; i++) bytes[i] = "0123456789abcdef"[scramble(number) >> 4 * i & 15];
    }
};

/* Each table has its own usual hash. A read returns the value's last byte, so that it is fetched. */
struct Ours {
    dictrsMap *map;
    Ours() { REQUIRE(!dictrsMapCreate(&map)); }
    void set(const char *key, const char *value) {
        REQUIRE(!dictrsMapSet(map, key, BYTES, value, BYTES, NULL));
    }
    char get(const char *key) {
        dictrsBytes value;
        REQUIRE(!dictrsMapGet(map, key, BYTES, &value));
        return value.data[BYTES - 1];
    }
    long sum() {
        long sum = 0;
        dictrsBytes key, value;
        for (dictrsMapIterator iter = {}; !dictrsMapNext(map, &iter, &key, &value);)
            sum += value.data[BYTES - 1];
        return sum;
    }
    void remove(const char *key) { REQUIRE(!dictrsMapDelete(map, key, BYTES)); }
    void settle() {
        for (bool unfinished = true; unfinished;) REQUIRE(!dictrsMapRehash(map, 1000, &unfinished));
    }
    void clear() { dictrsMapClear(map); }
};

struct Absl {
    absl::flat_hash_map<std::string, std::string> map;
    void set(const char *key, const char *value) {
        map.insert_or_assign(std::string(key, BYTES), std::string(value, BYTES));
    }
    char get(const char *key) { return map.at(absl::string_view(key, BYTES))[BYTES - 1]; }
    long sum() {
        long sum = 0;
        for (const auto &pair : map) sum += pair.second[BYTES - 1];
        return sum;
    }
    void remove(const char *key) { REQUIRE(map.erase(absl::string_view(key, BYTES))); }
    void settle() { map.rehash(0); }
    void clear() { map = {}; }
};

struct Glib {
    GHashTable *map = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    void set(const char *key, const char *value) { g_hash_table_insert(map, g_strdup(key), g_strdup(value)); }
    char get(const char *key) { return ((char *)g_hash_table_lookup(map, key))[BYTES - 1]; }
    long sum() {
        long sum = 0;
        GHashTableIter iter;
        g_hash_table_iter_init(&iter, map);
        for (void *value; g_hash_table_iter_next(&iter, NULL, &value);) sum += ((char *)value)[BYTES - 1];
        return sum;
    }
    void remove(const char *key) { REQUIRE(g_hash_table_remove(map, key)); }
    void settle() {}
    void clear() { g_hash_table_remove_all(map); }
};

KHASH_MAP_INIT_STR(strings, char *)

struct Khash {
    kh_strings_t *map = kh_init(strings);
    void set(const char *key, const char *value) {
        int isNew;
        khint_t slot = kh_put(strings, map, strdup(key), &isNew);
        kh_val(map, slot) = strdup(value);
    }
    char get(const char *key) { return kh_val(map, kh_get(strings, map, key))[BYTES - 1]; }
    long sum() {
        long sum = 0;
        char *value;
        kh_foreach_value(map, value, sum += value[BYTES - 1]);
        return sum;
    }
    void removeAt(khint_t slot) {
        free((void *)kh_key(map, slot)), free(kh_val(map, slot)), kh_del(strings, map, slot);
    }
    void remove(const char *key) { removeAt(kh_get(strings, map, key)); }
    void settle() { kh_resize(strings, map, 2 * kh_size(map)); }
    void clear() {
        for (khint_t slot = 0; slot < kh_end(map); slot++)
            if (kh_exist(map, slot)) removeAt(slot);
        kh_destroy(strings, map), map = kh_init(strings);
    }
};

static std::vector<Text> keys, shuffled;

template <typename Table> static void measure(const char *name) {
    auto report = [&](const char *workload, double figure) {
        printf("%s\t%s\t%g\n", name, workload, figure);
    };
    auto timed = [&](const char *workload, size_t calls, auto work) {
        double started = nanoseconds();
        work();
        report(workload, (nanoseconds() - started) / calls);
    };
    size_t count = keys.size(), deletes = count / 100 * 99;
    long expected = 0, found = 0;
    for (const Text &key : keys) expected += key.bytes[BYTES - 1];
    double empty = residentBytes();
    Table table;
    timed("insert, ns", count, [&] {
        for (const Text &key : keys) table.set(key.bytes, key.bytes);
    });
    double full = residentBytes() - empty;
    report("resident bytes an entry", full / count);
    timed("hit, ns", count, [&] {
        for (const Text &key : shuffled) found += table.get(key.bytes);
    });
    timed("iterate, ns", count, [&] { REQUIRE(table.sum() == expected && found == expected); });
    IN_FRESH_PROCESS(table.clear(); report("% resident after clearing",
                                           100 * std::max(0.0, residentBytes() - empty) / full));
    timed("delete, ns", deletes, [&] {
        for (size_t i = 0; i < deletes; i++) table.remove(shuffled[i].bytes);
    });
    table.settle();
    report("% resident after 99% deleted at random", 100 * (residentBytes() - empty) / full);
}

/* The least time of each call over several runs leaves out the machine's own stalls. */
template <typename Table> static void measureLongestCall(const char *name) {
    std::vector<float> least(2 * keys.size(), 1e18f);
    for (int run = 0; run < 3; run++) {
        Table table;
        double before = nanoseconds();
        for (size_t call = 0; call < least.size(); call++) {
            if (call < keys.size()) table.set(keys[call].bytes, keys[call].bytes);
            else table.remove(shuffled[call - keys.size()].bytes);
            double after = nanoseconds();
            least[call] = std::min(least[call], (float)(after - before));
            before = after;
        }
    }
    printf("%s\tlongest insert or delete, ms\t%g\n", name,
           *std::max_element(least.begin(), least.end()) / 1e6);
}

/* Overwrites every key in each round, with values of the sizes that `size` gives. */
template <typename Size> static void measureWaste(const char *workload, size_t count, int rounds, Size size) {
    static std::vector<char> filler(4 << 20, 'x');
    double empty = residentBytes(), live = 0;
    Ours table;
    for (int round = 0; round < rounds; round++)
        for (size_t i = live = 0; i < count; i++) {
            size_t bytes = size(round);
            REQUIRE(!dictrsMapSet(table.map, keys[(i * 7919 + round) % count].bytes, BYTES, filler.data(),
                                  bytes, NULL));
            live += BYTES + bytes;
        }
    table.settle();
    printf("dictrs\tresident / live bytes, %s\t%g\n", workload, (residentBytes() - empty) / live);
}

int main(int argc, char **argv) {
    REQUIRE(argc >= 2 && atol(argv[1]) >= 100000);
    uint64_t dice = 1;
    for (long n = 0; n < atol(argv[1]); n++) keys.emplace_back(n);
    shuffled = keys;
    for (size_t i = shuffled.size(); i > 1; i--) std::swap(shuffled[i - 1], shuffled[randomBelow(&dice, i)]);
    if (argc == 2) {
        IN_FRESH_PROCESS(measure<Ours>("dictrs"));
        IN_FRESH_PROCESS(dictrsSetHugePages(true); measure<Ours>("dictrs-huge"));
        IN_FRESH_PROCESS(measure<Absl>("absl"));
        IN_FRESH_PROCESS(measure<Glib>("glib"));
        IN_FRESH_PROCESS(measure<Khash>("khash"));
        return 0;
    }
    IN_FRESH_PROCESS(measureLongestCall<Ours>("dictrs"));
    IN_FRESH_PROCESS(measureLongestCall<Absl>("absl"));
    IN_FRESH_PROCESS(
        measureWaste("values that grow to 1 KB", 100000, 20, [](int round) { return 50 * (round + 1); }));
    auto mixed = [&](int) { return randomBelow(&dice, uint64_t{1} << randomBelow(&dice, 23)); };
    IN_FRESH_PROCESS(measureWaste("values from 0 to 4 MB", 2000, 3, mixed));
}
