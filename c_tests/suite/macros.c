/* Each macro of dict.h agrees with the function of the same name. */
#include "fixtures.h"

TEST(valuesRoundTripBetweenMacrosAndFunctions) {
    dict *d = newDict(&identityType);
    dictEntry *entry = addRaw(d, KEY(3));
    CHECK((dictGetKey)(entry) == KEY(3) && dictGetKey(entry) == KEY(3));
    dictSetSignedIntegerVal(entry, INT64_MIN);
    CHECK((dictGetSignedIntegerVal)(entry) == INT64_MIN);
    (dictSetSignedIntegerVal)(entry, -2);
    CHECK(dictGetSignedIntegerVal(entry) == -2);
    dictSetUnsignedIntegerVal(entry, UINT64_MAX);
    CHECK((dictGetUnsignedIntegerVal)(entry) == UINT64_MAX);
    (dictSetUnsignedIntegerVal)(entry, 9);
    CHECK(dictGetUnsignedIntegerVal(entry) == 9);
    dictSetDoubleVal(entry, 0.25);
    CHECK((dictGetDoubleVal)(entry) == 0.25);
    (dictSetDoubleVal)(entry, -1.5);
    CHECK(dictGetDoubleVal(entry) == -1.5);
    dictRelease(d);
}

TEST(macrosAndFunctionsCallTheSameCallbacks) {
    dict *d = filledDict(&loggingType, 2);
    dictEntry *entry = dictFind(d, KEY(1));
    dictSetKey(d, entry, KEY(1)), dictSetVal(d, entry, KEY(5)), dictFreeKey(d, entry), dictFreeVal(d, entry);
    CHECK_TEXT(takeLog(), "+k1 " COPIED(5) "-k1 -v5 ");
    (dictSetKey)(d, entry, KEY(1)), (dictSetVal)(d, entry, KEY(6));
    (dictFreeKey)(d, entry), (dictFreeVal)(d, entry);
    CHECK_TEXT(takeLog(), "+k1 " COPIED(6) "-k1 -v6 ");
    CHECK(dictGetVal(entry) == KEY(6) && (dictGetVal)(entry) == KEY(6));
    CHECK(dictHashKey(d, KEY(42)) == 42 && (dictHashKey)(d, KEY(42)) == 42);
    CHECK(dictCompareKeys(d, dictGetKey(entry), KEY(1)) && !dictCompareKeys(d, dictGetKey(entry), KEY(2)));
    CHECK((dictCompareKeys)(d, KEY(1), KEY(1)) && !(dictCompareKeys)(d, KEY(1), KEY(2)));
#if !HAS_OPAQUE_ENTRIES
    CHECK((dictMetadata)(entry) == entry + 1);
#endif
    CHECK_EQ((dictMetadataSize)(d), 0);
    dictRelease(d);
    takeLog();
}

TEST(sizesCountBothTables) {
    dict *d = halfRehashedDict(&identityType, 8);
    CHECK(dictSize(d) == 8 && (dictSize)(d) == 8);
    CHECK(dictSlots(d) == 40 && (dictSlots)(d) == 40);
    CHECK_EQ((dictIsRehashing)(d), 1);
    finishRehash(d);
    CHECK_EQ((dictIsRehashing)(d), 0);
    dictRelease(d);
}
