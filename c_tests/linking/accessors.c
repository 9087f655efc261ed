/* The shim's C forms of five functions agree with the library's, on every form of entry.
 * check-library has given the shim's the prefix shim_. */
#include "fixtures.h"

#if HAS_LINKS
__typeof__(dictGetKey) shim_dictGetKey;
__typeof__(dictGetNext) shim_dictGetNext;
__typeof__(dictEntryIsKey) shim_dictEntryIsKey;
__typeof__(dictCompareKeys) shim_dictCompareKeys;
__typeof__(dictGetHash) shim_dictGetHash;

/* Returns a bit for each tag that an entry's pointer had. */
static unsigned compareEveryEntry(dictType type) {
    unsigned tags = 0;
    dict *d = filledDict(&type, 5000);
    EACH_ENTRY(d, t, bucket, entry) {
        CHECK(shim_dictGetKey(entry) == dictGetKey(entry));
        CHECK(shim_dictGetNext(entry) == dictGetNext(entry));
        CHECK_EQ(shim_dictEntryIsKey(entry), dictEntryIsKey(entry));
        tags |= 1u << (NUMBER(entry) & 7);
    }
    dictRelease(d);
    return tags;
}

TEST(everyFormOfEntryReadsTheSame) {
    CHECK_EQ(compareEveryEntry((dictType){.hashFunction = scrambledHash}), 0x01);
    CHECK_EQ(compareEveryEntry((dictType){.hashFunction = scrambledHash, .no_value = 1}), 0x14);
    CHECK_EQ(compareEveryEntry((dictType){.hashFunction = scrambledHash, .no_value = 1, .keys_are_odd = 1}), 0xbe);
    CHECK_ABORTS("the entry is NULL", shim_dictGetKey(NULL));
}

static int sameParity(dictCmpCache *cache, const void *key1, const void *key2) {
    CHECK(!cache->useCache && !cache->data[0].u64 && !cache->data[1].u64);
    memset(cache, 0xff, sizeof *cache);
    return NUMBER(key1) % 2 == NUMBER(key2) % 2 ? 7 : 0;
}

static void compareCallbacks(dict *d) {
    for (int n = 0; n < 16; n++) {
        CHECK_EQ(shim_dictCompareKeys(d, KEY(n / 4), KEY(n % 4)), dictCompareKeys(d, KEY(n / 4), KEY(n % 4)));
        CHECK_EQ(shim_dictGetHash(d, KEY(n)), dictGetHash(d, KEY(n)));
    }
}

TEST(theSameCallbacksHashAndCompare) {
    dictType type = {.hashFunction = scrambledHash};
    dict *d = newDict(&type);
    compareCallbacks(d);
    type.keyCompare = sameParity;
    compareCallbacks(d);
#if HAS_STORED_KEYS
    dictUseStoredKeyApi(d, 1);
    compareCallbacks(d);
    type.storedHashFunction = identityHash, type.storedKeyCompare = equalNumbers;
    compareCallbacks(d);
    dictUseStoredKeyApi(d, 0);
#else
    type.keyFromStoredKey = (const void *(*)(const void *))(uintptr_t)abort;
#endif
    compareCallbacks(d);
    dictRelease(d);
}
#endif
