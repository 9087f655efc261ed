/* The server's dict.c and copies of dictrs, behind the same adapter. */
#define _GNU_SOURCE
#include <dlfcn.h>

#define DICTRS_NO_GENERATION_CHECK
#include "contender.h"
#include "dictrs.h"
#include "measure.h"
#include "standalone.h"

#define EACH_FUNCTION(X)                                                                                 \
    X(dictCreate)                                                                                        \
    X(dictRelease) X(dictAdd) X(dictDelete) X(dictFetchValue) X(dictGetIterator) X(dictNext)             \
        X(dictReleaseIterator) X(dictScan) X(dictGetRandomKey) X(dictRehash) X(dictExpand) X(dictResize) \
            X(dictrsFindMany) X(dictrsForEach) X(dictrsSetAllocator) X(dictrsSetHugePages) \
                X(dictrsAllowPageAdvice)
#define DECLARE(name) __typeof__(name) *name;
#define LOOK_UP(name) api->name = dlsym(library, #name);

typedef struct {
    EACH_FUNCTION(DECLARE)
} Api;
#define API(self) ((const Api *)(self)->api)

uint64_t (*sharedHash)(const void *bytes, int len);

static void *create(const Contender *self) {
    static dictType type;
    type.hashFunction = keyFunctions.hash;
    type.keyCompare = keyFunctions.equal;
    return API(self)->dictCreate(&type, NULL);
}

static uintptr_t sumByIterating(const Contender *self, void *table) {
    uintptr_t sum = 0;
    dictEntry *(*next)(dictIterator *) = API(self)->dictNext;
    dictIterator *iter = API(self)->dictGetIterator(table);
    for (dictEntry *entry; (entry = next(iter));) sum += readEntry(entry->key, entry->v.val);
    API(self)->dictReleaseIterator(iter);
    return sum;
}

static uintptr_t countByIterating(const Contender *self, void *table) {
    uintptr_t count = 0;
    dictEntry *(*next)(dictIterator *) = API(self)->dictNext;
    dictIterator *iter = API(self)->dictGetIterator(table);
    for (dictEntry *entry; (entry = next(iter));) count += entry->v.val == VALUE_OF(entry->key);
    API(self)->dictReleaseIterator(iter);
    return count;
}

static void addValue(void *sum, const dictEntry *entry) {
    *(uintptr_t *)sum += readEntry(entry->key, entry->v.val);
}

static uintptr_t sumByScanning(const Contender *self, void *table) {
    uintptr_t sum = 0;
    for (unsigned long cursor = 0; (cursor = API(self)->dictScan(table, cursor, addValue, NULL, &sum));)
        continue;
    return sum;
}

static bool addValueAndGoOn(void *sum, dictEntry *entry) { return addValue(sum, entry), true; }

static uintptr_t sumByVisiting(const Contender *self, void *table) {
    uintptr_t sum = 0;
    REQUIRE(API(self)->dictrsForEach(table, addValueAndGoOn, &sum) == DICTRS_OK);
    return sum;
}

static uintptr_t sumOfBatch(const Contender *self, void *table, void *const *keys, size_t count) {
    enum { BATCH = 256 };
    dictEntry *found[BATCH];
    uintptr_t sum = 0;
    for (size_t done = 0; done < count; done += BATCH) {
        size_t len = count - done < BATCH ? count - done : BATCH;
        REQUIRE(API(self)->dictrsFindMany(table, (const void *const *)keys + done, len, found) == DICTRS_OK);
        for (size_t i = 0; i < len; i++) sum += (uintptr_t)found[i]->v.val;
    }
    return sum;
}

static void *randomValue(const Contender *self, void *table) {
    return API(self)->dictGetRandomKey(table)->v.val;
}

static void finishRehash(const Contender *self, void *table) {
    while (API(self)->dictRehash(table, 1000)) continue;
}

static void startGrowth(const Contender *self, void *table) {
    REQUIRE(API(self)->dictExpand(table, 2 * dictSlots((dict *)table)) == DICT_OK);
}

static void startShrink(const Contender *self, void *table) {
    REQUIRE(API(self)->dictResize(table) == DICT_OK);
}

/* The allocator is process-wide, so each setting gets its own copy of the library. */
static void *loadCopy(const char *suffix) {
    char path[4096];
    snprintf(path, sizeof path, "%s/libdictrs-%s.so", requiredSetting("BENCH_DIR"), suffix);
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND);
    REQUIRE(library);
    sharedHash = dlsym(library, "dictGenHashFunction");
    return library;
}

Contender dictContender(DictKind kind) {
    static const char *const names[] = {"dict.c", "dictrs", "dictrs-host", "dictrs-huge"};
    static const char *const suffixes[] = {NULL, "pool", "host", "huge"};
    static Api apis[4];
    Api *api = &apis[kind];
    void *library = kind == SERVERS_DICT_C ? RTLD_DEFAULT : loadCopy(suffixes[kind]);
    EACH_FUNCTION(LOOK_UP)
    if (kind == DICTRS_HUGE) api->dictrsSetHugePages(true);
    /* These are the calls that the shim makes. */
    if (kind == DICTRS_HOST) {
        REQUIRE(api->dictrsSetAllocator(dlsym(RTLD_DEFAULT, "zmalloc"), dlsym(RTLD_DEFAULT, "zcalloc"),
                                        dlsym(RTLD_DEFAULT, "ztrycalloc"),
                                        dlsym(RTLD_DEFAULT, "zfree")) == DICTRS_OK);
        api->dictrsAllowPageAdvice(true);
    }
    return (Contender){names[kind],
                       api,
                       create,
                       (void *)api->dictRelease,
                       (void *)api->dictAdd,
                       (void *)api->dictDelete,
                       (void *)api->dictFetchValue,
                       sumByIterating,
                       sumByScanning,
                       api->dictrsForEach ? sumByVisiting : NULL,
                       api->dictrsFindMany ? sumOfBatch : NULL,
                       randomValue,
                       finishRehash,
                       startGrowth,
                       startShrink,
                       countByIterating};
}
