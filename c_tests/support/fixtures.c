#include "fixtures.h"

dictrsHashValue identityHash(const void *key) { return (dictrsHashValue)NUMBER(key); }
dictrsHashValue scrambledHash(const void *key) { return (dictrsHashValue)scramble(NUMBER(key)); }
static dictrsHashValue constantHash(const void *key) { return (void)key, 7; }

int equalNumbers(dictrsCompareContext context, const void *key1, const void *key2) {
    return (void)context, key1 == key2;
}

static char events[4096];

static void *logEvent(const char *event, const void *subject) {
    size_t used = strlen(events);
    snprintf(events + used, sizeof events - used, "%s%lu ", event, NUMBER(subject));
    return (void *)subject;
}

const char *takeLog(void) {
    static char taken[sizeof events];
    strcpy(taken, events);
    events[0] = 0;
    return taken;
}

static void *logKeyDup(dictrsContext context, const void *key) { return (void)context, logEvent("+k", key); }
#if HAS_VALUE_DUP
static void *logValDup(dictrsContext context, const void *val) { return (void)context, logEvent("+v", val); }
#endif
static void logKeyFree(dictrsContext context, void *key) { (void)context, logEvent("-k", key); }
static void logValFree(dictrsContext context, void *val) { (void)context, logEvent("-v", val); }

dictType identityType = {.hashFunction = identityHash};
dictType scrambledType = {.hashFunction = scrambledHash, .keyCompare = equalNumbers};
dictType collidingType = {.hashFunction = constantHash};
dictType loggingType = {.hashFunction = identityHash,
                        .keyDup = logKeyDup,
                        VALUE_DUP(logValDup),
                        .keyDestructor = logKeyFree,
                        .valDestructor = logValFree};

void addRange(dict *d, unsigned long from, unsigned long to) {
    for (unsigned long n = from; n < to; n++) CHECK_EQ(dictAdd(d, KEY(n), KEY(n)), DICT_OK);
}

void deleteRange(dict *d, unsigned long from, unsigned long to) {
    for (unsigned long n = from; n < to; n++) CHECK_EQ(dictDelete(d, KEY(n)), DICT_OK);
}

void finishRehash(dict *d) {
    while (dictRehash(d, 100)) continue;
    CHECK(!dictIsRehashing(d));
}

dict *filledDict(dictType *type, unsigned long count) {
    dict *d = newDict(type);
    addRange(d, 0, count);
    finishRehash(d);
    takeLog();
    return d;
}

dict *chainOfThree(void) {
    dict *d = newDict(&identityType);
    for (int n = 0; n <= 8; n += 4) dictAdd(d, KEY(n), NULL);
    return d;
}

dict *halfRehashedDict(dictType *type, unsigned long count) {
    dict *d = filledDict(type, count);
    CHECK_EQ(dictExpand(d, 4 * TABLE_SIZE(d, 0)), DICT_OK);
    while (TABLE_USED(d, 1) < count / 2) dictRehash(d, 1);
    CHECK(dictIsRehashing(d));
    return d;
}

void checkSound(dict *d) {
    unsigned long counted[2] = {0, 0};
    dictPauseRehashing(d);
    EACH_ENTRY(d, t, bucket, entry) {
        counted[t]++;
        CHECK_EQ(dictHashKey(d, dictGetKey(entry)) & (TABLE_SIZE(d, t) - 1), bucket);
        CHECK(t == 1 || (long)bucket >= d->rehashidx);
        CHECK(dictFind(d, dictGetKey(entry)) == entry);
    }
    dictResumeRehashing(d);
    CHECK_EQ(TABLE_USED(d, 0), counted[0]);
    CHECK_EQ(TABLE_USED(d, 1), counted[1]);
    CHECK_EQ(TABLE_SIZE(d, 1) > 0, dictIsRehashing(d));
}

const char *keysInOrder(dict *d) {
    takeLog();
    dictIterator *iter = dictGetIterator(d);
    for (dictEntry *entry; (entry = dictNext(iter));) logEvent("", dictGetKey(entry));
    dictReleaseIterator(iter);
    return takeLog();
}
