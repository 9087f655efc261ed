/* The keyspace. `make check` also compares it with a Redis server. */
#include "store_fixtures.h"

static dictrsKeyspace *stringAndHash(void) {
    dictrsKeyspace *db;
    CHECK_OK(dictrsKeyspaceCreate(&db));
    CHECK_OK(dictrsKeyspaceSet(db, S("string"), S("text")));
    CHECK_OK(dictrsKeyspaceHashSet(db, S("hash"), S("field"), S("hash"), NULL));
    return db;
}

static dictrsKind kindOf(dictrsKeyspace *db, const char *key) {
    dictrsKind kind;
    CHECK_OK(dictrsKeyspaceType(db, key, strlen(key), &kind));
    return kind;
}

TEST(commandsRefuseTheWrongKind) {
    dictrsKeyspace *db = stringAndHash();
    dictrsBytes value;
    CHECK(kindOf(db, "string") == DICTRS_KIND_STRING && kindOf(db, "hash") == DICTRS_KIND_HASH);
    CHECK_EQ(dictrsKeyspaceGet(db, S("hash"), &value), DICTRS_WRONG_TYPE);
    CHECK_EQ(dictrsKeyspaceHashSet(db, S("string"), S("f"), S("v"), NULL), DICTRS_WRONG_TYPE);
    CHECK_EQ(dictrsKeyspaceHashLength(db, S("string"), NULL), DICTRS_WRONG_TYPE);
    CHECK_OK(dictrsKeyspaceSet(db, S("hash"), S("replaced")));
    CHECK_OK(dictrsKeyspaceGet(db, S("hash"), &value));
    CHECK_BYTES(value, "replaced");
    CHECK_OK(dictrsKeyspaceRelease(db));
}

TEST(aKeyHasAHashExactlyWhileItHasFields) {
    dictrsKeyspace *db = stringAndHash();
    dictrsBytes key;
    dictrsList *list;
    /* This key points into the ziplist that the delete frees. */
    CHECK_OK(dictrsKeyspaceHashGet(db, S("hash"), S("field"), &key));
    CHECK_OK(dictrsKeyspaceHashDelete(db, key.data, key.len, &B("field"), 1, NULL));
    CHECK_OK(dictrsKeyspaceHashSetMany(db, S("hash"), NULL, NULL, 0, NULL));
    CHECK_EQ(dictrsKeyspaceHashIncrementFloat(db, S("hash"), S("f"), S("x"), NULL), DICTRS_NOT_FLOAT);
    CHECK_OK(dictrsKeyspaceHashGetAll(db, S("hash"), &list));
    CHECK_TEXT(takeList(list), "");
    CHECK_EQ(dictrsKeyspaceHashEncoding(db, S("hash"), NULL), DICTRS_NOT_FOUND);
    CHECK_EQ(kindOf(db, "hash"), DICTRS_KIND_NONE);
    dictrsKeyspaceRelease(db);
}

TEST(keyspacesAreCountedScannedAndClearedApart) {
    dictrsKeyspace *db = stringAndHash(), *other = stringAndHash();
    dictrsBytes keys[] = {B("hash"), B("hash"), B("none")}, key;
    dictrsList *list;
    size_t count;
    CHECK_OK(dictrsKeyspaceExists(db, keys, 3, &count));
    CHECK_EQ(count, 2);
    CHECK_OK(dictrsKeyspaceScan(db, &(uint64_t){0}, &(dictrsScanOptions){B("[r-t]*g"), 0}, &list));
    CHECK_TEXT(takeList(list), "string,");
    CHECK_OK(dictrsKeyspaceDelete(db, keys, 3, &count));
    CHECK_EQ(count, 1);
    CHECK_OK(dictrsKeyspaceRandomKey(db, &key));
    CHECK_BYTES(key, "string");
    CHECK_OK(dictrsKeyspaceDelete(db, (dictrsBytes[]){key, key}, 2, NULL));
    CHECK_OK(dictrsKeyspaceLength(other, &count));
    CHECK_EQ(count, 2);
    CHECK_OK(dictrsKeyspaceClear(other));
    CHECK_EQ(dictrsKeyspaceRandomKey(other, &key), DICTRS_NOT_FOUND);
    dictrsKeyspaceRelease(db), dictrsKeyspaceRelease(other);
}

