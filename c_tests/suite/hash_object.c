/* The hash object. `make check` also compares it with a Redis server. */
#include <float.h>
#include <locale.h>

#include "store_fixtures.h"

static dictrsHash *newHash(void) {
    dictrsHash *hash;
    CHECK_OK(dictrsHashCreate(&hash));
    return hash;
}

static bool isZiplist(dictrsHash *hash) {
    dictrsEncoding encoding;
    CHECK_OK(dictrsHashEncoding(hash, &encoding));
    CHECK_EQ(dictrsHashZiplist(hash, NULL),
             encoding == DICTRS_ENCODING_ZIPLIST ? DICTRS_OK : DICTRS_WRONG_TYPE);
    return encoding == DICTRS_ENCODING_ZIPLIST;
}

TEST(hashCommandsWorkInBothEncodings) {
    for (size_t limit = 0; limit <= 512; limit += 512) {
        dictrsHash *hash = newHash();
        dictrsBytes fields[] = {B("a"), B("12"), B("a")}, values[] = {B("x"), B("-300"), B("y")}, value;
        dictrsList *list;
        size_t count;
        bool yes;
        CHECK_OK(dictrsHashSetLimits(hash, limit, 64));
        CHECK_OK(dictrsHashSetMany(hash, fields, values, 3, &count));
        CHECK(count == 2 && isZiplist(hash) == (limit > 0));
        CHECK_OK(dictrsHashSetIfAbsent(hash, S("a"), S("z"), &yes));
        CHECK(!yes);
        CHECK_OK(dictrsHashGet(hash, S("12"), &value));
        CHECK_BYTES(value, "-300");
        CHECK_EQ(dictrsHashGet(hash, S("012"), &value), DICTRS_NOT_FOUND);
        CHECK_OK(dictrsHashGetMany(hash, (dictrsBytes[]){B("a"), B("b"), B("12")}, 3, &list));
        CHECK_TEXT(takeList(list), "y,(nil),-300,");
        CHECK_OK(dictrsHashScan(hash, &(uint64_t){0}, &(dictrsScanOptions){B("1?"), 100}, &list));
        CHECK_TEXT(takeList(list), "12,-300,");
        CHECK_OK(dictrsHashDelete(hash, (dictrsBytes[]){B("12"), B("12"), B("b")}, 3, &count));
        CHECK_OK(dictrsHashExists(hash, S("12"), &yes));
        CHECK(count == 1 && !yes);
        CHECK_OK(dictrsHashKeys(hash, &list));
        CHECK_TEXT(takeList(list), "a,");
        CHECK_OK(dictrsHashValues(hash, &list));
        CHECK_TEXT(takeList(list), "y,");
        CHECK_OK(dictrsHashGetAll(hash, &list));
        CHECK_TEXT(takeList(list), "a,y,");
        CHECK_OK(dictrsHashRelease(hash));
    }
}

TEST(aZiplistHasRedisBytesInInsertionOrder) {
    dictrsHash *hash = newHash();
    dictrsBytes ziplist;
    CHECK_OK(dictrsHashZiplist(hash, &ziplist));
    CHECK_BYTES(ziplist, "\x0b\0\0\0\x0a\0\0\0\0\0\xff");
    CHECK_OK(dictrsHashSet(hash, S("z"), S("old"), NULL));
    CHECK_OK(dictrsHashSet(hash, S("5"), S("-129"), NULL));
    CHECK_OK(dictrsHashSet(hash, S("z"), S("07"), NULL));
    CHECK_OK(dictrsHashZiplist(hash, &ziplist));
    CHECK_BYTES(ziplist, "\x18\0\0\0\x13\0\0\0\x04\0"
                         "\0\x01z"
                         "\x03\x02"
                         "07"
                         "\x04\xf6"
                         "\x02\xc0\x7f\xff"
                         "\xff");
    dictrsHashRelease(hash);
}

/* A 250-byte string makes a 253-byte entry, the largest that a one-byte link can describe. */
TEST(linksWidenInACascadeAndOnlyTheFirstNarrowsAgain) {
    static const char text[20000];
    const size_t lengths[] = {1, 300, 1, sizeof text}, totals[] = {529, 841, 537, 20544};
    dictrsHash *hash = newHash();
    dictrsBytes fields[] = {B("a"), {text, 250}, B("c")}, values[] = {B("b"), {text, 250}, B("d")}, found;
    CHECK_OK(dictrsHashSetLimits(hash, 512, SIZE_MAX));
    CHECK_OK(dictrsHashSetMany(hash, fields, values, 3, NULL));
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        CHECK_OK(dictrsHashSet(hash, S("a"), text, lengths[i], NULL));
        CHECK_OK(dictrsHashZiplist(hash, &found));
        CHECK_EQ(found.len, totals[i]);
        CHECK_OK(dictrsHashGet(hash, S("c"), &found));
        CHECK_BYTES(found, "d");
    }
    dictrsHashRelease(hash);
}

