/* The keys of one run. Lookups use copies, in random order, as a server's requests would. */
#ifndef KEYS_H
#define KEYS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t count;
    void **stored;
    /* The sum of the values of all stored keys. */
    uintptr_t sum;
    size_t probeCount;
    void **probes;
    uintptr_t probedSum;
} KeySet;

/* Also sets keyFunctions. Sets with different ids share no key. */
KeySet makeKeys(bool areStrings, uint64_t id, size_t count, size_t probeCount);

#endif
