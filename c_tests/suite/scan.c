/* The scan cursor. */
#include "fixtures.h"

enum { KEYS = 2048 };

typedef struct {
    dict *d;
    int visits[KEYS];
} Scan;

static void noteVisit(void *privdata, const dictEntry *entry) {
    ((Scan *)privdata)->visits[NUMBER(dictGetKey(entry)) % KEYS]++;
}

static void countVisit(void *privdata, const dictEntry *entry AND_LINK) { noteVisit(privdata, entry); }

static void scanToEnd(Scan *scan, unsigned long cursor, dictScanFunction *onEntry) {
    while ((cursor = scanStep(scan->d, cursor, onEntry, scan))) continue;
}

TEST(theCursorCountsWithReversedBits) {
    Scan scan = {.d = filledDict(&identityType, 8)};
    unsigned long cursor = 0, expected[] = {4, 2, 6, 1, 5, 3, 7, 0};
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        unsigned long next = scanStep(scan.d, cursor, countVisit, &scan);
        CHECK(next == expected[i] && scan.visits[cursor] == 1);
        cursor = next;
    }
    CHECK_EQ(scanStep(scan.d, ULONG_MAX, countVisit, &scan), 0);
    deleteRange(scan.d, 0, 8);
    CHECK_EQ(scanStep(scan.d, 4, countVisit, &scan), 0);
    dictRelease(scan.d);
}

/* Every cursor position, against shrinks and growths by 2 to 16 times, finished or not. */
TEST(noEntryIsMissedAcrossAResize) {
    for (unsigned long size = 4; size <= 1024; size *= 2)
        for (int calls = 1; calls < 64; calls++)
            for (int steps = 0; steps <= 8; steps += 4) {
                Scan scan = {.d = newDict(&identityType)};
                dictExpand(scan.d, 64);
                unsigned long keys[] = {0, 20, 44, 61}, cursor = 0;
                for (int i = 0; i < 4; i++) addRange(scan.d, keys[i], keys[i] + 1);
                for (int i = 0; i < calls; i++) cursor = scanStep(scan.d, cursor, countVisit, &scan);
                resizeTo(scan.d, size);
                dictRehash(scan.d, steps / 2);
                if (steps == 8) finishRehash(scan.d);
                scanToEnd(&scan, cursor, countVisit);
                for (int i = 0; i < 4; i++)
                    CHECK(size < 64 ? scan.visits[keys[i]] >= 1 : scan.visits[keys[i]] == 1);
                dictRelease(scan.d);
            }
}

static void visitAndLookUp(void *privdata, const dictEntry *entry AND_LINK) {
    noteVisit(privdata, entry);
    for (int i = 0; i < 5; i++) CHECK(dictFind(((Scan *)privdata)->d, dictGetKey(entry)) == entry);
}

TEST(lookupsInsideAScanMoveNothing) {
    Scan scan = {.d = halfRehashedDict(&scrambledType, KEYS)};
    long before = scan.d->rehashidx;
    scanToEnd(&scan, 0, visitAndLookUp);
    for (int n = 0; n < KEYS; n++) CHECK_EQ(scan.visits[n], 1);
    CHECK(scan.d->rehashidx == before && PAUSE_COUNT(scan.d) == 0);
    dictRelease(scan.d);
}

static void checkPausedAtEntry(void *d, const dictEntry *entry AND_LINK) {
    CHECK(entry && PAUSE_COUNT((dict *)d) == 1);
}

#if HAS_BUCKET_CALLBACK
static dict *scanned;
static unsigned long bucketsSeen;

static void checkPausedAtBucket(dictrsContext context, dictEntry **link) {
    (void)context, (void)link, bucketsSeen++;
    CHECK_EQ(PAUSE_COUNT(scanned), 1);
}
#endif

/* A scan pauses only once it has a callback to run. Mid-rehash, many of its calls begin with an empty bucket. */
TEST(everyCallbackOfAScanFindsTheDictPausedOnce) {
    dict *d = halfRehashedDict(&scrambledType, KEYS);
    for (unsigned long cursor = 0; (cursor = scanStep(d, cursor, checkPausedAtEntry, d));)
        CHECK_EQ(PAUSE_COUNT(d), 0);
#if HAS_BUCKET_CALLBACK
    scanned = d, bucketsSeen = 0;
    for (unsigned long cursor = 0; (cursor = dictScan(d, cursor, checkPausedAtEntry, checkPausedAtBucket, d));)
        CHECK_EQ(PAUSE_COUNT(d), 0);
    CHECK_EQ(bucketsSeen, dictSlots(d));
#endif
    dictRelease(d);
}

static void visitAndDeleteTwo(void *privdata, const dictEntry *entry AND_LINK) {
    dict *d = ((Scan *)privdata)->d;
    noteVisit(privdata, entry);
    if (nextEntryOf(entry)) dictDelete(d, dictGetKey(nextEntryOf(entry)));
    dictDelete(d, dictGetKey(entry));
}

TEST(aScanCallbackMayDeleteAnyEntry) {
    Scan scan = {.d = filledDict(&collidingType, 4)};
    scanToEnd(&scan, 0, visitAndDeleteTwo);
    CHECK(!memcmp(scan.visits, (int[]){0, 1, 0, 1}, 4 * sizeof(int)) && dictSize(scan.d) == 0);
    dictRelease(scan.d);
}

static void visitAndEmpty(void *privdata, const dictEntry *entry AND_LINK) {
    noteVisit(privdata, entry);
    dictEmpty(((Scan *)privdata)->d, NULL);
}

TEST(aScanCallbackMayEmptyTheDict) {
    Scan scan = {.d = halfRehashedDict(&identityType, 64)};
    scanToEnd(&scan, 0, visitAndEmpty);
    CHECK(scan.visits[0] == 1 && dictSlots(scan.d) == 0 && PAUSE_COUNT(scan.d) == 0);
    dictRelease(scan.d);
}
