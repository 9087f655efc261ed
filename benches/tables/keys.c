#include "keys.h"

#include "contender.h"
#include "measure.h"
#include "random.h"

/* The stride is what malloc would give each string. */
enum { STRING_BYTES = 16, STRIDE = 32 };

KeyFunctions keyFunctions;
uintptr_t valueDistance;

static uint64_t hashString(const void *key) { return sharedHash(key, STRING_BYTES); }
static uint64_t hashInteger(const void *key) { return scramble((uintptr_t)key); }

static int equalStrings(void *unused, const void *key1, const void *key2) {
    return (void)unused, !memcmp(key1, key2, STRING_BYTES);
}

static void *makeKey(char *strings, size_t slot, uint64_t number) {
    if (!strings) return (void *)(number + 1);
    char *key = strings + slot * STRIDE;
    for (int i = 0; i < STRING_BYTES; i++) key[i] = "0123456789abcdef"[scramble(number) >> 4 * i & 15];
    return key;
}

KeySet makeKeys(bool areStrings, uint64_t id, size_t count, size_t probeCount) {
    keyFunctions = areStrings ? (KeyFunctions){hashString, equalStrings} : (KeyFunctions){hashInteger, NULL};
    KeySet keys = {count,      malloc(count * sizeof(void *)),      0,
                   probeCount, malloc(probeCount * sizeof(void *)), 0};
    /* The values of the first set lie behind its keys. Those of a later one are never read. */
    bool hasValues = !valueDistance;
    if (hasValues) valueDistance = areStrings ? (count + probeCount) * STRIDE : 1;
    char *strings = areStrings ? malloc((count + probeCount + (hasValues ? count : 0)) * STRIDE) : NULL;
    uint32_t *order = malloc(count * sizeof *order);
    REQUIRE(keys.stored && keys.probes && order && (strings || !areStrings));
    for (size_t i = 0; i < count; i++) {
        keys.stored[order[i] = (uint32_t)i] = makeKey(strings, i, id << 32 | i);
        if (hasValues && areStrings) *(char *)VALUE_OF(keys.stored[i]) = (char)i;
        if (hasValues) keys.sum += readEntry(keys.stored[i], VALUE_OF(keys.stored[i]));
    }
    uint64_t dice = id;
    for (size_t i = 0; i < probeCount; i++) {
        size_t pick = i + randomBelow(&dice, count - i), index = order[pick];
        order[pick] = order[i];
        keys.probes[i] = makeKey(strings, count + i, id << 32 | index);
        keys.probedSum += (uintptr_t)VALUE_OF(keys.stored[index]);
    }
    /* `order` is not freed: that would raise glibc's mmap threshold for the tables. */
    return keys;
}
