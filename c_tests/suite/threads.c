/* Each sharing that the threading rules allow. `make check` also runs these under ThreadSanitizer. */
#include <pthread.h>

#include "store_fixtures.h"

enum { THREADS = 4, KEYS = 3000 };

static void inParallel(void *(*work)(void *), void *const arguments[THREADS], void (*meanwhile)(void)) {
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) CHECK(pthread_create(&threads[i], NULL, work, arguments[i]) == 0);
    meanwhile();
    for (int i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
}

static void *useOwnDict(void *unused) {
    dict *d = newDict(&dictrsTypeInteger);
    addRange(d, 0, KEYS);
    for (int i = 0; i < KEYS; i++) CHECK(dictGetFairRandomKey(d));
    deleteRange(d, 10, KEYS);
    CHECK_OK(dictrsShrinkIfSparse(d, NULL));
    checkSound(d);
    dictRelease(d);
    return unused;
}

static void useADictHere(void) { useOwnDict(NULL); }

static void cycleResizeModes(void) {
    for (int i = 1; i <= 3 * KEYS; i++) dictSetResizeEnabled(i % 3);
}

TEST(threadsUseSeparateDictsWhileTheModeChanges) {
    inParallel(useOwnDict, (void *[THREADS]){0}, cycleResizeModes);
}

static void *release(void *d) { return dictRelease(d), NULL; }

TEST(threadsReleaseDictsMadeElsewhere) {
    void *dicts[THREADS];
    for (int i = 0; i < THREADS; i++) dicts[i] = halfRehashedDict(&scrambledType, KEYS);
    inParallel(release, dicts, useADictHere);
}

static void *readShared(void *d) {
    for (unsigned long n = 0; n < 2 * KEYS; n++) CHECK_EQ(dictFind(d, KEY(n)) != NULL, n < KEYS);
    unsigned long count = 0;
    dictIterator *iter = dictGetIterator(d);
    while (dictNext(iter)) count++;
    dictReleaseIterator(iter);
    CHECK(count == KEYS && dictGetRandomKey(d) && dictrsMemoryUsage(d) > 0);
    return NULL;
}

TEST(threadsShareAPausedDict) {
    dict *d = halfRehashedDict(&scrambledType, KEYS);
    dictPauseRehashing(d);
    inParallel(readShared, (void *[]){d, d, d, d}, cycleResizeModes);
    dictRelease(d);
}

static void *readSharedMap(void *map) {
    dictrsBytes value;
    dictrsList *keys;
    dictrsMapIterator iter = {0};
    for (uint32_t n = 0; n < KEYS; n++) {
        CHECK_OK(dictrsMapGet(map, RAW(n), &value));
        CHECK_EQ(numberIn(value), n);
        CHECK_OK(dictrsMapNext(map, &iter, NULL, NULL));
    }
    CHECK_OK(dictrsMapRandomKey(map, NULL, NULL));
    CHECK_OK(dictrsMapScan(map, &(uint64_t){0}, NULL, false, &keys));
    CHECK_OK(dictrsListRelease(keys));
    return NULL;
}

TEST(threadsReadOneMapMidRehash) {
    dictrsMap *map = filledMap(KEYS);
    CHECK_OK(dictrsMapReserve(map, 4 * KEYS));
    inParallel(readSharedMap, (void *[]){map, map, map, map}, useADictHere);
    dictrsMapRelease(map);
}
