/* Each sharing that the threading rules allow. `make check` also runs these under ThreadSanitizer. */
#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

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

static void *deleteUnderIteratorsOfManyDicts(void *unused) {
    enum { DICTS = 500 };
    dict *dicts[DICTS];
    dictIterator *iters[DICTS];
    for (int i = 0; i < DICTS; i++) {
        dicts[i] = chainOfThree();
        CHECK(dictGetKey(dictNext(iters[i] = dictGetSafeIterator(dicts[i]))) == KEY(8));
    }
    for (int i = 0; i < DICTS; i++) {
        CHECK_EQ(dictDelete(dicts[i], KEY(4)), DICT_OK);
        CHECK(dictGetKey(dictNext(iters[i])) == KEY(0));
        dictReleaseIterator(iters[i]);
        dictRelease(dicts[i]);
    }
    return unused;
}

static void doNothing(void) {}

TEST(threadsIterateManyDictsOfTheirOwn) {
    inParallel(deleteUnderIteratorsOfManyDicts, (void *[THREADS]){0}, doNothing);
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

static void countEntry(void *count, const dictEntry *entry AND_LINK) { (void)entry, ++*(unsigned long *)count; }

static void walkSafely(dict *d, unsigned long keys) {
    unsigned long iterated = 0, scanned = 0, cursor = 0;
    dictIterator *iter = dictGetSafeIterator(d);
    while (dictNext(iter)) iterated++;
    dictReleaseIterator(iter);
    do cursor = scanStep(d, cursor, countEntry, &scanned);
    while (cursor);
    CHECK(iterated == keys && scanned == keys);
}

/* With so few keys, walkers spend their time starting and ending. */
enum { FEW_KEYS = 3 };
static dict *shared;
static atomic_bool isOver;

#ifdef __SANITIZE_THREAD__
/* The sanitizer reports a race even if it does no harm this time, so it needs fewer tries. */
static int rounds(void) { return 2000; }
#else
static int rounds(void) { return isUnderValgrind() ? 100 : 20000; }
#endif

static void walkOften(void) {
    for (int i = 0; i < rounds(); i++) walkSafely(shared, FEW_KEYS);
    isOver = true;
}

static void *findUntilOver(void *unused) {
    /* A copy, so that the comparison has to run. */
    char key[] = "1";
    for (int i = 0; i < 1000 * rounds() && !isOver; i++) {
        CHECK(dictFetchValue(shared, key) == KEY(1));
#if HAS_LINKS
        CHECK(!dictFindLink(shared, "absent", &(dictEntryLink){NULL}));
#endif
    }
    return unused;
}

static void *walkOftenToo(void *unused) { return walkOften(), unused; }

static void *walkUntilOver(void *unused) {
    for (int i = 0; i < 1000 * rounds() && !isOver; i++) walkSafely(shared, FEW_KEYS);
    return unused;
}

static void shareFewKeys(bool isRehashing, void *(*work)(void *), void (*meanwhile)(void)) {
    shared = newDict(&dictrsTypeString);
    for (int n = 0; n < FEW_KEYS; n++) dictAdd(shared, (char[]){(char)('0' + n), 0}, KEY(n));
    if (isRehashing) dictExpand(shared, 8), dictPauseRehashing(shared);
    isOver = false;
    inParallel(work, (void *[THREADS]){0}, meanwhile);
    CHECK_EQ(PAUSE_COUNT(shared), isRehashing);
    dictRelease(shared);
}

/* I/O threads look up commands while the main thread answers INFO. */
TEST(threadsFindBesideSafeIteratorsAndScans) {
    shareFewKeys(false, findUntilOver, walkOften);
    shareFewKeys(true, findUntilOver, walkOften);
}

/* A module's workers walk one dict under a read lock. */
TEST(threadsWalkOneDictTogether) {
    shareFewKeys(false, walkOftenToo, walkOften);
    shareFewKeys(true, walkOftenToo, walkOften);
}

static void forkWalkers(void) {
    for (int i = 0; i < rounds() / 200 + 1; i++) {
        int status;
        pid_t child = fork();
        if (child == 0) {
            /* A scan allocates nothing. Another thread may have been inside malloc. */
            unsigned long count = 0;
            alarm(20);
            scanStep(shared, 0, countEntry, &count);
            execlp("true", "true", (char *)NULL);
            endChild(1);
        }
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    }
    isOver = true;
}

TEST(aChildWalksWhatOtherThreadsWereWalking) { shareFewKeys(false, walkUntilOver, forkWalkers); }

static pthread_mutex_t serverLock = PTHREAD_MUTEX_INITIALIZER;

/* Deletes the entry after the one that it gets, which the iterator was about to come to. */
static void *stepAndDeleteInTurn(void *iter) {
    for (bool goesOn = true; goesOn;) {
        pthread_mutex_lock(&serverLock);
        dictEntry *entry = dictNext(iter);
        goesOn = entry && nextEntryOf(entry);
        if (goesOn) CHECK_EQ(dictDelete(shared, dictGetKey(nextEntryOf(entry))), DICT_OK);
        pthread_mutex_unlock(&serverLock);
    }
    return NULL;
}

/* A module's threads use the server's dicts in turn, under the server's lock. */
TEST(threadsTakeTurnsWithOneIterator) {
    shared = filledDict(&collidingType, 200);
    dictIterator *iter = dictGetSafeIterator(shared);
    inParallel(stepAndDeleteInTurn, (void *[]){iter, iter, iter, iter}, useADictHere);
    dictReleaseIterator(iter);
    CHECK(dictSize(shared) == 100 && PAUSE_COUNT(shared) == 0);
    dictRelease(shared);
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

enum { PICKS = 8 };

static void *pickFromSharedDict(void *picks) {
    for (int i = 0; i < PICKS; i++) ((void **)picks)[i] = dictGetKey(dictGetFairRandomKey(shared));
    return NULL;
}

TEST(threadsAndChildrenDrawTheirOwnKeys) {
    void *picks[THREADS + 3][PICKS];
    int ends[2], status;
    shared = filledDict(&scrambledType, KEYS);
    inParallel(pickFromSharedDict, (void *[]){picks[0], picks[1], picks[2], picks[3]}, doNothing);
    CHECK(!pipe(ends));
    for (int i = THREADS; i < THREADS + 2; i++) {
        pid_t child = fork();
        if (child == 0) {
            pickFromSharedDict(picks[i]);
            CHECK(write(ends[1], picks[i], sizeof picks[i]) == sizeof picks[i]);
            execlp("true", "true", (char *)NULL);
            endChild(1);
        }
        CHECK(waitpid(child, &status, 0) == child && status == 0);
        CHECK(read(ends[0], picks[i], sizeof picks[i]) == sizeof picks[i]);
    }
    close(ends[0]), close(ends[1]);
    pickFromSharedDict(picks[THREADS + 2]);
    for (int i = 0; i < THREADS + 3; i++)
        for (int j = 0; j < i; j++) CHECK(memcmp(picks[i], picks[j], sizeof picks[i]));
    /* The harness seeded this thread with 1, and the others have not disturbed it. */
    dictrsSeedSampler(1);
    pickFromSharedDict(picks[0]);
    CHECK(!memcmp(picks[0], picks[THREADS + 2], sizeof picks[0]));
    dictRelease(shared);
}

static void *createDict(void *d) { return *(dict **)d = newDict(&identityType); }

TEST(aDictOfAnyThreadKeepsTheAllocatorFixed) {
    dict *dicts[THREADS];
    inParallel(createDict, (void *[]){dicts, dicts + 1, dicts + 2, dicts + 3}, doNothing);
    for (int i = 0; i < THREADS; i++) {
        CHECK_EQ(dictrsSetAllocator(NULL, NULL, NULL, NULL), DICTRS_BUSY);
        dictRelease(dicts[i]);
    }
}
