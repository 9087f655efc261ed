/* Misuse gives a message that names the call, or a harmless result. */
#include "fixtures.h"

POOL_TEST(aMissingTypeOrHashIsNamed) {
    dictType noHash = {0};
    CHECK_ABORTS("dictCreate: the type is NULL", newDict(NULL));
    CHECK_ABORTS("dictCreate: the type has no hashFunction", newDict(&noHash));
}

POOL_TEST(aNullDictEntryOrIteratorIsNamed) {
    CHECK_ABORTS("dictAdd: the dict is NULL", dictAdd(NULL, NULL, NULL));
    CHECK_ABORTS("dictFind: the dict is NULL", dictFind(NULL, NULL));
    CHECK_ABORTS("dictGetVal: the entry is NULL", (dictGetVal)(NULL));
    CHECK_ABORTS("dictNext: the iterator is NULL", dictNext(NULL));
    dictRelease(NULL);
    dictReleaseIterator(NULL);
}

POOL_TEST(badArgumentsAreNamed) {
    dict *d = newDict(&dictrsTypeString);
    CHECK_ABORTS("dictGenHashFunction: the length is negative", dictGenHashFunction("a", -1));
    CHECK_ABORTS("dictGenCaseHashFunction: the length is negative", dictGenCaseHashFunction(NULL, 1));
    CHECK_ABORTS("dictScan: the entry callback is NULL", scanStep(d, 0, NULL, NULL));
    CHECK_ABORTS("dictGetSomeKeys: the array is NULL", dictGetSomeKeys(d, NULL, 1));
    CHECK_ABORTS("dictSetResizeEnabled: unknown mode", dictSetResizeEnabled(3));
    CHECK_ABORTS("the key is NULL", dictAdd(d, NULL, NULL));
    dictRelease(d);
}

POOL_TEST(negativeCountsAreHarmless) {
    dict *d = halfRehashedDict(&identityType, 1000);
    CHECK_EQ(dictRehashMilliseconds(d, -1), 100);
    CHECK_EQ(dictRehash(d, -1), 0);
    checkSound(d);
    dictRelease(d);
}

POOL_TEST(additionsReturnAStatusForNull) {
    const void *keys[] = {KEY(1)};
    dict *d = newDict(&identityType);
    CHECK_EQ(dictrsTryAdd(NULL, NULL, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsShrinkIfSparse(NULL, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsFindMany(d, keys, 1, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsAddMany(d, NULL, NULL, 1, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsDeleteMany(NULL, keys, 1, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsPrefetch(d, keys, SIZE_MAX), DICTRS_INVALID_ARGUMENT);
    CHECK_OK(dictrsFindMany(d, NULL, 0, NULL));
    CHECK_EQ(dictrsMemoryUsage(NULL), 0);
    dictRelease(d);
}

POOL_TEST(everyStatusHasItsOwnMessage) {
    CHECK_TEXT(dictrsStatusMessage(-1), "unknown status");
    for (int status = DICTRS_OK; status <= DICTRS_OTHER_FILE_TYPE; status++)
        for (int other = -1; other < status; other++)
            CHECK(strcmp(dictrsStatusMessage(status), dictrsStatusMessage(other)));
    CHECK_TEXT(dictrsVersion(), EXPECTED_VERSION);
}

POOL_TEST(theHeadersGiveTheLibrarysVersion) {
    char spelled[32];
    sprintf(spelled, "%d.%d.%d", DICTRS_VERSION_MAJOR, DICTRS_VERSION_MINOR, DICTRS_VERSION_PATCH);
    CHECK_TEXT(spelled, dictrsVersion());
    CHECK_TEXT(DICTRS_VERSION, dictrsVersion());
    CHECK(DICTRS_VERSION_NUMBER >= 10100);
}
