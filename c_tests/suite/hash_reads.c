/* HSTRLEN, HRANDFIELD and HSCAN without values. */
#include "store_fixtures.h"

enum { FIELDS = 30 };

/* Fields 0 to 29, each with itself as its value. */
static dictrsHash *numberedHash(bool isTable) {
    dictrsHash *hash;
    CHECK_OK(dictrsHashCreate(&hash));
    if (isTable) dictrsHashSetLimits(hash, 0, 0);
    for (uint32_t n = 0; n < FIELDS; n++) CHECK_OK(dictrsHashSet(hash, RAW(n), RAW(n), NULL));
    return hash;
}

TEST(aValueHasTheLengthOfItsText) {
    size_t length;
    dictrsHash *hash = numberedHash(false);
    CHECK_OK(dictrsHashSet(hash, S("number"), S("-12345"), NULL));
    CHECK(!dictrsHashValueLength(hash, S("number"), &length) && length == 6);
    CHECK(!dictrsHashValueLength(hash, S("missing"), &length) && length == 0);
    dictrsHashRelease(hash);
}

/* Returns a bit for each field that was listed. */
static uint32_t sampleOnce(dictrsHash *hash, int count) {
    dictrsList *pairs;
    uint32_t seen = 0;
    int expected = count < 0 ? -count : count < FIELDS ? count : FIELDS;
    CHECK_OK(dictrsHashRandomFields(hash, count, true, &pairs));
    CHECK_EQ(pairs->count, 2 * expected);
    for (size_t i = 0; i < pairs->count; i += 2) {
        CHECK_EQ(numberIn(pairs->items[i]), numberIn(pairs->items[i + 1]));
        seen |= 1u << numberIn(pairs->items[i]);
    }
    CHECK(count < 0 || __builtin_popcount(seen) == expected);
    dictrsListRelease(pairs);
    return seen;
}

TEST(randomFieldsAreDistinctUnlessTheCountIsNegative) {
    int counts[] = {1, 5, 20, FIELDS, 99, -1, -50};
    for (int isTable = 0; isTable < 2; isTable++) {
        dictrsHash *hash = numberedHash(isTable);
        dictrsList *list;
        for (size_t i = 0; i < COUNT_OF(counts); i++) {
            uint32_t seen = 0;
            for (int draw = 0; draw < 2000 && seen != (1u << FIELDS) - 1; draw++)
                seen |= sampleOnce(hash, counts[i]);
            CHECK_EQ(seen, (1u << FIELDS) - 1);
        }
        CHECK_EQ(sampleOnce(hash, 0), 0);
        CHECK_EQ(dictrsHashRandomFields(hash, INT64_MIN, false, &list), DICTRS_INVALID_ARGUMENT);
        CHECK_EQ(dictrsHashRandomFields(hash, -INT64_MAX, false, &list), DICTRS_NO_MEMORY);
        dictrsHashRelease(hash);
    }
}

TEST(aScanMayLeaveTheValuesOut) {
    for (int isTable = 0; isTable < 2; isTable++) {
        dictrsHash *hash = numberedHash(isTable);
        dictrsList *fields;
        CHECK_OK(dictrsHashScanFields(hash, &(uint64_t){0}, &(dictrsScanOptions){.count = 100}, &fields));
        CHECK_EQ(fields->count, FIELDS);
        dictrsListRelease(fields);
        dictrsHashRelease(hash);
    }
}

TEST(theseReadsWorkByKey) {
    dictrsKeyspace *db;
    dictrsList *list;
    size_t length;
    CHECK_OK(dictrsKeyspaceCreate(&db));
    CHECK_OK(dictrsKeyspaceHashSet(db, S("h"), S("f"), S("value"), NULL));
    CHECK(!dictrsKeyspaceHashValueLength(db, S("h"), S("f"), &length) && length == 5);
    CHECK_OK(dictrsKeyspaceHashRandomFields(db, S("h"), -2, false, &list));
    CHECK_TEXT(takeList(list), "f,f,");
    CHECK_OK(dictrsKeyspaceHashRandomFields(db, S("missing"), -2, false, &list));
    CHECK_TEXT(takeList(list), "");
    CHECK_OK(dictrsKeyspaceHashScanFields(db, S("h"), &(uint64_t){0}, NULL, &list));
    CHECK_TEXT(takeList(list), "f,");
    dictrsKeyspaceRelease(db);
}
