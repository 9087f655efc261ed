/* What the benchmark needs of a hash table. Every call crosses a C function pointer. */
#ifndef CONTENDER_H
#define CONTENDER_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t (*hash)(const void *key);
    /* NULL for integer keys. The first argument is unused, as in a dictType. */
    int (*equal)(void *unused, const void *key1, const void *key2);
} KeyFunctions;

#ifdef __cplusplus
extern "C" {
#endif

/* Set before any table is made. All tables share it. */
extern KeyFunctions keyFunctions;

/* A key's value is always this far from the stored key, so every result can be checked. */
extern uintptr_t valueDistance;
#define VALUE_OF(key) ((void *)((uintptr_t)(key) + valueDistance))

/* What a walk adds up for an entry. It reads the key and the value, unless they are integers. */
static inline uintptr_t readEntry(const void *key, const void *value) {
    if (!keyFunctions.equal) return (uintptr_t)key + (uintptr_t)value;
    return (uintptr_t)value + *(const unsigned char *)key + *(const unsigned char *)value;
}

typedef struct Contender {
    const char *name;
    const void *api;
    void *(*create)(const struct Contender *self);
    void (*release)(void *table);
    /* These two return 0 on success. */
    int (*add)(void *table, void *key, void *value);
    int (*remove)(void *table, const void *key);
    void *(*find)(void *table, const void *key);
    uintptr_t (*sumByIterating)(const struct Contender *self, void *table);

    /* The rest may be NULL. */
    uintptr_t (*sumByScanning)(const struct Contender *self, void *table);
    uintptr_t (*sumByVisiting)(const struct Contender *self, void *table);
    uintptr_t (*sumOfBatch)(const struct Contender *self, void *table, void *const *keys, size_t count);
    void *(*randomValue)(const struct Contender *self, void *table);
    void (*finishRehash)(const struct Contender *self, void *table);
    void (*startGrowth)(const struct Contender *self, void *table);
    void (*startShrink)(const struct Contender *self, void *table);
    /* A walk that reads no key and no value, as one that only collects their addresses does. */
    uintptr_t (*countByIterating)(const struct Contender *self, void *table);
} Contender;

extern const Contender abslContender, boostContender, khashContender, glibContender, uthashContender;
Contender valkeyContender(int isMap);

typedef enum { SERVERS_DICT_C, DICTRS_POOL, DICTRS_HOST, DICTRS_HUGE } DictKind;
Contender dictContender(DictKind kind);
/* dictrs's SipHash-1-2, for all tables alike. */
extern uint64_t (*sharedHash)(const void *bytes, int len);

#ifdef __cplusplus
}
#endif

#endif
