/* dictrsForEach, which reads a large pool by address and walks the buckets otherwise. */
#include "fixtures.h"

enum { KEYS = 6000 };

typedef struct {
    dict *d;
    unsigned char visits[KEYS];
    unsigned long calls, ascending, last;
} Visit;

static bool note(void *privdata, dictEntry *entry) {
    Visit *visit = privdata;
    unsigned long number = NUMBER(dictGetKey(entry));
    CHECK(number < KEYS && dictFind(visit->d, KEY(number)) == entry);
    visit->visits[number]++;
    visit->calls++;
    visit->ascending += number == visit->last + 1;
    visit->last = number;
    return true;
}

/* Returns how many keys followed the one that was added before them. */
static unsigned long checkEachVisitedOnce(dict *d) {
    Visit visit = {.d = d};
    long rehashIndex = d->rehashidx;
    CHECK_OK(dictrsForEach(d, note, &visit));
    CHECK(visit.calls == dictSize(d) && d->rehashidx == rehashIndex && PAUSE_COUNT(d) == 0);
    for (int n = 0; n < KEYS; n++) CHECK(visit.visits[n] <= 1);
    return visit.ascending;
}

TEST(aVisitSeesEachEntryOnce) {
    unsigned long sizes[] = {1, 63, 65, 1000, KEYS};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        dict *d = halfRehashedDict(&scrambledType, sizes[i]);
        checkEachVisitedOnce(d);
        for (unsigned long n = 0; n < sizes[i]; n += 3) deleteRange(d, n, n + 1);
        checkEachVisitedOnce(d);
        for (unsigned long n = 0; n < sizes[i]; n += 6) addRange(d, n, n + 1);
        checkEachVisitedOnce(d);
        dictEmpty(d, NULL);
        checkEachVisitedOnce(d);
        dictRelease(d);
    }
}

POOL_TEST(aLargePoolIsVisitedByAddress) {
    for (int isPresized = 0; isPresized < 2; isPresized++) {
        dict *d = newDict(&scrambledType);
        if (isPresized) dictExpand(d, KEYS);
        addRange(d, 0, KEYS);
        deleteRange(d, 10, 50);
        CHECK(checkEachVisitedOnce(d) > KEYS * 9 / 10);
        dictRelease(d);
    }
}

TEST(aVisitSkipsUnlinkedEntries) {
    dict *d = filledDict(&scrambledType, 10);
    dictEntry *early = dictUnlink(d, KEY(5));
    addRange(d, 10, KEYS);
    dictFreeUnlinkedEntry(d, early);
    addRange(d, 5, 6);
    dictEntry *late = dictUnlink(d, KEY(3000));
    checkEachVisitedOnce(d);
    dictFreeUnlinkedEntry(d, late);
    checkEachVisitedOnce(d);
    dictRelease(d);
}

static bool stop(void *calls, dictEntry *entry) { return (void)entry, ++*(int *)calls, false; }
static bool emptyDict(void *d, dictEntry *entry) { return (void)entry, dictEmpty(d, NULL), true; }

TEST(aVisitEndsOnRequestOrAfterAChange) {
    int calls = 0;
    dict *d = halfRehashedDict(&scrambledType, KEYS);
    CHECK_OK(dictrsForEach(d, stop, &calls));
    CHECK_EQ(calls, 1);
    CHECK_EQ(dictrsForEach(d, emptyDict, d), DICTRS_CHANGED);
    CHECK_EQ(PAUSE_COUNT(d), 0);
    CHECK_EQ(dictrsForEach(d, NULL, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsForEach(NULL, stop, NULL), DICTRS_NULL_ARGUMENT);
    dictRelease(d);
}
