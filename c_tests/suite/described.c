/* dictrsDescribeValues: which values the library asks about, and which it leaves alone. */
#include "dictrs_look_ahead.h"
#include "fixtures.h"

/* Too many for the cache. Value n is KEY(n + 1), and none is an address. */
enum { KEYS = 40000 };

static unsigned char asked[KEYS + 1], destroyed[KEYS + 1];

static const void *noteQuestion(const void *value) {
    CHECK(NUMBER(value) >= 1 && NUMBER(value) <= KEYS && !destroyed[NUMBER(value)]);
    asked[NUMBER(value)] = 1;
    return value;
}

static long takeAsked(void) {
    long count = 0;
    for (int n = 0; n <= KEYS; n++) count += asked[n], asked[n] = 0;
    return count;
}

static void destroyValue(dictrsContext context, void *value) { (void)context, destroyed[NUMBER(value)] = 1; }
static void destroyOther(dictrsContext context, void *value) { (void)context, (void)value; }
static void ignoreEntry(void *privdata, const dictEntry *entry AND_LINK) { (void)privdata, (void)entry; }

static dictType describedType = {.hashFunction = scrambledHash, .valDestructor = destroyValue};

static dict *numbered(dictType *type, unsigned long from, unsigned long to) {
    dict *d = newDict(type);
    memset(destroyed, 0, sizeof destroyed);
    for (unsigned long n = from; n < to; n++) dictAdd(d, KEY(n), KEY(n + 1));
    finishRehash(d);
    return d;
}

static void iterate(dict *d) {
    dictIterator *iter = dictGetIterator(d);
    while (dictNext(iter)) continue;
    dictReleaseIterator(iter);
}

static void scan(dict *d) {
    for (unsigned long cursor = 0; (cursor = scanStep(d, cursor, ignoreEntry, NULL));) continue;
}

/* Only the first two entries of a chain are followed that far. */
#define CHECK_MOST_ASKED(keys) CHECK(takeAsked() > (keys) * 9 / 10)

TEST(walksAskAboutTheValuesOfACopyOfTheType) {
    dictType copy = describedType;
    CHECK_OK(dictrsDescribeValues(&describedType, noteQuestion));
    dict *d = numbered(&copy, 0, KEYS);
    dictReplace(d, KEY(0), NULL);
    iterate(d);
    CHECK_MOST_ASKED(KEYS);
    scan(d);
    CHECK_MOST_ASKED(KEYS);
    dictRelease(d);
    CHECK_MOST_ASKED(KEYS);
    CHECK_OK(dictrsDescribeValues(&describedType, NULL));
}

TEST(otherValuesAreNeverAskedAbout) {
    dictType other = {.hashFunction = scrambledHash, .valDestructor = destroyOther};
    CHECK_OK(dictrsDescribeValues(&describedType, noteQuestion));
    dict *dicts[] = {numbered(&other, 0, KEYS), numbered(&scrambledType, 0, KEYS), numbered(&describedType, 0, KEYS)};
    for (int i = 0; i < 3; i++) {
        if (i == 2) CHECK_OK(dictrsDescribeValues(&describedType, NULL));
        iterate(dicts[i]), scan(dicts[i]), dictRelease(dicts[i]);
    }
    CHECK_EQ(takeAsked(), 0);
    CHECK_EQ(dictrsDescribeValues(NULL, noteQuestion), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsDescribeValues(&scrambledType, noteQuestion), DICTRS_INVALID_ARGUMENT);
}

TEST(smallDictsAreFetchedUnlessTheyWereJustWalked) {
    enum { DICTS = 1000, EACH = KEYS / DICTS };
    static dict *dicts[DICTS];
    for (int i = 0; i < DICTS; i++) dicts[i] = numbered(&describedType, i * EACH, (i + 1) * EACH);
    CHECK_OK(dictrsDescribeValues(&describedType, noteQuestion));
    for (int i = 0; i < DICTS; i++) iterate(dicts[i]);
    CHECK_MOST_ASKED(KEYS);
    for (int i = 0; i < DICTS; i++) scan(dicts[i]);
    CHECK_MOST_ASKED(KEYS);
    iterate(dicts[DICTS - 1]), scan(dicts[DICTS - 1]);
    CHECK_EQ(takeAsked(), 0);
    CHECK_OK(dictrsDescribeValues(&describedType, NULL));
    for (int i = 0; i < DICTS; i++) dictRelease(dicts[i]);
}

static const char requests[] = "*3\r\n$4\r\nMGET\r\n$3\r\nfoo\r\n$8\r\n{foo}bar\r\n*2\r\n$3\r\nGET\r\n$3\r\nbar\r\n";

/* The slots of "foo" and "bar" in Redis Cluster. */
enum { FOO = 12182, BAR = 5061 };

static dict *dictOfSlot(dict **store, int slot) {
    CHECK(slot == FOO || slot == BAR);
    return store[slot == BAR];
}

POOL_TEST(theLookAheadFindsEachKeyInTheDictOfItsSlot) {
    dictType type = dictrsTypeString;
    type.valDestructor = destroyValue;
    dict *store[] = {newDict(&type), newDict(&type)}, *nothing[] = {NULL, NULL};
    memset(destroyed, 0, sizeof destroyed);
    dictAdd(store[0], "foo", KEY(1)), dictAdd(store[0], "{foo}bar", KEY(2)), dictAdd(store[1], "bar", KEY(3));
    CHECK_OK(dictrsDescribeValues(&type, noteQuestion));
    DICTRS_LOOK_AHEAD_BY_SLOT(requests, sizeof requests - 1, 1, 100, dictOfSlot, store, nothing);
    CHECK_EQ(takeAsked(), 0);
    DICTRS_LOOK_AHEAD_BY_SLOT(requests, sizeof requests - 1, 1, KEYS, dictOfSlot, store, nothing);
    CHECK_EQ(takeAsked(), 3);
    DICTRS_LOOK_AHEAD_BY_SLOT(requests, sizeof requests - 1, 1, KEYS, NULL, store, NULL);
    DICTRS_LOOK_AHEAD_BY_SLOT(requests, sizeof requests - 1, 1, KEYS, dictOfSlot, NULL, NULL);
    CHECK_OK(dictrsDescribeValues(&type, NULL));
    dictRelease(store[0]), dictRelease(store[1]);
}
