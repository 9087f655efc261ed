/* The hash functions, against values printed by Redis 3.2.13 and 6.2.14. */
#include "fixtures.h"

static const char text[] = "The Quick Brown Fox \xc9\xff@[`{";

static const struct {
    int len;
    uint64_t plain, caseBlind;
} prefixes[] = {
#ifdef DICT_REDIS3
    {0, 0x499728cd, 0x12345678},  {1, 0x50909515, 0x58bf25ec}, {3, 0xd4cffa10, 0x85205eb9},
    {7, 0xb6053644, 0xc7468f88},  {8, 0xd989706d, 0xb01880eb}, {13, 0x8f2c576d, 0x3f3845d9},
    {26, 0x896cb6dc, 0xbfdd9c89},
#else
    {0, 0xa65f2c0671589ee8, 0xa65f2c0671589ee8},  {1, 0x871e49cbb56ce684, 0x1f77f4fbe1036888},
    {3, 0x101a9b690808bee6, 0xe10cb3767862142f},  {7, 0x65b42fae6f86df6f, 0x1bebeddb00a3ac4c},
    {8, 0x9d40d0055fe77c68, 0xfdca887000a8579c},  {13, 0xecdea96b9ca7c36e, 0x8f740658ea7c922e},
    {26, 0x54e440eabdbe569c, 0x4fb9e23861c5ce38},
#endif
};

#ifdef DICT_REDIS3
#define HELLO_AT_START 0xd14fde0e
#define OTHER_SEED 0x12345678
#else
#define HELLO_AT_START 0x6183a7732184fb53
#define OTHER_SEED (const uint8_t *)"0123456789abcdef"
#endif

POOL_TEST(hashesMatchRedisBitForBit) {
    dictSetHashFunctionSeed(STARTING_SEED);
    CHECK(dictGenHashFunction("hello", 5) == HELLO_AT_START);
    dictSetHashFunctionSeed(OTHER_SEED);
#ifdef DICT_REDIS3
    CHECK_EQ(dictGetHashFunctionSeed(), OTHER_SEED);
#else
    CHECK(!memcmp(dictGetHashFunctionSeed(), OTHER_SEED, 16));
#endif
    for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
        CHECK_EQ(dictGenHashFunction(text, prefixes[i].len), prefixes[i].plain);
        CHECK_EQ(dictGenCaseHashFunction((const unsigned char *)text, prefixes[i].len),
                 prefixes[i].caseBlind);
    }
    dictSetHashFunctionSeed(STARTING_SEED);
}

POOL_TEST(theSystemGivesANewSeedEachTime) {
    dictSetHashFunctionSeed(STARTING_SEED);
    CHECK_OK(dictrsSeedHashFromOs());
    dictrsHashValue first = dictGenHashFunction("hello", 5);
    CHECK_OK(dictrsSeedHashFromOs());
    CHECK(first != HELLO_AT_START && first != dictGenHashFunction("hello", 5));
    dictSetHashFunctionSeed(STARTING_SEED);
}

TEST(aNewSeedLosesNoKey) {
    dict *d = newDict(&dictrsTypeString);
    dictSetHashFunctionSeed(STARTING_SEED);
    dictAdd(d, "key", NULL);
    CHECK_EQ(dictrsSeedHashFromOs(), DICTRS_BUSY);
    CHECK(dictGenHashFunction("hello", 5) == HELLO_AT_START);
    dictRelease(d);
    CHECK_OK(dictrsSeedHashFromOs());
    d = newDict(&dictrsTypeString);
    dictExpand(d, 4096);
    dictAdd(d, "key", NULL);
    CHECK_OK(dictrsSeedHashFromOs());
    CHECK(dictFind(d, "key"));
    dictRelease(d);
    dictSetHashFunctionSeed(STARTING_SEED);
}

POOL_TEST(aHasherDependsOnItsSecretAndOnEveryByte) {
    dictrsHasher hasher, other, unset = {{0}};
    unsigned char bytes[80] = {0};
    CHECK_OK(dictrsHasherInit(&hasher));
    CHECK_OK(dictrsHasherInit(&other));
    for (size_t len = 0; len < sizeof bytes; len++) {
        dictrsHasher copy = hasher;
        uint64_t hash = dictrsHasherHash(&hasher, bytes, len);
        CHECK(hash == dictrsHasherHash(&copy, bytes, len));
        CHECK(hash != dictrsHasherHash(&other, bytes, len) && hash != dictrsHasherHash(&hasher, bytes, len + 1));
        for (size_t at = 0; at <= len; at++) {
            bytes[at] = 0x80;
            CHECK_EQ(hash == dictrsHasherHash(&hasher, bytes, len), at == len);
            bytes[at] = 0;
        }
    }
    CHECK_EQ(dictrsHasherInit(NULL), DICTRS_NULL_ARGUMENT);
    CHECK_ABORTS("dictrsHasherInit has not set", dictrsHasherHash(&unset, bytes, 1));
}
