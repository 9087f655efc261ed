/* Safe iterators and scans that never end. As on dict.c, they only leave their dict paused. */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fixtures.h"

/* Overwrites the frames that earlier calls on this stack have left. */
__attribute__((noinline)) static void *scribbleOnStack(void *unused) {
    volatile unsigned char bytes[32768];
    for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = 0x41;
    return unused;
}

static void checkPassesADeletedEntry(dict *d) {
    dictIterator *iter = dictGetSafeIterator(d);
    CHECK(dictGetKey(dictNext(iter)) == KEY(8));
    CHECK_EQ(dictDelete(d, KEY(4)), DICT_OK);
    CHECK(dictGetKey(dictNext(iter)) == KEY(0) && !dictNext(iter));
    dictReleaseIterator(iter);
}

#if HAS_OPAQUE_ENTRIES
#define initSafely(iter, d) dictInitSafeIterator(iter, d)
#define endIteration(iter) dictResetIterator(iter)
#elif defined(DICT_PAUSE16)
#define initSafely(iter, d) dictInitIterator(iter, d, 1)
#define endIteration(iter) dictDeinitIterator(iter)
#endif

#ifdef initSafely
__attribute__((noinline)) static dictIterator startedIterator(dict *d) {
    dictIterator iter;
    initSafely(&iter, d);
    CHECK(dictNext(&iter));
    return iter;
}

TEST(anIteratorLeftOnTheStackOnlyLeaksAPause) {
    enum { DICTS = 1000 };
    dict *dicts[DICTS];
    for (int i = 0; i < DICTS; i++) {
        dicts[i] = chainOfThree();
        for (int leaks = 0; leaks < 3; leaks++) startedIterator(dicts[i]);
    }
    scribbleOnStack(NULL);
    dict *bystander = chainOfThree();
    checkPassesADeletedEntry(bystander);
    CHECK_EQ(PAUSE_COUNT(bystander), 0);
    dictRelease(bystander);
    for (int i = 0; i < DICTS; i++) {
        checkPassesADeletedEntry(dicts[i]);
        CHECK_EQ(PAUSE_COUNT(dicts[i]), 3);
        dictRelease(dicts[i]);
    }
}

HOST_TEST(abandonedIteratorsHoldNoMemory) {
    dict *d = chainOfThree();
    long before = heap.bytes;
    for (int i = 0; i < 30000; i++) startedIterator(d);
    CHECK_EQ(heap.bytes, before);
    dictRelease(d);
}

TEST(anIteratorOnTheStackSkipsNothingWhenBothItsEntriesGo) {
    dict *d = filledDict(&collidingType, 4);
    dictIterator iter = startedIterator(d);
    CHECK(dictGetKey(dictNext(&iter)) == KEY(2));
    deleteRange(d, 1, 3);
    int visitsOfTheLast = 0;
    for (dictEntry *entry; (entry = dictNext(&iter));) visitsOfTheLast += dictGetKey(entry) == KEY(0);
    CHECK_EQ(visitsOfTheLast, 1);
    endIteration(&iter);
    dictRelease(d);
}

TEST(aSafeIteratorMayBeMoved) {
    dict *d = chainOfThree();
    dictIterator iter = startedIterator(d);
    scribbleOnStack(NULL);
    CHECK_EQ(dictDelete(d, KEY(4)), DICT_OK);
    CHECK(dictGetKey(dictNext(&iter)) == KEY(0));
    endIteration(&iter);
    CHECK_EQ(PAUSE_COUNT(d), 0);
    dictRelease(d);
}
#endif

/* Pipes stand in for unnamed semaphores, which macOS does not have. */
static int isInside[2], mayGoOn[2];

static void post(const int ends[2]) { CHECK(write(ends[1], "", 1) == 1); }
static void await(const int ends[2]) { CHECK(read(ends[0], &(char){0}, 1) == 1); }

