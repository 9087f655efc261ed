/* Fails the Nth allocation of a scripted workload, for every N. Linked with --wrap, so that it
 * sees malloc and mmap as well as the host allocator. */
#include <errno.h>
#include <sys/mman.h>

#include "scratch.h"
#include "store_fixtures.h"

static long untilFailure, liveBlocks;
static bool isArmed, keepsFailing, hasFailed;

static bool shouldFail(void) {
    if (!isArmed || (untilFailure-- != 0 && !(hasFailed && keepsFailing))) return false;
    errno = ENOMEM;
    return hasFailed = true;
}

void *__real_malloc(size_t size);
void __real_free(void *memory);
void *__real_mmap64(void *at, size_t size, int access, int flags, int file, off_t offset);
int __real_munmap(void *at, size_t size);

void *__wrap_malloc(size_t size) { return shouldFail() ? NULL : (liveBlocks++, __real_malloc(size)); }
void __wrap_free(void *memory) { liveBlocks--, __real_free(memory); }
int __wrap_munmap(void *at, size_t size) { return liveBlocks--, __real_munmap(at, size); }

void *__wrap_mmap64(void *at, size_t size, int access, int flags, int file, off_t offset) {
    return shouldFail() ? MAP_FAILED : (liveBlocks++, __real_mmap64(at, size, access, flags, file, offset));
}

#if HAS_VALUE_DUP
#define COPYING_TYPE dictTypeHeapStringCopyKeyValue
#else
#define COPYING_TYPE dictTypeHeapStringCopyKey
#endif

static dict *d;
static dictrsMap *map;
static dictrsHash *hash;
static dictrsKeyspace *db;

static uint64_t digestOfBytes(dictrsBytes bytes) { return dictGenHashFunction(bytes.data, bytes.len); }

static uint64_t digestOfPairs(dictrsList *pairs) {
    uint64_t digest = 0;
    for (size_t i = 0; i < pairs->count; i += 2)
        digest += scramble(3 * digestOfBytes(pairs->items[i]) + digestOfBytes(pairs->items[i + 1]));
    dictrsListRelease(pairs);
    return digest;
}

/* Of everything stored, in any order, with each ziplist's exact bytes. */
static uint64_t digestOfAll(void) {
    uint64_t digest = 0;
    dictrsList *list, *keys;
    dictrsBytes bytes;
    dictrsScanOptions all = {.count = SIZE_MAX};
    EACH_ENTRY(d, t, bucket, entry)
        digest += scramble(dictHashKey(d, dictGetKey(entry)) + 3 * dictHashKey(d, dictGetVal(entry)));
    if (map && !dictrsMapScan(map, &(uint64_t){0}, &all, true, &list)) digest += digestOfPairs(list);
    if (hash && !dictrsHashGetAll(hash, &list)) digest += digestOfPairs(list);
    if (hash && !dictrsHashZiplist(hash, &bytes)) digest += digestOfBytes(bytes);
    if (!db || dictrsKeyspaceScan(db, &(uint64_t){0}, &all, &keys)) return digest;
    for (const dictrsBytes *key = keys->items; key < keys->items + keys->count; key++) {
        digest += digestOfBytes(*key);
        if (!dictrsKeyspaceGet(db, key->data, key->len, &bytes)) digest += digestOfBytes(bytes);
        if (!dictrsKeyspaceHashZiplist(db, key->data, key->len, &bytes)) digest += digestOfBytes(bytes);
        if (!dictrsKeyspaceHashGetAll(db, key->data, key->len, &list)) digest += digestOfPairs(list);
    }
    dictrsListRelease(keys);
    return digest;
}

/* The digest before each step of a run without failures. */
static uint64_t digests[512];
static size_t step;
static long reported;
static bool isRecording;

