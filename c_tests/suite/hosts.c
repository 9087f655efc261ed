/* What hosts do behind the API's back. */
#include <sys/wait.h>
#include <unistd.h>

#include "arena.h"
#include "fixtures.h"

/* Moves the dict, its arrays and its entries, and repairs the iterator as Redis's defrag does. */
static dict *moveEverything(dict *d, dictIterator *iter) {
    d = iter->d = moveAllocation(d);
    for (int t = 0; t < 2 && TABLE_HEADS(d, t); t++) {
        TABLE_HEADS(d, t) = moveAllocation(TABLE_HEADS(d, t));
#if !HAS_OPAQUE_ENTRIES
        for (unsigned long bucket = 0; bucket < TABLE_SIZE(d, t); bucket++)
            for (dictEntry **link = &TABLE_HEADS(d, t)[bucket]; *link; link = &(*link)->next) {
                bool isCurrent = iter->entry == *link, isNext = iter->nextEntry == *link;
                *link = moveAllocation(*link);
                if (isCurrent) iter->entry = *link;
                if (isNext) iter->nextEntry = *link;
            }
#endif
    }
    return d;
}

HOST_TEST(everythingMayMoveMidRehashAndMidIteration) {
    for (int safe = 0; safe < 2; safe++) {
        dict *d = halfRehashedDict(&scrambledType, 60);
        dictIterator *iter = safe ? dictGetSafeIterator(d) : dictGetIterator(d);
        uint64_t seen = 0;
        for (dictEntry *entry; (entry = dictNext(iter)); d = moveEverything(d, iter))
            seen += (uint64_t)1 << NUMBER(dictGetKey(entry));
        CHECK_EQ(seen, ((uint64_t)1 << 60) - 1);
        dictReleaseIterator(iter);
        checkSound(d);
        addRange(d, 60, 600);
        checkSound(d);
        dictRelease(d);
    }
}

/* The chain is 8, 4, 0. Its entries move before or after the upcoming one, or both, have been deleted. */
HOST_TEST(anIteratorFindsItsPlaceInAMovedDict) {
    for (int way = 0; way < 4; way++) {
        bool movesFirst = way & 1, deletesCurrent = way & 2;
        dict *d = chainOfThree();
        dictIterator *iter = dictGetSafeIterator(d);
        dictNext(iter);
        if (movesFirst) d = moveEverything(d, iter);
        dictDelete(d, KEY(4));
        if (deletesCurrent) dictDelete(d, KEY(8));
        if (!movesFirst) d = moveEverything(d, iter);
        CHECK(dictNext(iter) == dictFind(d, KEY(0)) && !dictNext(iter));
        dictReleaseIterator(iter);
        dictRelease(d);
    }
}

#if HAS_BUCKET_CALLBACK
static void moveChain(dictrsContext context, dictEntry **link) {
    for ((void)context; *link; link = &(*link)->next) *link = moveAllocation(*link);
}

static void sumKeys(void *sum, const dictEntry *entry) { *(unsigned long *)sum += NUMBER(entry->key); }

HOST_TEST(aBucketCallbackMayMoveItsEntries) {
    dict *d = halfRehashedDict(&scrambledType, 100);
    unsigned long sum = 0, cursor = 0;
    while ((cursor = dictScan(d, cursor, sumKeys, moveChain, &sum))) continue;
    CHECK_EQ(sum, 99 * 100 / 2);
    checkSound(d);
    dictRelease(d);
}
#endif

TEST(chainsHoldPlainPointers) {
    dict *d = halfRehashedDict(&scrambledType, 1000);
    unsigned long sum = 0;
    EACH_ENTRY(d, t, bucket, entry) sum += NUMBER(dictGetVal(entry));
    CHECK_EQ(sum, 999 * 1000 / 2);
    dictRelease(d);
}

TEST(hostsWriteKeysValuesAndThePauseCount) {
    char first[] = "key", second[] = "key";
    dictType type = {.hashFunction = dictrsTypeString.hashFunction,
                     .keyCompare = dictrsTypeString.keyCompare};
    dict *d = newDict(&type);
    dictEntry *entry = addRaw(d, first);
    dictSetKey(d, entry, second);
    dictSetVal(d, entry, KEY(4));
    first[0] = 0;
    dictExpand(d, 64);
    PAUSE_COUNT(d)++;
    CHECK(dictFetchValue(d, "key") == KEY(4) && d->rehashidx == 0);
    PAUSE_COUNT(d)--;
    CHECK(dictFetchValue(d, "key") == KEY(4) && !dictIsRehashing(d));
    dictRelease(d);
}

static void keepPointer(dictrsContext context, void *pointer) { (void)context, (void)pointer; }

/* These callbacks make the library prefetch keys and values, none of which is an address. */
TEST(keysAreNeverRead) {
    dictType type = scrambledType;
    type.keyDestructor = type.valDestructor = keepPointer;
    dict *d = halfRehashedDict(&type, 20000);
    CHECK(dictFind(d, NULL));
    dictRelease(d);
}

TEST(aForkedChildReadsAndWritesItsOwnCopy) {
    int status;
    dict *d = halfRehashedDict(&scrambledType, 1000);
    pid_t child = fork();
    if (child == 0) {
        checkSound(d);
        deleteRange(d, 0, 1000);
        dictRelease(d);
        endChild(0);
    }
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    CHECK_EQ(dictSize(d), 1000);
    checkSound(d);
    dictRelease(d);
}

HOST_TEST(lookupsWriteNothingUnlessTheyRehash) {
    useArena();
    dict *dicts[] = {filledDict(&scrambledType, 1000), halfRehashedDict(&scrambledType, 1000)};
    dictPauseRehashing(dicts[1]);
    freezeArena();
    for (int i = 0; i < 2; i++)
        for (unsigned long n = 0; n < 2000; n++) {
            dictEntry *found;
            CHECK_OK(dictrsFindMany(dicts[i], (const void *[]){KEY(n)}, 1, &found));
            CHECK(dictFind(dicts[i], KEY(n)) == found && (found != NULL) == (n < 1000));
        }
    thawArena();
    dictRelease(dicts[0]);
    dictRelease(dicts[1]);
    dropArena();
}
