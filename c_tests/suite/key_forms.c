/* Keys that are stored in another form (from Redis 7.4 on) or inside their entries (Valkey 8.0). */
#include "fixtures.h"

#if HAS_STORED_KEYS
#define STORED(key) KEY(~NUMBER(key))

static void *store(dict *d, const void *key) { return (void)d, STORED(key); }
static uint64_t hashStored(const void *key) { return scrambledHash(STORED(key)); }
static int matchesStored(dictrsCompareContext d, const void *key, const void *stored) {
    return (void)d, STORED(key) == stored;
}

static unsigned long releasedWith;
static void noteRelease(dict *d) { releasedWith = dictSize(d); }

TEST(keysAreFoundInEitherFormAcrossRehashes) {
    dictType type = {.hashFunction = scrambledHash, .keyDup = store, .keyCompare = matchesStored};
    type.storedHashFunction = hashStored, type.storedKeyCompare = equalNumbers,
    type.onDictRelease = noteRelease;
    dict *d = halfRehashedDict(&type, 300);
    for (unsigned long n = 0; n < 300; n++) {
        dictEntry *entry = dictFind(d, KEY(n));
        (dictUseStoredKeyApi)(d, 1);
        dictPauseRehashing(d);
        CHECK(entry && dictFind(d, STORED(KEY(n))) == entry && dictGetHash(d, STORED(KEY(n))) == scramble(n));
        CHECK(d->useStoredKeyApi && d->pauserehash == 1 && (dictIsRehashingPaused)(d));
        dictResumeRehashing(d);
        dictUseStoredKeyApi(d, 0);
    }
    dictRelease(d);
    CHECK_EQ(releasedWith, 300);
}
#endif

#ifdef DICT_REDIS86
/* An object holds its key behind a header. */
typedef struct {
    long header;
    char key[8];
} Object;

static const void *keyOfObject(const void *object) { return ((const Object *)object)->key; }

TEST(objectsAreStoredAndTheirKeysAreSought) {
    enum { OBJECTS = 400 };
    static Object objects[OBJECTS];
    dictType type = {.hashFunction = dictrsTypeString.hashFunction, .keyCompare = dictrsTypeString.keyCompare};
    type.keyFromStoredKey = keyOfObject, type.no_value = 1;
    dict *d = newDict(&type);
    for (int n = 0; n < OBJECTS; n++) {
        dictEntryLink bucket;
        void *object = &objects[n];
        sprintf(objects[n].key, "%d", n);
        CHECK(!dictFindLink(d, objects[n].key, &bucket));
        if (n % 4 == 0) dictSetKeyAtLink(d, object, &bucket, 1);
        if (n % 4 == 1) CHECK_EQ(dictAdd(d, object, NULL), DICT_OK);
        if (n % 4 == 2) CHECK_OK(dictrsTryAdd(d, object, NULL));
        if (n % 4 == 3) CHECK_OK(dictrsAddMany(d, &object, NULL, 1, NULL));
    }
    for (int n = 0; n < OBJECTS; n++) {
        Object twin = objects[n];
        CHECK(dictGetKey(dictFind(d, twin.key)) == &objects[n] && !dictAddRaw(d, &twin, NULL));
        CHECK(dictFindByHashAndPtr(d, &objects[n], dictGetHash(d, twin.key)));
        CHECK_EQ(dictDelete(d, twin.key), DICT_OK);
    }
    dictRelease(d);
}
#endif

#ifdef DICT_REDIS80
static size_t lengthOf(dict *d, const void *key) { return (void)d, strlen(key); }

static int sameBytes(dict *d, const void *key1, size_t len1, const void *key2, size_t len2) {
    return (void)d, len1 == len2 && !memcmp(key1, key2, len1);
}

TEST(findsCompareByLengthIfTheTypeCan) {
    dictType type = {.hashFunction = dictrsTypeString.hashFunction, .keyLen = lengthOf};
    type.keyCompareWithLen = sameBytes;
    char key[] = "apple", copy[] = "apple";
    int number = 7, sum = 0;
    dict *d = newDict(&type);
    dictAdd(d, key, &number);
    CHECK(dictFetchValue(d, copy) == &number && !dictFind(d, "app"));
    dictForEach(d, int, value, sum += *value;);
    CHECK_EQ(sum, 7);
    dictRelease(d);
}
#endif