TEST(aHashConvertsPastEitherLimitForGood) {
    char text[65] = {0};
    size_t length;
    dictrsHash *many = newHash(), *longField = newHash(), *longValue = newHash();
    for (int n = 0; n <= 512; n++) {
        CHECK(isZiplist(many));
        CHECK_OK(dictrsHashSet(many, RAW(n), text, 64, NULL));
    }
    CHECK_OK(dictrsHashSet(longField, text, 65, S(""), NULL));
    CHECK_OK(dictrsHashSet(longValue, S(""), text, 65, NULL));
    CHECK_OK(dictrsHashDelete(longValue, &B(""), 1, NULL));
    CHECK_OK(dictrsHashLength(many, &length));
    CHECK(length == 513 && !isZiplist(many) && !isZiplist(longField) && !isZiplist(longValue));
    dictrsHashRelease(many), dictrsHashRelease(longField), dictrsHashRelease(longValue);
}

TEST(integerIncrementsAreStrictAndNeverWrap) {
    const char *notIntegers[] = {"", "+1", " 1", "1 ", "007", "-0", "-", "1e3", "9223372036854775808"};
    dictrsHash *hash = newHash();
    int64_t sum;
    for (size_t i = 0; i < COUNT_OF(notIntegers); i++) {
        CHECK_OK(dictrsHashSet(hash, S("text"), notIntegers[i], strlen(notIntegers[i]), NULL));
        CHECK_EQ(dictrsHashIncrement(hash, S("text"), 1, &sum), DICTRS_NOT_INTEGER);
        CHECK_EQ(dictrsParseInteger(notIntegers[i], strlen(notIntegers[i]), &sum), DICTRS_NOT_INTEGER);
    }
    CHECK_OK(dictrsParseInteger(S("-9223372036854775808"), &sum));
    CHECK_OK(dictrsHashIncrement(hash, S("n"), sum, &sum));
    CHECK_EQ(dictrsHashIncrement(hash, S("n"), -1, &sum), DICTRS_OVERFLOW);
    CHECK_EQ(sum, INT64_MIN);
    CHECK_OK(dictrsHashIncrement(hash, S("n"), INT64_MAX, &sum));
    CHECK_EQ(sum, -1);
    dictrsHashRelease(hash);
}

static void checkFloatIncrements(void) {
    static const struct {
        const char *stored, *by, *result;
        dictrsStatus status;
    } cases[] = {
        {"10.5", "0.1", "10.6", DICTRS_OK},   {"5.0e3", "2.0e2", "5200", DICTRS_OK},
        {"0", "-1e-20", "0", DICTRS_OK},      {"+1", "0x10", "17", DICTRS_OK},
        {"1", "1,5", "1", DICTRS_NOT_FLOAT},  {" 1", "1", " 1", DICTRS_NOT_FLOAT},
        {"1", "nan", "1", DICTRS_NOT_FLOAT},  {"1", "1e99999", "1", DICTRS_NOT_FLOAT},
        {"x", "inf", "x", DICTRS_NOT_FINITE}, {"1e4932", "1e4932", "1e4932", DICTRS_NOT_FINITE},
    };
    dictrsHash *hash = newHash();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        dictrsFloatText sum;
        dictrsBytes now;
        /* These need more than a double, which is all that valgrind, 32-bit ARM and Apple's ARM have. */
        if ((isUnderValgrind() || LDBL_MANT_DIG == DBL_MANT_DIG) && (i == 0 || i >= 7)) continue;
        CHECK_OK(dictrsHashSet(hash, S("f"), cases[i].stored, strlen(cases[i].stored), NULL));
        CHECK_EQ(dictrsHashIncrementFloat(hash, S("f"), cases[i].by, strlen(cases[i].by), &sum),
                 cases[i].status);
        if (cases[i].status == DICTRS_OK) CHECK_TEXT(sum.text, cases[i].result);
        CHECK_OK(dictrsHashGet(hash, S("f"), &now));
        CHECK(now.len == strlen(cases[i].result) && !memcmp(now.data, cases[i].result, now.len));
    }
    dictrsHashRelease(hash);
}

TEST(floatIncrementsParseAndPrintAsInRedis) { checkFloatIncrements(); }

/* `make check` builds a locale with a decimal comma and names it here. */
POOL_TEST(floatIncrementsIgnoreTheLocale) {
    const char *name = getenv("COMMA_LOCALE");
    setlocale(LC_NUMERIC, name ? name : "C");
    CHECK_TEXT(localeconv()->decimal_point, name ? "," : ".");
    checkFloatIncrements();
    CHECK_TEXT(localeconv()->decimal_point, name ? "," : ".");
    setlocale(LC_NUMERIC, "C");
}

TEST(aHashResultMayBeTheNextArgument) {
    dictrsHash *hash = newHash();
    dictrsBytes value;
    dictrsList *list;
    CHECK_OK(
        dictrsHashSetMany(hash, (dictrsBytes[]){B("a"), B("7")}, (dictrsBytes[]){B("7"), B("b")}, 2, NULL));
    CHECK_OK(dictrsHashGet(hash, S("a"), &value));
    CHECK_OK(dictrsHashGet(hash, value.data, value.len, &value));
    CHECK_OK(
        dictrsHashSetMany(hash, (dictrsBytes[]){B("7"), value}, (dictrsBytes[]){B("c"), value}, 2, NULL));
    CHECK_OK(dictrsHashGetAll(hash, &list));
    CHECK_TEXT(takeList(list), "a,7,7,c,b,b,");
    CHECK_EQ(dictrsHashLength(NULL, NULL), DICTRS_NULL_ARGUMENT);
    dictrsHashRelease(hash);
}
