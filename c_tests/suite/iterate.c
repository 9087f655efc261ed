/* Safe and unsafe iterators. */
#include "fixtures.h"

TEST(iterationGoesByTableThenBucket) {
    dict *d = halfRehashedDict(&identityType, 8);
    CHECK_TEXT(keysInOrder(d), "4 5 6 7 0 1 2 3 ");
    dictEmpty(d, NULL);
    CHECK_TEXT(keysInOrder(d), "");
    dictRelease(d);
}

TEST(iterationMatchesAWalkOfALargeTable) {
    dict *d = halfRehashedDict(&scrambledType, 20000);
    dictIterator *iter = dictGetIterator(d);
    EACH_ENTRY(d, t, bucket, entry) CHECK(dictNext(iter) == entry);
    CHECK(!dictNext(iter) && !dictNext(iter));
    dictReleaseIterator(iter);
    dictRelease(d);
}

TEST(aSafeIteratorPausesFromItsFirstEntry) {
    dict *d = halfRehashedDict(&identityType, 16);
    dictReleaseIterator(dictGetSafeIterator(d));
    dictIterator *iter = dictGetSafeIterator(d);
    CHECK_EQ(PAUSE_COUNT(d), 0);
    dictNext(iter);
    dictFind(d, KEY(0));
    CHECK(PAUSE_COUNT(d) == 1 && d->rehashidx == 8);
    dictReleaseIterator(iter);
    dictFind(d, KEY(0));
    CHECK(PAUSE_COUNT(d) == 0 && d->rehashidx == 9);
    dictRelease(d);
}

TEST(anyEntryMayBeDeletedUnderSafeIterators) {
    dict *d = filledDict(&collidingType, 4);
    dictIterator *iters[3];
    for (int i = 0; i < 3; i++) CHECK(dictGetKey(dictNext(iters[i] = dictGetSafeIterator(d))) == KEY(3));
    dictReleaseIterator(iters[1]);
    deleteRange(d, 2, 4);
    deleteRange(d, 1, 2);
    for (int i = 0; i < 3; i += 2) {
        CHECK(dictGetKey(dictNext(iters[i])) == KEY(0) && !dictNext(iters[i]));
        dictReleaseIterator(iters[i]);
    }
    CHECK_EQ(PAUSE_COUNT(d), 0);
    dictRelease(d);
}

TEST(aDictMayBeEmptiedUnderASafeIterator) {
    dict *d = filledDict(&collidingType, 100);
    dictIterator *iter = dictGetSafeIterator(d);
    dictNext(iter);
    dictEmpty(d, NULL);
    CHECK(!dictNext(iter));
    dictReleaseIterator(iter);
    CHECK_EQ(PAUSE_COUNT(d), 0);
    addRange(d, 0, 100);
    CHECK_EQ(TABLE_SIZE(d, 0), 128);
    dictRelease(d);
}

TEST(hundredsOfIteratorsPassADeletedEntry) {
    dictIterator *iters[300];
    dict *d = chainOfThree();
    for (int i = 0; i < 300; i++) dictNext(iters[i] = dictGetSafeIterator(d));
    dictDelete(d, KEY(4));
    for (int i = 300; i-- > 1;) {
        CHECK(dictGetKey(dictNext(iters[i])) == KEY(0));
        dictReleaseIterator(iters[i]);
    }
    dictEmpty(d, NULL);
    CHECK(!dictNext(iters[0]));
    dictReleaseIterator(iters[0]);
    CHECK_EQ(PAUSE_COUNT(d), 0);
    dictRelease(d);
}

