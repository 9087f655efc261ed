/* Takes a small dict through its life, and logs the address of each of its parts. */
#include <string.h>

#define DICTRS_NO_GENERATION_CHECK
#include "dict.h"
#include "generation.h"

void dictrsCheckLog(const char *event, uintptr_t first, uintptr_t second, uintptr_t result);

enum { KEYS = 40 };

static void note(const char *part, const void *address) { dictrsCheckLog(part, 0, 0, (uintptr_t)address); }

static dictrsHashValue hashKey(const void *key) { return (dictrsHashValue)NUMBER(key); }

static void noteArrays(dict *d) {
    for (int table = 0; table < 2; table++)
        if (TABLE_HEADS(d, table)) note("=array", TABLE_HEADS(d, table));
}

int main(void) {
    /* The second stays zero, for a host whose dictType has more members at its end. */
    static dictType type[2] = {{.hashFunction = hashKey}};
    dict *d = newDict(type);
    note("=struct", d);
    for (int n = 1; n <= KEYS; n++) {
        note("=entry", addRaw(d, KEY(n)));
        noteArrays(d);
    }
    while (dictRehash(d, 100)) continue;
    /* Hosts that have this call give it an allocator that may fail. */
    dictTryExpand(d, 16 * KEYS);
    noteArrays(d);

    dictIterator *iter = dictGetSafeIterator(d);
    note("=iterator", iter);
    while (dictNext(iter)) continue;
    dictReleaseIterator(iter);

    for (int n = 1; n <= KEYS / 2; n++) dictDelete(d, KEY(n));
    dictRelease(d);
    return 0;
}
