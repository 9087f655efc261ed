// The two Swiss tables.
#include <absl/container/flat_hash_map.h>

#include <boost/unordered/unordered_flat_map.hpp>

#include "contender.h"

namespace {

struct Hash {
    using is_avalanching = void;
    size_t operator()(const void *key) const { return keyFunctions.hash(key); }
};

struct Equal {
    bool operator()(const void *key1, const void *key2) const {
        return key1 == key2 || (keyFunctions.equal && keyFunctions.equal(nullptr, key1, key2));
    }
};

template <class Map> constexpr Contender contender(const char *name) noexcept {
    Contender c{};
    c.name = name;
    c.create = [](const Contender *) -> void * { return new Map; };
    c.release = [](void *table) { delete static_cast<Map *>(table); };
    c.add = [](void *table, void *key, void *value) -> int {
        return !static_cast<Map *>(table)->try_emplace(key, value).second;
    };
    c.remove = [](void *table, const void *key) -> int { return !static_cast<Map *>(table)->erase(key); };
    c.find = [](void *table, const void *key) {
        Map &map = *static_cast<Map *>(table);
        auto found = map.find(key);
        return found == map.end() ? nullptr : found->second;
    };
    c.sumByIterating = [](const Contender *, void *table) {
        uintptr_t sum = 0;
        for (auto &pair : *static_cast<Map *>(table)) sum += readEntry(pair.first, pair.second);
        return sum;
    };
    return c;
}

} // namespace

constexpr Contender abslContender = contender<absl::flat_hash_map<const void *, void *, Hash, Equal>>("absl");
constexpr Contender boostContender =
    contender<boost::unordered_flat_map<const void *, void *, Hash, Equal>>("boost");