#ifdef DICT_VALKEY80
/* A string behind a one-byte header. */
static size_t embedString(unsigned char *buffer, size_t size, const void *key, unsigned char *headerSize) {
    if (buffer) buffer[0] = '#', memcpy(buffer + (*headerSize = 1), key, size - 1);
    return strlen(key) + 2;
}

static dictType embeddingType(void) {
    return (dictType){.hashFunction = dictrsTypeString.hashFunction,
                      .keyCompare = dictrsTypeString.keyCompare,
                      .embedKey = embedString,
                      .embedded_entry = 1};
}

static dict *numberedStrings(dictType *type, int count) {
    char key[16];
    dict *d = newDict(type);
    for (int n = 0; n < count; n++) {
        snprintf(key, sizeof key, "%d", n);
        CHECK_EQ(dictAdd(d, key, KEY(n)), DICT_OK);
    }
    return d;
}

TEST(anEmbeddedKeyKeepsItsAddress) {
    dictType type = embeddingType();
    dict *d = numberedStrings(&type, 20000);
    const char *key = dictGetKey(dictFind(d, "7"));
    dictExpand(d, 1 << 17);
    finishRehash(d);
    CHECK(dictGetKey(dictFind(d, "7")) == key && key[-1] == '#' && dictFetchValue(d, key) == KEY(7));
    CHECK_EQ(dictDelete(d, "8"), DICT_OK);
    checkSound(d);
    dictRelease(d);
}

TEST(valkeySetsValuesWithoutNamingTheDict) {
    dictType type = embeddingType();
    dict *d = numberedStrings(&type, 1);
    dictSetVal(NULL, dictFind(d, "0"), KEY(5));
    CHECK(dictFetchValue(d, "0") == KEY(5));
    dictRelease(d);
}

static size_t hundredBytes(void *memory) { return (void)memory, 100; }

HOST_TEST(anEmbeddedEntryIsOneAllocationOfStockSize) {
    dictType type = embeddingType();
    dict *d = numberedStrings(&type, 1);
    long before = heap.bytes;
    dictEntry *entry = addRaw(d, "apple");
    CHECK_EQ(heap.bytes - before, 8 + sizeof(void *) + 1 + sizeof "#apple");
    dictrsSetUsableSize(hundredBytes);
    CHECK(dictEntryMemUsage(entry) == 100 && dictEntryMemUsage(NULL) == ENTRY_BYTES);
    dictrsSetUsableSize(NULL);
    dictRelease(d);
}

static char keyInTransit[16];
static void startMove(void *moves, void *entry) { (void)moves, strcpy(keyInTransit, dictGetKey(entry)); }
static void ignoreEntry(void *moves, const dictEntry *entry AND_LINK) { (void)moves, (void)entry; }

static void finishMove(void *moves, void *entry) {
    CHECK_TEXT(dictGetKey(entry), keyInTransit);
    ++*(int *)moves;
}

HOST_TEST(twoCallbacksBracketTheMoveOfAnEmbeddedKey) {
    dictType type = embeddingType();
    dictDefragFunctions functions = {moveAllocation, NULL, NULL, startMove, finishMove};
    dict *d = numberedStrings(&type, 100);
    int moves = 0;
    for (unsigned long cursor = 0; (cursor = dictScanDefrag(d, cursor, ignoreEntry, &functions, &moves));)
        continue;
    CHECK(moves == 100 && dictFetchValue(d, "42") == KEY(42));
    dictRelease(d);
}

POOL_TEST(aTypeThatCannotEmbedIsNamed) {
    dictType type = embeddingType();
    type.keyDestructor = dictrsTypeString.keyDestructor;
    CHECK_ABORTS("neither keyDup nor keyDestructor", newDict(&type));
    type.embedded_entry = 0;
    CHECK_ABORTS("embedded_entry and embedKey go together", newDict(&type));
}
#endif