static void waitInside(void *unused, const dictEntry *entry AND_LINK) {
    (void)unused;
    if (dictGetKey(entry) == KEY(8)) post(isInside), await(mayGoOn);
}

static void *scanAndWait(void *d) { return scanStep(d, 0, waitInside, NULL), NULL; }

static void reuseTheMissingThreadsStack(void) {
    pthread_t thread;
    if (getenv("UNDER_QEMU")) {
        fputs("*** NO THREAD STARTED in the forked child: qemu cannot. The native runs do. ***\n", stderr);
        return;
    }
    CHECK(!pthread_create(&thread, NULL, scribbleOnStack, NULL) && !pthread_join(thread, NULL));
}

TEST(aChildMayChangeWhatAnotherThreadWasScanning) {
    pthread_t scanner;
    int status;
    dict *d = chainOfThree();
    CHECK(!pipe(isInside) && !pipe(mayGoOn));
    CHECK(!pthread_create(&scanner, NULL, scanAndWait, d));
    await(isInside);
    pid_t child = fork();
    if (child == 0) {
        reuseTheMissingThreadsStack();
        checkPassesADeletedEntry(d);
        CHECK_EQ(PAUSE_COUNT(d), 1);
        dictRelease(d);
        execlp("true", "true", (char *)NULL);
        endChild(1);
    }
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    post(mayGoOn);
    CHECK(!pthread_join(scanner, NULL));
    for (int end = 0; end < 2; end++) close(isInside[end]), close(mayGoOn[end]);
    dictRelease(d);
}

TEST(manyIteratorsMayEndInAnyOrder) {
    enum { ITERATORS = 5000, STRIDE = 7 };
    static dictIterator *iters[ITERATORS];
    dict *d = chainOfThree();
    for (int i = 0; i < ITERATORS; i++) dictNext(iters[i] = dictGetSafeIterator(d));
    for (int i = 0; i < ITERATORS; i++) {
        if (i == ITERATORS / 2) dictDelete(d, KEY(4));
        dictIterator *iter = iters[i * STRIDE % ITERATORS];
        CHECK(dictGetKey(dictNext(iter)) == KEY(i < ITERATORS / 2 ? 4 : 0));
        dictReleaseIterator(iter);
    }
    dictEmpty(d, NULL);
    CHECK_EQ(PAUSE_COUNT(d), 0);
    dictRelease(d);
}

static dict *handlersDict;
static volatile sig_atomic_t ticks;

static void countEntry(void *count, const dictEntry *entry AND_LINK) { (void)entry, ++*(int *)count; }

static int scanWhole(dict *d) {
    int count = 0;
    for (unsigned long cursor = 0; (cursor = scanStep(d, cursor, countEntry, &count));) continue;
    return count;
}

static void scanInHandler(int number) { (void)number, ticks += scanWhole(handlersDict) == 3; }

static void scanUnderSignals(void) {
    dict *d = handlersDict = chainOfThree();
    sigaction(SIGPROF, &(struct sigaction){.sa_handler = scanInHandler, .sa_flags = SA_RESTART}, NULL);
    setitimer(ITIMER_PROF, &(struct itimerval){{0, 100}, {0, 100}}, NULL);
    while (ticks < 40) CHECK_EQ(scanWhole(d), 3);
    setitimer(ITIMER_PROF, &(struct itimerval){{0, 0}, {0, 0}}, NULL);
    CHECK_EQ(PAUSE_COUNT(d), 0);
    dictRelease(d);
}

/* Redis's crash report walks dicts, whatever the thread was doing. This runs in a child because, after a signal,
 * qemu-i386 gives a thread the thread-local storage of the newest one, which would break later tests. */
POOL_TEST(aSignalHandlerMayScanInTheMiddleOfAScan) {
    int status;
    pid_t child = fork();
    if (child == 0) {
        alarm(60);
        scanUnderSignals();
        execlp("true", "true", (char *)NULL);
        endChild(1);
    }
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}
