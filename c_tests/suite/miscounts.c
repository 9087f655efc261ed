/* A host has overwritten a bucket, so a dict counts more entries than it has. Every call must end. */
#include "fixtures.h"

static dictEntry *lost;

static dict *dictWithLostEntry(void) {
    dict *d = filledDict(&identityType, 8);
    lost = TABLE_HEADS(d, 0)[5];
    TABLE_HEADS(d, 0)[5] = NULL;
    return d;
}

HOST_TEST(emptyingAndReleasingEndDespiteALostEntry) {
    dict *d = dictWithLostEntry();
    dictEmpty(d, NULL);
    CHECK(dictSize(d) == 0 && dictSlots(d) == 0);
    dictRelease(d);
    countedFree(lost);
    dictRelease(dictWithLostEntry());
    countedFree(lost);
}

HOST_TEST(aRehashThatCannotEndSaysWhy) {
    const char *message = "counts more entries than its buckets hold";
    dict *d = dictWithLostEntry();
    dictExpand(d, 64);
    CHECK_ABORTS(message, finishRehash(d));
    CHECK_ABORTS(message, rehashForSeconds(d, 1000));
    CHECK_ABORTS(message, while (dictIsRehashing(d)) dictFind(d, KEY(0)));
    dictRelease(d);
    countedFree(lost);
}

static void countEntry(void *count, const dictEntry *entry AND_LINK) { (void)entry, ++*(int *)count; }

HOST_TEST(walksAndSamplesEndWhenOnlyTheCountIsLeft) {
    dictEntry *some[4];
    int scanned = 0;
    dict *d = dictWithLostEntry();
    keepSize(d);
    deleteRange(d, 0, 5), deleteRange(d, 6, 8);
    CHECK(dictSize(d) == 1 && !dictGetRandomKey(d) && !dictGetFairRandomKey(d) && !dictGetSomeKeys(d, some, 4));
    for (unsigned long cursor = 0; (cursor = scanStep(d, cursor, countEntry, &scanned));) continue;
    CHECK_EQ(scanned, 0);
    CHECK_TEXT(keysInOrder(d), "");
    dictRelease(d);
    countedFree(lost);
}

TEST(anAddToACountWithoutATableSaysWhy) {
    dict *d = newDict(&identityType);
    keepSize(d);
    dictSetResizeEnabled(DICT_RESIZE_FORBID);
    CHECK_ABORTS("but has no table", TABLE_USED(d, 0) = 100; dictAdd(d, KEY(0), NULL));
    dictRelease(d);
}
