/* dictScanDefrag, and the metadata that hosts keep behind a dict, from Redis 7.2 on. */
#include "fixtures.h"

#if HAS_OPAQUE_ENTRIES
enum { KEYS = 500, MOVE = 1 << 16 };

static dict *subject;

/* A key's "address" changes, and it stays the same key. */
static dictrsHashValue hashLowBits(const void *key) { return scramble(NUMBER(key) % MOVE); }
static int sameLowBits(dictrsCompareContext d, const void *a, const void *b) {
    return (void)d, NUMBER(a) % MOVE == NUMBER(b) % MOVE;
}
static void *moveUp(void *pointer) { return KEY(NUMBER(pointer) + MOVE); }
static void countMoved(void *count, const dictEntry *entry AND_LINK) {
    *(int *)count += NUMBER(dictGetKey(entry)) >= MOVE;
}

static int defragAll(dict *d, dictDefragFunctions functions) {
    int moved = 0;
    for (unsigned long cursor = 0; (cursor = dictScanDefrag(d, cursor, countMoved, &functions, &moved));)
        continue;
    return moved;
}

HOST_TEST(keysValuesAndEntriesOfEveryFormAreMoved) {
    for (int form = 0; form < 3; form++) {
        dictType type = {.hashFunction = hashLowBits, .keyCompare = sameLowBits};
        type.no_value = form > 0, type.keys_are_odd = form == 2;
        dict *d = halfRehashedDict(&type, KEYS);
        dictIterator *iter = dictGetSafeIterator(d);
        int seen = dictNext(iter) != NULL;
        dictDefragFunctions functions = {
            .defragAlloc = moveAllocation, .defragKey = moveUp, .defragVal = moveUp};
        CHECK_EQ(defragAll(d, functions), KEYS);
        for (dictEntry *entry; (entry = dictNext(iter)); seen++)
            CHECK(NUMBER(dictGetKey(entry)) >= MOVE &&
                  (type.no_value || dictGetVal(entry) == dictGetKey(entry)));
        CHECK_EQ(seen, KEYS);
        dictReleaseIterator(iter);
        /* Entries move only once no iterator is open. */
        CHECK_EQ(defragAll(d, functions), KEYS);
        checkSound(d);
        dictRelease(d);
    }
}

static void *forbiddenMove(void *memory) { FAIL("the library's own entry %p was offered", memory); }

POOL_TEST(theLibrarysOwnEntriesStayPut) {
    dictType type = {.hashFunction = hashLowBits, .keyCompare = sameLowBits};
    dict *d = filledDict(&type, KEYS);
    CHECK_EQ(defragAll(d, (dictDefragFunctions){.defragAlloc = forbiddenMove, .defragKey = moveUp}), KEYS);
    dictRelease(d);
}

static void *deleteKey(void *key) { return dictDelete(subject, key), NULL; }

HOST_TEST(aDefragCallbackMayDeleteItsEntry) {
    subject = filledDict(&collidingType, 4);
    defragAll(subject, (dictDefragFunctions){.defragAlloc = moveAllocation, .defragKey = deleteKey});
    CHECK_TEXT(keysInOrder(subject), "2 1 0 ");
    dictRelease(subject);
}

#ifdef DICT_REDIS72
static size_t metadataBytes(void) { return 21; }
#else
static size_t metadataBytes(dict *d) {
    /* From Redis 8.4 on the library asks too, also of a dict that has just moved. */
    CHECK(!d || d == subject || d->type->dictMetadataBytes == metadataBytes);
    return 21;
}
#endif

TEST(metadataFollowsTheDictAndStartsZeroed) {
    dictType type = {.hashFunction = scrambledHash, .dictMetadataBytes = metadataBytes};
    subject = NULL;
    dict *d = subject = newDict(&type);
    CHECK(dictMetadataSize(d) == 21 && !memcmp(dictMetadata(d), (char[21]){0}, 21));
    CHECK(sizeof(void *) < 8 || (dictMetadata)(d) == (char *)d + 56);
    memset(dictMetadata(d), 0xff, 21);
    addRange(d, 0, KEYS);
    dictIterator *iter = dictGetSafeIterator(d);
    dictNext(iter);
    deleteRange(d, 0, KEYS / 2);
    dictReleaseIterator(iter);
    for (int i = 0; i < 21; i++) CHECK_EQ(((unsigned char *)dictMetadata(d))[i], 0xff);
    if (heap.blocks) d = subject = moveAllocation(d);
    checkSound(d);
    dictRelease(d);
}
#endif

#ifdef DICT_REDIS72
static size_t pointerBytes(dict *d) { return (void)d, sizeof(void *); }
static void pointAtItself(dict *d, dictEntry *entry) {
    (void)d, *(dictEntry **)dictEntryMetadata(entry) = entry;
}

