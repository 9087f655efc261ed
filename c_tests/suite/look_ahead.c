/* The hints: dictrsPrefetchHashes and the look-ahead. src/model checks which keys they pick. */
#include <sys/mman.h>
#include <unistd.h>

#include "arena.h"
#include "dictrs_look_ahead.h"
#include "fixtures.h"

enum { KEYS = 25000 };

static const char requests[] = "*2\r\n$3\r\nGET\r\n$1\r\na\r\n*3\r\n$4\r\nMGET\r\n$1\r\nb\r\n$2\r\ncd\r\n"
                               "PING\r\n*-1\r\n*2\r\n$3\r\nGET\r\n$999999999\r\n*3\r\n$3\r\nDEL\r\n$0\r\n\r\n";

static dictrsHashValue forbiddenHash(const void *key) { FAIL("a hint hashed key %p", key); }

static int forbiddenCompare(dictrsCompareContext context, const void *key1, const void *key2) {
    (void)context;
    FAIL("a hint compared keys %p and %p", key1, key2);
}

/* The dicts and the allocator's memory are read-only meanwhile, and keys are not addresses. */
HOST_TEST(hintsWriteNothingAllocateNothingAndRunNoCallback) {
    dictType type = scrambledType;
    uint64_t hashes[100];
    useArena();
    dict *keys = halfRehashedDict(&type, KEYS), *expiries = filledDict(&type, KEYS);
    for (size_t i = 0; i < COUNT_OF(hashes); i++) hashes[i] = dictHashKey(keys, KEY(i * 500));
    type.hashFunction = forbiddenHash, type.keyCompare = forbiddenCompare;
    size_t used = freezeArena();
    for (size_t at = 0; at < sizeof requests; at++)
        DICTRS_LOOK_AHEAD(requests + at, sizeof requests - 1 - at, keys, expiries);
    CHECK_OK(dictrsPrefetchHashes(keys, hashes, COUNT_OF(hashes), true));
    CHECK_OK(dictrsPrefetchHashes(expiries, hashes, COUNT_OF(hashes), false));
    CHECK_EQ(thawArena(), used);
    dictRelease(keys);
    dictRelease(expiries);
    dropArena();
}

/* The bytes end at a page that cannot be read. */
POOL_TEST(theLookAheadStaysInBoundsWhateverItsState) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(mprotect(pages + page, page, PROT_NONE) == 0);
    dict *keys = filledDict(&scrambledType, KEYS);
    dictrsLookAheadState state = {{0}}, untouched = {{0}};
    uint64_t dice = 1;
    for (size_t len = 0; len < sizeof requests; len++) {
        char *start = memcpy(pages + page - len, requests, len);
        for (size_t at = 0; at <= len; at++) dictrsLookAhead(&state, start + at, len - at, keys, NULL);
        CHECK(memcmp(&state, &untouched, sizeof state));
        for (size_t i = 0; i < COUNT_OF(state.opaque); i++)
            state.opaque[i] = randomBelow(&dice, 2) ? (uintptr_t)start - 8 + randomBelow(&dice, 200) : dice;
    }
    dictRelease(keys);
    munmap(pages, 2 * page);
}

POOL_TEST(theLookAheadIgnoresSmallDatabasesAndNull) {
    dict *small = filledDict(&scrambledType, 1000), *large = filledDict(&scrambledType, KEYS);
    dictrsLookAheadState state = {{0}}, untouched = {{0}};
    dictrsLookAhead(&state, requests, sizeof requests, small, small);
    dictrsLookAhead(&state, requests, sizeof requests, NULL, large);
    dictrsLookAhead(&state, NULL, sizeof requests, large, large);
    dictrsLookAhead(NULL, requests, sizeof requests, large, large);
    CHECK(!memcmp(&state, &untouched, sizeof state));
    CHECK_EQ(dictrsPrefetchHashes(NULL, NULL, 0, false), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsPrefetchHashes(large, NULL, 1, false), DICTRS_NULL_ARGUMENT);
    dictRelease(small);
    dictRelease(large);
}