/* A step that fails must change nothing, and work when it is tried again. */
#define STEP(call)                                      \
    do {                                                \
        if (isRecording) digests[step] = digestOfAll(); \
        isArmed = !hasFailed && !isRecording;           \
        dictrsStatus status = (call);                   \
        isArmed = false;                                \
        if (status == DICTRS_NO_MEMORY) {               \
            CHECK_EQ(digestOfAll(), digests[step]);     \
            reported++, status = (call);                \
        }                                               \
        CHECK_OK(status);                               \
        CHECK(++step < COUNT_OF(digests));              \
    } while (0)

#define LIST_STEP(call)          \
    do {                         \
        dictrsList *list;        \
        STEP(call);              \
        dictrsListRelease(list); \
    } while (0)

/* More than a pool's threshold. */
enum { WORDS = 90 };
static char texts[WORDS][8];
static void *strings[WORDS];
static dictrsBytes words[WORDS];

static void workOnDict(void) {
    for (int i = 0; i < 10; i++) STEP(dictrsTryAdd(d, strings[i], strings[i]));
    STEP(dictrsAddMany(d, strings, strings, WORDS, NULL));
    STEP(dictrsDeleteMany(d, (const void **)strings, WORDS - 3, NULL));
    finishRehash(d);
    STEP(dictrsShrinkIfSparse(d, NULL));
}

static void workOnMap(void) {
    dictrsPacked packed = {B("w1w2new"), (size_t[]){2, 2, 3}, 3};
    STEP(dictrsMapCreate(&map));
    STEP(dictrsMapSetMany(map, words, words + 1, 2, NULL));
    for (int i = 0; i < 10; i++) STEP(dictrsMapSet(map, words[i].data, words[i].len, S("single"), NULL));
    STEP(dictrsMapSetMany(map, words, words, WORDS, NULL));
    STEP(dictrsMapSetPacked(map, &packed, &packed, NULL));
    LIST_STEP(dictrsMapGetPacked(map, &packed, &list));
    LIST_STEP(dictrsMapScan(map, &(uint64_t){0}, &(dictrsScanOptions){.count = 1000}, true, &list));
    /* Values too long to be inline, then short again, which leaves bodies and records to compact. */
    for (int i = 0; i < 40; i++)
        STEP(dictrsMapSet(map, words[i].data, words[i].len, texts, sizeof texts, NULL));
    STEP(dictrsMapSetMany(map, (dictrsBytes[]){words[0], {*texts, sizeof texts}}, words, 2, NULL));
    for (int i = 0; i < 40; i += 2) STEP(dictrsMapSet(map, words[i].data, words[i].len, texts, 100, NULL));
    for (size_t len = 70000; len < 70004; len++) STEP(dictrsMapGetOrAdd(map, RAW(len), len, NULL, NULL));
    STEP(dictrsMapReserve(map, 1 << 14));
    STEP(dictrsMapRehash(map, UINT64_MAX, NULL));
    STEP(dictrsMapRehash(map, UINT64_MAX, NULL));
    for (int i = 0; i < WORDS; i++) STEP(dictrsMapDelete(map, words[i].data, words[i].len));
    STEP(dictrsMapClear(map));
    STEP(dictrsMapAddToCount(map, S("w1"), 5, NULL));
    STEP(dictrsMapAddToCounts(map, words, NULL, WORDS));
}

static void workOnHash(void) {
    STEP(dictrsHashCreate(&hash));
    STEP(dictrsHashSetLimits(hash, 12, 8));
    STEP(dictrsHashSetMany(hash, words, words, 8, NULL));
    STEP(dictrsHashSet(hash, S("w1"), S("longer"), NULL));
    STEP(dictrsHashDelete(hash, words + 2, 3, NULL));
    STEP(dictrsHashIncrement(hash, S("count"), 500, NULL));
    STEP(dictrsHashIncrementFloat(hash, S("count"), S("0.5"), NULL));
    LIST_STEP(dictrsHashGetMany(hash, words, 4, &list));
    LIST_STEP(dictrsHashScan(hash, &(uint64_t){0}, NULL, &list));
    STEP(dictrsHashSetMany(hash, words, words + 1, 20, NULL));
    LIST_STEP(dictrsHashRandomFields(hash, -30, true, &list));
    STEP(dictrsHashRehash(hash, UINT64_MAX, NULL));
    LIST_STEP(dictrsHashKeys(hash, &list));
}

