/* dictrsMap, and other tables that keep their own copies of keys and values. Each has its own usual
 * hash. A read returns the value's last byte, so that the value is fetched, or 0 if there is none. */
#ifndef MAP_PEERS_H
#define MAP_PEERS_H

#include <absl/container/flat_hash_map.h>
#include <glib.h>
#include <htslib/khash.h>

#include <boost/unordered/unordered_flat_map.hpp>
#include <string>
#include <string_view>

#include "dictrs.h"
#include "dictrs_store.h"
#include "measure.h"

enum { VALUE_BYTES = 16 };

/* A zero follows each key, for the tables of C strings. */
using Key = std::string_view;

/* A key's value is its last 16 bytes. */
static inline const char *valueOf(Key key) { return key.data() + key.size() - VALUE_BYTES; }

struct Ours {
    dictrsMap *map;
    Ours() { REQUIRE(!dictrsMapCreate(&map)); }
    void set(Key key) {
        REQUIRE(!dictrsMapSet(map, key.data(), key.size(), valueOf(key), VALUE_BYTES, NULL));
    }
    char get(Key key) {
        dictrsBytes value;
        return dictrsMapGet(map, key.data(), key.size(), &value) ? 0 : value.data[VALUE_BYTES - 1];
    }
    long sum() {
        long sum = 0;
        dictrsBytes key, value;
        for (dictrsMapIterator iter = {}; !dictrsMapNext(map, &iter, &key, &value);)
            sum += value.data[VALUE_BYTES - 1];
        return sum;
    }
    void remove(Key key) { REQUIRE(!dictrsMapDelete(map, key.data(), key.size())); }
    void finishRehash() {
        for (bool unfinished = true; unfinished;) REQUIRE(!dictrsMapRehash(map, 1000, &unfinished));
    }
    void shrink() { finishRehash(); }
    void clear() { dictrsMapClear(map); }
};

/* View is the type by which the table finds a key without making a string of it. */
template <typename Map, typename View> struct Swiss {
    Map map;
    auto find(Key key) { return map.find(View(key.data(), key.size())); }
    void set(Key key) { map.insert_or_assign(std::string(key), std::string(valueOf(key), VALUE_BYTES)); }
    char get(Key key) {
        auto found = find(key);
        return found == map.end() ? 0 : found->second[VALUE_BYTES - 1];
    }
    long sum() {
        long sum = 0;
        for (const auto &pair : map) sum += pair.second[VALUE_BYTES - 1];
        return sum;
    }
    void remove(Key key) { REQUIRE(map.erase(View(key.data(), key.size()))); }
    void finishRehash() {}
    void shrink() { map.rehash(0); }
    void clear() { map = Map(); }
};

struct BoostHash : boost::hash<Key> {
    using is_transparent = void;
    using is_avalanching = void;
};

using Absl = Swiss<absl::flat_hash_map<std::string, std::string>, absl::string_view>;
using Boost = Swiss<boost::unordered_flat_map<std::string, std::string, BoostHash, std::equal_to<>>, Key>;

struct Glib {
    GHashTable *map = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    void set(Key key) { g_hash_table_insert(map, g_strdup(key.data()), g_strdup(valueOf(key))); }
    char get(Key key) {
        char *value = (char *)g_hash_table_lookup(map, key.data());
        return value ? value[VALUE_BYTES - 1] : 0;
    }
    long sum() {
        long sum = 0;
        GHashTableIter iter;
        g_hash_table_iter_init(&iter, map);
        for (void *value; g_hash_table_iter_next(&iter, NULL, &value);)
            sum += ((char *)value)[VALUE_BYTES - 1];
        return sum;
    }
    void remove(Key key) { REQUIRE(g_hash_table_remove(map, key.data())); }
    void finishRehash() {}
    void shrink() {}
    void clear() { g_hash_table_remove_all(map); }
};

KHASH_MAP_INIT_STR(strings, char *)

struct Khash {
    kh_strings_t *map = kh_init(strings);
    void set(Key key) {
        int isNew;
        khint_t slot = kh_put(strings, map, strdup(key.data()), &isNew);
        kh_val(map, slot) = strdup(valueOf(key));
    }
    char get(Key key) {
        khint_t slot = kh_get(strings, map, key.data());
        return slot == kh_end(map) ? 0 : kh_val(map, slot)[VALUE_BYTES - 1];
    }
    long sum() {
        long sum = 0;
        char *value;
        kh_foreach_value(map, value, sum += value[VALUE_BYTES - 1]);
        return sum;
    }
    void removeAt(khint_t slot) {
        free((void *)kh_key(map, slot)), free(kh_val(map, slot)), kh_del(strings, map, slot);
    }
    void remove(Key key) { removeAt(kh_get(strings, map, key.data())); }
    void finishRehash() {}
    void shrink() { kh_resize(strings, map, 2 * kh_size(map)); }
    void clear() {
        for (khint_t slot = 0; slot < kh_end(map); slot++)
            if (kh_exist(map, slot)) removeAt(slot);
        kh_destroy(strings, map), map = kh_init(strings);
    }
};

#endif
