/* khash, GLib's GHashTable and uthash. */
#include <glib.h>
#include <htslib/khash.h>

#include "contender.h"

static unsigned hashKey(const void *key) { return (unsigned)keyFunctions.hash(key); }

static int sameKey(const void *key1, const void *key2) {
    return key1 == key2 || (keyFunctions.equal && keyFunctions.equal(NULL, key1, key2));
}

KHASH_INIT(map, const void *, void *, 1, hashKey, sameKey)

static void *khashCreate(const Contender *self) { return (void)self, kh_init(map); }
static void khashRelease(void *table) { kh_destroy(map, table); }

static int khashAdd(void *table, void *key, void *value) {
    int isNew;
    khint_t slot = kh_put(map, table, key, &isNew);
    kh_value((khash_t(map) *)table, slot) = value;
    return !isNew;
}

static int khashRemove(void *table, const void *key) {
    khint_t slot = kh_get(map, table, key);
    return slot == kh_end((khash_t(map) *)table) ? 1 : (kh_del(map, table, slot), 0);
}

static void *khashFind(void *table, const void *key) {
    khash_t(map) *map = table;
    khint_t slot = kh_get(map, map, key);
    return slot == kh_end(map) ? NULL : kh_value(map, slot);
}

static uintptr_t khashSum(const Contender *self, void *table) {
    uintptr_t sum = 0;
    void *value;
    const void *key;
    kh_foreach((khash_t(map) *)table, key, value, sum += readEntry(key, value));
    return (void)self, sum;
}

const Contender khashContender = {.name = "khash",
                                  .create = khashCreate,
                                  .release = khashRelease,
                                  .add = khashAdd,
                                  .remove = khashRemove,
                                  .find = khashFind,
                                  .sumByIterating = khashSum};

static void *glibCreate(const Contender *self) { return (void)self, g_hash_table_new(hashKey, sameKey); }
static int glibAdd(void *table, void *key, void *value) { return !g_hash_table_insert(table, key, value); }
static int glibRemove(void *table, const void *key) { return !g_hash_table_remove(table, key); }

static uintptr_t glibSum(const Contender *self, void *table) {
    uintptr_t sum = 0;
    GHashTableIter iter;
    g_hash_table_iter_init(&iter, table);
    for (void *key, *value; g_hash_table_iter_next(&iter, &key, &value);) sum += readEntry(key, value);
    return (void)self, sum;
}

const Contender glibContender = {.name = "glib",
                                 .create = glibCreate,
                                 .release = (void *)g_hash_table_destroy,
                                 .add = glibAdd,
                                 .remove = glibRemove,
                                 .find = (void *)g_hash_table_lookup,
                                 .sumByIterating = glibSum};

#define HASH_KEYCMP(key1, key2, len) !sameKey(key1, key2)
#include <uthash.h>

typedef struct {
    void *value;
    UT_hash_handle hh;
} Node;

static Node *uthashNode(Node **head, const void *key, unsigned hash) {
    Node *node;
    HASH_FIND_BYHASHVALUE(hh, *head, key, 0, hash, node);
    return node;
}

static void *uthashCreate(const Contender *self) { return (void)self, calloc(1, sizeof(Node *)); }

static void uthashRelease(void *table) {
    Node **head = table, *node = *head;
    HASH_CLEAR(hh, *head);
    for (Node *next; node; node = next) next = node->hh.next, free(node);
    free(head);
}

static int uthashAdd(void *table, void *key, void *value) {
    unsigned hash = hashKey(key);
    if (uthashNode(table, key, hash)) return 1;
    Node **head = table, *node = malloc(sizeof *node);
    node->value = value;
    HASH_ADD_KEYPTR_BYHASHVALUE(hh, *head, key, 0, hash, node);
    return 0;
}

static int uthashRemove(void *table, const void *key) {
    Node **head = table, *node = uthashNode(head, key, hashKey(key));
    if (!node) return 1;
    HASH_DEL(*head, node);
    return free(node), 0;
}

static void *uthashFind(void *table, const void *key) {
    Node *node = uthashNode(table, key, hashKey(key));
    return node ? node->value : NULL;
}

static uintptr_t uthashSum(const Contender *self, void *table) {
    uintptr_t sum = 0;
    for (Node *node = *(Node **)table; node; node = node->hh.next) sum += readEntry(node->hh.key, node->value);
    return (void)self, sum;
}

const Contender uthashContender = {.name = "uthash",
                                   .create = uthashCreate,
                                   .release = uthashRelease,
                                   .add = uthashAdd,
                                   .remove = uthashRemove,
                                   .find = uthashFind,
                                   .sumByIterating = uthashSum};