static void workOnKeyspace(void) {
    STEP(dictrsKeyspaceCreate(&db));
    STEP(dictrsKeyspaceSetLimits(db, 12, 8));
    STEP(dictrsKeyspaceHashSetMany(db, S("large"), words, words, 14, NULL));
    STEP(dictrsKeyspaceHashIncrement(db, S("small"), S("count"), 1, NULL));
    STEP(dictrsKeyspaceHashSetIfAbsent(db, S("small"), S("count"), S("over the limit"), NULL));
    STEP(dictrsKeyspaceHashSet(db, S("gone"), S("w0"), S(""), NULL));
    for (int i = 0; i < 10; i++) STEP(dictrsKeyspaceSet(db, words[i].data, words[i].len, S("string")));
    STEP(dictrsKeyspaceSet(db, S("large"), S("replaced")));
    STEP(dictrsKeyspaceHashDelete(db, S("gone"), words, 1, NULL));
    LIST_STEP(dictrsKeyspaceHashGetAll(db, S("small"), &list));
    LIST_STEP(dictrsKeyspaceScan(db, &(uint64_t){0}, &(dictrsScanOptions){.count = 1000}, &list));
    STEP(dictrsKeyspaceDelete(db, words, 10, NULL));
}

static uint64_t runWorkload(void) {
    long before = liveBlocks;
    step = hasFailed = false;
    d = newDict(&COPYING_TYPE), map = NULL, hash = NULL, db = NULL;
    workOnDict(), workOnMap(), workOnHash(), workOnKeyspace();
    uint64_t digest = digestOfAll();
    dictRelease(d), dictrsMapRelease(map), dictrsHashRelease(hash), dictrsKeyspaceRelease(db);
    CHECK_EQ(liveBlocks, before);
    return digest;
}

TEST(everyAllocationMayFail) {
    for (int i = 0; i < WORDS; i++)
        words[i] = (dictrsBytes){strings[i] = texts[i], (size_t)sprintf(texts[i], "w%d", i)};
    isRecording = true;
    uint64_t expected = runWorkload();
    isRecording = false;
    for (int mode = 0; mode < 2; mode++) {
        long nth = reported = 0;
        keepsFailing = mode;
        do {
            untilFailure = nth++;
            CHECK_EQ(runWorkload(), expected);
        } while (hasFailed);
        /* The rest were resizes and compactions, which a call can do without. */
        printf("%ld allocations failed%s; %ld were reported\n", nth - 1, mode ? " with all after them" : "",
               reported);
        /* A type without valDup copies no values, and so allocates less. */
        CHECK(reported > (HAS_VALUE_DUP ? 400 : 200) && reported > nth - 80);
    }
}

TEST(everyAllocationOfASaveOrALoadMayFail) {
    dictrsMap *saved = filledMap(20000), *loaded = NULL;
    long before = liveBlocks, nth = 0;
    keepsFailing = false;
    do {
        const char *path = makeScratch();
        untilFailure = nth++, hasFailed = false, isArmed = true;
        dictrsStatus saving = dictrsMapSave(saved, path, NULL);
        dictrsStatus loading = saving ? saving : dictrsMapLoad(path, NULL, &loaded);
        isArmed = false;
        CHECK(loading == DICTRS_OK || (loading == DICTRS_NO_MEMORY && hasFailed));
        if (loading == DICTRS_OK) CHECK(mapLength(loaded) == 20000 && !dictrsMapRelease(loaded));
        CHECK_EQ(liveBlocks, before);
        CHECK_EQ(removeScratch(), saving == DICTRS_OK);
    } while (hasFailed);
    CHECK(nth > 20);
    dictrsMapRelease(saved);
}
