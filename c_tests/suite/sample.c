/* The random calls. */
#include "fixtures.h"

static dictEntry *oneOfSomeKeys(dict *d) {
    dictEntry *entry;
    return dictGetSomeKeys(d, &entry, 1) ? entry : NULL;
}

static dictEntry *(*const pickers[])(dict *) = {dictGetRandomKey, dictGetFairRandomKey, oneOfSomeKeys};

TEST(anEmptyDictGivesNothing) {
    dict *d = filledDict(&identityType, 1);
    deleteRange(d, 0, 1);
    for (size_t i = 0; i < COUNT_OF(pickers); i++) CHECK(!pickers[i](d));
    CHECK_EQ(dictGetSomeKeys(d, NULL, 0), 0);
    dictRelease(d);
}

TEST(everyEntryCanBeSampled) {
    dict *dicts[] = {filledDict(&collidingType, 40), halfRehashedDict(&scrambledType, 40)};
    for (size_t which = 0; which < COUNT_OF(dicts); which++) {
        dictPauseRehashing(dicts[which]);
        for (size_t i = 0; i < COUNT_OF(pickers); i++) {
            uint64_t seen = 0;
            for (int draw = 0; draw < 4000; draw++) {
                dictEntry *entry = pickers[i](dicts[which]);
                if (entry) seen |= (uint64_t)1 << NUMBER(dictGetKey(entry));
            }
            CHECK_EQ(seen, ((uint64_t)1 << 40) - 1);
        }
        dictRelease(dicts[which]);
    }
}

TEST(theOnlyKeyOfAHugeTableIsFound) {
    dict *d = newDict(&scrambledType);
    dictExpand(d, 1 << 20);
    addRange(d, 5, 6);
    CHECK(dictGetKey(dictGetRandomKey(d)) == KEY(5) && dictGetKey(dictGetFairRandomKey(d)) == KEY(5));
    dictRelease(d);
}

TEST(someKeysAreDistinctAndBounded) {
    dict *d = filledDict(&scrambledType, 50);
    for (unsigned wanted = 1; wanted < 60; wanted++) {
        dictEntry *entries[60] = {0};
        unsigned count = dictGetSomeKeys(d, entries, wanted);
        uint64_t seen = 0;
        for (unsigned i = 0; i < count; i++) seen |= (uint64_t)1 << NUMBER(dictGetKey(entries[i]));
        CHECK_EQ(count, wanted < 50 ? wanted : 50);
        CHECK(__builtin_popcountll(seen) == (int)count && !entries[count]);
    }
    dictRelease(d);
}

TEST(theSameSeedGivesTheSamePicks) {
    dict *d = filledDict(&identityType, 1000);
    uint64_t picks[3] = {0};
    for (int run = 0; run < 3; run++) {
        dictrsSeedSampler(run / 2);
        for (int i = 0; i < 6; i++) picks[run] = picks[run] * 1000 + NUMBER(dictGetKey(dictGetRandomKey(d)));
    }
    CHECK(picks[0] == picks[1] && picks[1] != picks[2]);
    dictRelease(d);
}