/* Freed entries' addresses come back at the head of the chain, with the same keys or with others. */
TEST(anAllocatedIteratorSkipsAndRepeatsNothingWhateverIsDeleted) {
    enum { CHAIN = 24 };
    uint64_t dice = 1;
    for (int round = 0; round < (isUnderValgrind() ? 100 : 3000); round++) {
        int visits[CHAIN] = {0};
        bool hasStayed[CHAIN];
        memset(hasStayed, true, sizeof hasStayed);
        dict *d = filledDict(&collidingType, CHAIN);
        dictIterator *iter = dictGetSafeIterator(d);
        for (dictEntry *entry; (entry = dictNext(iter));) {
            unsigned long current = NUMBER(dictGetKey(entry));
            visits[current]++;
            for (int changes = randomBelow(&dice, 5); changes > 0; changes--) {
                unsigned long nearby = (current + CHAIN - 2 + randomBelow(&dice, 5)) % CHAIN;
                if (dictDelete(d, KEY(nearby)) == DICT_OK) hasStayed[nearby] = false;
                if (!randomBelow(&dice, 3)) dictAdd(d, KEY(nearby), NULL);
            }
        }
        dictReleaseIterator(iter);
        for (int n = 0; n < CHAIN; n++) CHECK(!hasStayed[n] || visits[n] == 1);
        dictRelease(d);
    }
}

TEST(aSafeIteratorFollowsItsNextEntryThroughAForcedRehash) {
    dict *d = chainOfThree();
    dictIterator *iter = dictGetSafeIterator(d);
    CHECK(dictGetKey(dictNext(iter)) == KEY(8));
    dictExpand(d, 64);
    finishRehash(d);
    CHECK(dictGetKey(dictNext(iter)) == KEY(4));
    dictReleaseIterator(iter);
    dictRelease(d);
}

TEST(anUnsafeIteratorReportsEveryChange) {
    const char *message = "dictReleaseIterator: the dict changed";
    dict *d = filledDict(&collidingType, 3);
    dictIterator *iter = dictGetIterator(d);
    dictNext(iter);
    CHECK_ABORTS(message, addRange(d, 3, 4); dictReleaseIterator(iter));
    CHECK_ABORTS(message, dictExpand(d, 64); dictReleaseIterator(iter));
    /* The counts end as they began, and the iterator's next entry is freed. */
    CHECK_ABORTS(message, deleteRange(d, 1, 2); addRange(d, 5, 6); CHECK(!dictNext(iter));
                 dictReleaseIterator(iter));
    dictReplace(d, KEY(0), KEY(7));
    dictReleaseIterator(iter);
    dictRelease(d);
}

TEST(thePauseCountNeverWraps) {
    dict *d = filledDict(&identityType, 3);
    PAUSE_COUNT(d) = LARGEST_PAUSE_COUNT;
    CHECK_ABORTS("dictNext: the rehash pause count", dictNext(dictGetSafeIterator(d)));
    CHECK_ABORTS("dictPauseRehashing: the rehash pause count", dictPauseRehashing(d));
    PAUSE_COUNT(d) = 0;
    dictResumeRehashing(d);
    CHECK_EQ(PAUSE_COUNT(d), 0);
    dictRelease(d);
}

/* Hosts pause and resume with macros that write the count. */
static dict *pausedEmptiedAndResumed(void) {
    dict *d = filledDict(&identityType, 3);
    PAUSE_COUNT(d)++;
    dictEmpty(d, NULL);
    CHECK_EQ(PAUSE_COUNT(d), 0);
    PAUSE_COUNT(d)--;
    return d;
}

TEST(aResumeAfterEmptyingDoesNotStopTheRehash) {
    dict *d = pausedEmptiedAndResumed();
    addRange(d, 0, 100);
    CHECK(PAUSE_COUNT(d) == 0 && TABLE_SIZE(d, dictIsRehashing(d)) == 128);
    dictRelease(d);
}

TEST(aResumeAfterEmptyingDoesNotStopSafeIterators) {
    dict *d = pausedEmptiedAndResumed();
    dictIterator *iter = dictGetSafeIterator(d);
    CHECK(!dictNext(iter) && PAUSE_COUNT(d) == 1);
    dictReleaseIterator(iter);
    CHECK_EQ(PAUSE_COUNT(d), 0);
    dictRelease(d);
}