HOST_TEST(thePeriodicCallShrinksWhatTheResizeModeHeldBack) {
    dictrsKeyspace *db = stringAndHash();
    bool unfinished;
    for (int n = 0; n < 5000; n++) CHECK_OK(dictrsKeyspaceSet(db, RAW(n), S("")));
    CHECK_OK(dictrsKeyspaceRehash(db, UINT64_MAX, NULL));
    dictSetResizeEnabled(DICT_RESIZE_FORBID);
    for (int n = 0; n < 5000; n++)
        CHECK_OK(dictrsKeyspaceDelete(db, &(dictrsBytes){(char *)&n, sizeof n}, 1, NULL));
    CHECK_OK(dictrsKeyspaceRehash(db, UINT64_MAX, &unfinished));
    CHECK(!unfinished && heap.bytes > 512 * 15 * (long)sizeof(void *));
    dictSetResizeEnabled(DICT_RESIZE_ENABLE);
    CHECK_OK(dictrsKeyspaceRehash(db, UINT64_MAX, &unfinished));
    CHECK(!unfinished && heap.bytes < 1200);
    dictrsKeyspaceRelease(db);
}

TEST(aListHoldsTheAllocatorUntilReleased) {
    dictrsKeyspace *db = stringAndHash();
    dictrsList *list;
    CHECK_OK(dictrsKeyspaceHashKeys(db, S("hash"), &list));
    dictrsKeyspaceRelease(db);
    CHECK_EQ(dictrsSetAllocator(NULL, NULL, NULL, NULL), DICTRS_BUSY);
    CHECK_TEXT(takeList(list), "field,");
}

TEST(everyHashCommandWorksByKey) {
    dictrsKeyspace *db = stringAndHash();
    dictrsList *list;
    dictrsFloatText text;
    dictrsEncoding encoding;
    int64_t sum;
    bool added, exists;
    CHECK_OK(dictrsKeyspaceHashSetIfAbsent(db, S("new"), S("n"), S("1"), &added));
    CHECK_OK(dictrsKeyspaceSetLimits(db, 0, 0));
    CHECK_OK(dictrsKeyspaceHashIncrement(db, S("new"), S("n"), 2, &sum));
    CHECK_OK(dictrsKeyspaceHashIncrementFloat(db, S("new"), S("n"), S("0.5"), &text));
    CHECK_OK(dictrsKeyspaceHashExists(db, S("new"), S("n"), &exists));
    CHECK_OK(dictrsKeyspaceHashEncoding(db, S("new"), &encoding));
    CHECK(added && exists && sum == 3 && !strcmp(text.text, "3.5") && encoding == DICTRS_ENCODING_HASHTABLE);
    CHECK_OK(dictrsKeyspaceHashValues(db, S("new"), &list));
    CHECK_TEXT(takeList(list), "3.5,");
    CHECK_OK(dictrsKeyspaceHashGetMany(db, S("new"), (dictrsBytes[]){B("x"), B("n")}, 2, &list));
    CHECK_TEXT(takeList(list), "(nil),3.5,");
    CHECK_OK(dictrsKeyspaceHashScan(db, S("new"), &(uint64_t){0}, NULL, &list));
    CHECK_TEXT(takeList(list), "n,3.5,");
    CHECK_EQ(dictrsKeyspaceGet(db, S("none"), NULL), DICTRS_NOT_FOUND);
    dictrsKeyspaceRelease(db);
}

POOL_TEST(scanPatternsAreRedisGlobs) {
    static const struct {
        const char *pattern, *key;
        size_t matches;
    } cases[] = {{"*", "", 1},      {"**", "", 0},     {"", "a", 0},      {"a*c*c", "abcbc", 1},
                 {"a?", "a", 0},    {"[^ab]", "c", 1}, {"[^ab]", "b", 0}, {"[c-a]", "b", 1},
                 {"[\\]]", "]", 1}, {"[ab", "b", 1},   {"\\*", "a", 0},   {"a\\", "a\\", 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        dictrsKeyspace *db;
        dictrsList *keys;
        dictrsScanOptions options = {{cases[i].pattern, strlen(cases[i].pattern)}, 0};
        CHECK_OK(dictrsKeyspaceCreate(&db));
        CHECK_OK(dictrsKeyspaceSet(db, cases[i].key, strlen(cases[i].key), S("")));
        CHECK_OK(dictrsKeyspaceScan(db, &(uint64_t){0}, &options, &keys));
        CHECK_EQ(keys->count, cases[i].matches);
        dictrsListRelease(keys), dictrsKeyspaceRelease(db);
    }
}
