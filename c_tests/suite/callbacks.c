/* Callbacks that re-enter their dict, or return garbage. */
#include "fixtures.h"

enum { KEYS = 64 };

static dict *subject;
static uint64_t dice;
static int depth;
static long liveCopies;

static void randomCall(void) {
    void *key = KEY(1 + randomBelow(&dice, KEYS));
    switch (randomBelow(&dice, 13)) {
    case 0:
    case 1:
    case 2: dictAdd(subject, key, key); break;
    case 3: dictrsTryAdd(subject, key, key); break;
    case 4:
#if HAS_OPAQUE_ENTRIES
        if (subject->type->no_value) break;
#endif
        dictReplace(subject, key, key);
        break;
    case 5:
    case 6: dictDelete(subject, key); break;
#if HAS_OPAQUE_ENTRIES
    case 12: {
        void *position = dictFindPositionForInsert(subject, key, NULL);
        if (position && !subject->type->keyDup) dictInsertAtPosition(subject, key, position);
        break;
    }
#endif
    case 7: dictFind(subject, key); break;
    case 8: dictRehash(subject, 3); break;
    case 9: dictExpand(subject, NUMBER(key) * 2); break;
    case 10: dictGetFairRandomKey(subject); break;
    default:
        if (randomBelow(&dice, 20) == 0) dictEmpty(subject, NULL);
    }
}

static void meddle(void) {
    if (depth >= 2 || randomBelow(&dice, 8)) return;
    depth++;
    randomCall();
    depth--;
}

static dictrsHashValue meddlingHash(const void *key) { return meddle(), scrambledHash(key) % 16; }
static dictrsHashValue garbageHash(const void *key) {
    return (void)key, (dictrsHashValue)randomBelow(&dice, -1);
}

static int meddlingCompare(dictrsCompareContext context, const void *key1, const void *key2) {
    return meddle(), equalNumbers(context, key1, key2);
}

static int garbageCompare(dictrsCompareContext context, const void *key1, const void *key2) {
    return (void)context, (void)key1, (void)key2, (int)randomBelow(&dice, 3) - 1;
}

static void *meddlingDup(dictrsContext context, const void *original) {
    return (void)context, meddle(), liveCopies++, (void *)original;
}

/* NULL is the value of an entry that was deleted while its first value was being copied. */
static void meddlingDestructor(dictrsContext context, void *copy) {
    (void)context, meddle(), liveCopies -= copy != NULL;
}

static void checkCountsStayTrue(dictType type) {
    subject = newDict(&type);
    dice = 1;
    liveCopies = 0;
    for (int call = 0; call < 20000; call++) {
        unsigned long counted[2] = {0, 0};
        randomCall();
        EACH_ENTRY(subject, t, bucket, entry) counted[t]++;
        CHECK(counted[0] == TABLE_USED(subject, 0) && counted[1] == TABLE_USED(subject, 1));
        if (type.keyDup) CHECK_EQ(liveCopies, (1 + HAS_VALUE_DUP) * dictSize(subject));
    }
    dictRelease(subject);
    CHECK_EQ(liveCopies, 0);
}

TEST(everyCallbackMayChangeItsDict) {
    checkCountsStayTrue((dictType){.hashFunction = meddlingHash,
                                   .keyDup = meddlingDup,
                                   VALUE_DUP(meddlingDup),
                                   .keyCompare = meddlingCompare,
                                   .keyDestructor = meddlingDestructor,
                                   .valDestructor = HAS_VALUE_DUP ? meddlingDestructor : NULL});
}

TEST(garbageFromCallbacksLeavesCountsTrue) {
    checkCountsStayTrue((dictType){.hashFunction = garbageHash});
    checkCountsStayTrue((dictType){.hashFunction = identityHash, .keyCompare = garbageCompare});
    checkCountsStayTrue((dictType){.hashFunction = garbageHash, .keyCompare = garbageCompare});
#if HAS_OPAQUE_ENTRIES
    checkCountsStayTrue((dictType){.hashFunction = garbageHash, .no_value = 1, .keys_are_odd = 1});
    checkCountsStayTrue((dictType){.hashFunction = meddlingHash, .no_value = 1, .keys_are_odd = 1});
#endif
}