HOST_TEST(theHostHearsOfEachEntryThatMoved) {
    dictType type = {.hashFunction = scrambledHash, .dictEntryMetadataBytes = pointerBytes};
    type.afterReplaceEntry = pointAtItself;
    dict *d = filledDict(&type, KEYS);
    EACH_ENTRY(d, t, bucket, entry) CHECK(!*(dictEntry **)dictEntryMetadata(entry));
    defragAll(d, (dictDefragFunctions){.defragAlloc = moveAllocation});
    EACH_ENTRY(d, t, bucket, entry) CHECK(*(dictEntry **)dictEntryMetadata(entry) == entry);
    CHECK_EQ(dictEntryMetadataSize(d), sizeof(void *));
    dictRelease(d);
}
#endif

#if HAS_STORED_KEYS || HAS_LINKS
TEST(aDictMayGainMetadataMidRehash) {
    dictType withMetadata = scrambledType;
    withMetadata.dictMetadataBytes = metadataBytes;
    dict *d = subject = halfRehashedDict(&scrambledType, KEYS);
    dictTypeAddMeta(&d, &withMetadata);
    CHECK(d->type == &withMetadata && !memcmp(dictMetadata(d), (char[21]){0}, 21));
    memset(dictMetadata(d), 0xff, 21);
    CHECK_EQ(dictSize(d), KEYS);
#if !defined(DICT_REDIS84) && !defined(DICT_REDIS86)
    CHECK_ABORTS("has metadata already", dictTypeAddMeta(&d, &withMetadata));
#endif
    checkSound(d);
    dictRelease(d);
}
#endif

#if defined(DICT_REDIS84) || defined(DICT_REDIS86)
static size_t moreMetadataBytes(dict *d) { return (void)d, 64; }

TEST(metadataSurvivesGainingMore) {
    dictType small = scrambledType, large = scrambledType;
    small.dictMetadataBytes = metadataBytes, large.dictMetadataBytes = moreMetadataBytes;
    dict *d = halfRehashedDict(&small, KEYS);
    strcpy(dictMetadata(d), "twenty bytes and NUL");
    dictTypeAddMeta(&d, &large);
    CHECK_TEXT(dictMetadata(d), "twenty bytes and NUL");
    memset(dictMetadata(d), 0xff, 64);
    checkSound(d);
    dictRelease(d);
}

static size_t muchMetadataBytes(dict *d) { return (void)d, 5000; }

/* Redis does this to the dict of a migrated slot. */
TEST(aDictMayGetATypeWithLessMetadata) {
    dictType small = scrambledType, large = scrambledType, huge = scrambledType;
    small.dictMetadataBytes = metadataBytes, large.dictMetadataBytes = moreMetadataBytes;
    huge.dictMetadataBytes = muchMetadataBytes;
    dict *d = halfRehashedDict(&large, KEYS);
    memset(dictMetadata(d), 0xff, 64);
    d->type = &small;
    deleteRange(d, 0, KEYS / 2);
    checkSound(d);
    for (int i = 0; i < 64; i++) CHECK_EQ(((unsigned char *)dictMetadata(d))[i], 0xff);
    dictRelease(d);

    d = filledDict(&huge, KEYS);
    d->type = &small;
    checkSound(d);
    dictRelease(d);
}

/* What a host may keep there: a fill byte, a count, a negative count, a pointer, text or random bytes. */
static uint64_t ordinaryWord(int round, uint64_t *dice) {
    switch (round % 6) {
    case 0: return (uint64_t)(round / 6 % 256) * 0x0101010101010101u;
    case 1: return randomBelow(dice, 1000000) * 0x100000001u;
    case 2: return -randomBelow(dice, 1000000);
    case 3: return (uintptr_t)dice + randomBelow(dice, 1000000);
    case 4: return 0x90d7a8d791d7a2d7u; /* Hebrew, in UTF-8 */
    default: return scramble(randomBelow(dice, ULONG_MAX));
    }
}

TEST(noOrdinaryMetadataPassesForThePrivateState) {
    dictType large = scrambledType;
    large.dictMetadataBytes = moreMetadataBytes;
    uint64_t dice = 1, words[8];
    for (int round = 0; round < (isUnderValgrind() ? 2000 : 60000); round++) {
        dict *d = filledDict(&large, 3);
        for (int i = 0; i < 8; i++) words[i] = ordinaryWord(round, &dice);
        memcpy(dictMetadata(d), words, sizeof words);
        d->type = &scrambledType;
        dictIterator *iter = dictGetSafeIterator(d);
        CHECK(dictNext(iter));
        deleteRange(d, 0, 3);
        CHECK(!dictNext(iter) && !memcmp(dictMetadata(d), words, sizeof words));
        dictReleaseIterator(iter);
        dictRelease(d);
    }
}
#endif
