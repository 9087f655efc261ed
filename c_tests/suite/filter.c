/* The filter words change no result, so these count the comparisons that they spare. */
#include "fixtures.h"

#if !HAS_LINKS
enum { KEYS = 1000, MISSES = 10000 };

static long comparisons;

static int countComparison(dictrsCompareContext context, const void *key1, const void *key2) {
    return comparisons++, equalNumbers(context, key1, key2);
}

static dictType countingType = {.hashFunction = scrambledHash, .keyCompare = countComparison};

static long comparisonsForMisses(dict *d) {
    comparisons = 0;
    for (unsigned long n = 1; n <= MISSES; n++) CHECK(!dictFind(d, KEY(-n)));
    return comparisons;
}

/* Without the filter words, a miss makes about one comparison here. */
static void checkChurn(unsigned long staying, long mostComparisons) {
    dict *d = filledDict(&countingType, KEYS);
    CHECK(comparisonsForMisses(d) < MISSES / 10);
    for (unsigned long n = staying; n < 40 * KEYS; n++) {
        deleteRange(d, n, n + 1);
        addRange(d, n + KEYS - staying, n + KEYS - staying + 1);
    }
    CHECK(comparisonsForMisses(d) < mostComparisons);
    dictRelease(d);
}

TEST(aWordIsClearedWhenItsChainEmpties) { checkChurn(0, MISSES * 10 / 100); }

TEST(aWordIsRebuiltWhenItsChainNeverEmpties) { checkChurn(KEYS / 2, MISSES * 12 / 100); }

/* The keys are found by identity, so only other keys are compared: about half a key without the words. */
TEST(aHitPassesAFirstEntryThatIsNotItsKey) {
    static const unsigned long sizes[] = {KEYS, 32 * KEYS};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        dict *d = filledDict(&countingType, sizes[i]);
        comparisons = 0;
        for (unsigned long n = 0; n < sizes[i]; n++) CHECK(dictFind(d, KEY(n)));
        CHECK(comparisons < (long)sizes[i] / 5);
        dictRelease(d);
    }
}
#endif

enum { FEW_KEYS = 60 };

static dict *subject;
static long audits;

/* A word that still described the entry that has just left would hide the one behind it. */
static void findEveryRemainingKey(dictrsContext context, void *key) {
    (void)context, (void)key;
    unsigned long found = 0;
    for (unsigned long n = 0; n < FEW_KEYS; n++) found += dictFind(subject, KEY(n)) != NULL;
    CHECK_EQ(found, dictSize(subject));
    audits++;
}

TEST(theWordsStayTrueWhileADictIsEmptied) {
    dictType type = {.hashFunction = scrambledHash, .keyDestructor = findEveryRemainingKey};
    subject = filledDict(&type, FEW_KEYS);
    audits = 0;
    dictEmpty(subject, NULL);
    CHECK_EQ(audits, FEW_KEYS);
    dictRelease(subject);
}
