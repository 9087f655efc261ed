/* The ready-made dictTypes. */
#include "fixtures.h"

TEST(stringKeysAreCopied) {
    dictType *types[] = {&dictrsTypeString, &dictTypeHeapStringCopyKey};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        char key[] = "apple";
        dict *d = newDict(types[i]);
        dictAdd(d, key, KEY(1));
        dictAdd(d, "", KEY(2));
        key[0] = 'A';
        CHECK(dictFetchValue(d, "apple") == KEY(1) && dictFetchValue(d, "") == KEY(2) && !dictFind(d, key));
        dictRelease(d);
    }
}

TEST(caseBlindKeysKeepTheirFirstSpelling) {
    dict *d = newDict(&dictrsTypeStringCaseBlind);
    CHECK_EQ(dictAdd(d, "Content-Length", NULL), DICT_OK);
    CHECK_EQ(dictAdd(d, "CONTENT-LENGTH", NULL), DICT_ERR);
    CHECK_TEXT(dictGetKey(dictFind(d, "content-length")), "Content-Length");
    const char *unlike[] = {"\xc9", "\xe9", "[", "{"};
    CHECK(!dictCompareKeys(d, unlike[0], unlike[1]) && !dictCompareKeys(d, unlike[2], unlike[3]));
    dictRelease(d);
}

TEST(integerKeysIncludeZeroAndTheLargest) {
    dict *d = filledDict(&dictrsTypeInteger, 100);
    CHECK_EQ(dictAdd(d, KEY(UINTPTR_MAX), NULL), DICT_OK);
    CHECK(dictFind(d, KEY(0)) && dictFind(d, KEY(UINTPTR_MAX)) && !dictFind(d, KEY(100)));
    dictRelease(d);
}

#if HAS_VALUE_DUP
TEST(stringValuesAreCopiedAndMayBeNull) {
    char value[] = "red";
    dict *d = newDict(&dictTypeHeapStringCopyKeyValue);
    dictAdd(d, "apple", NULL);
    dictReplace(d, "apple", value);
    value[0] = 'b';
    CHECK_TEXT(dictFetchValue(d, "apple"), "red");
    dictRelease(d);
}
#endif

HOST_TEST(heapStringsAreTakenOver) {
    dict *d = newDict(&dictTypeHeapStrings);
    char *key = strcpy(countedAllocate(4), "own");
    dictAdd(d, key, NULL);
    CHECK(dictGetKey(dictFind(d, "own")) == key);
    dictRelease(d);
}
