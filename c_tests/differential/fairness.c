/* Prints chi-square over its degrees of freedom for dictGetFairRandomKey on four tables: 1 is even.
 * Runs on dictrs and, preloaded, on a server's dict.c. */
#include <stdio.h>

#define DICTRS_NO_GENERATION_CHECK
#include "dict.h"
#include "generation.h"
#include "random.h"
#include "standalone.h"

enum { KEYS = 4096, DRAWS_PER_KEY = 200 };

static dictrsHashValue hash(const void *key) { return (dictrsHashValue)scramble(NUMBER(key)); }

static dict *denseDict(void) {
    static dictType type = {.hashFunction = hash};
    dict *d = newDict(&type);
    for (int n = 0; n < KEYS; n++) dictAdd(d, KEY(n), NULL);
    while (dictRehash(d, 100)) continue;
    return d;
}

static void printEvenness(const char *name, dict *d) {
    long picks[KEYS] = {0};
    double chiSquare = 0;
    PAUSE_COUNT(d)++;
    for (unsigned long draw = 0; draw < DRAWS_PER_KEY * dictSize(d); draw++)
        picks[NUMBER(dictGetFairRandomKey(d)->key)]++;
    EACH_ENTRY(d, t, bucket, entry) {
        double excess = (double)picks[NUMBER(entry->key)] - DRAWS_PER_KEY;
        chiSquare += excess * excess / DRAWS_PER_KEY;
    }
    printf("%s %.2f\n", name, chiSquare / (double)(dictSize(d) - 1));
}

static void deleteEntry(void *d, const dictEntry *entry) { dictDelete(d, entry->key); }

STANDALONE {
    printEvenness("dense", denseDict());

    dict *d = denseDict();
    for (int n = KEYS / 16; n < KEYS; n++) dictDelete(d, KEY(n));
    printEvenness("sparse", d);

    dictExpand(d = denseDict(), 2 * KEYS);
    while (d->rehashidx < KEYS / 2) dictRehash(d, 1);
    printEvenness("mid-rehash", d);

    d = denseDict();
    for (unsigned long cursor = 0; dictSize(d) > KEYS / 10;) cursor = scanStep(d, cursor, deleteEntry, d);
    printEvenness("scan-deleted", d);
    return 0;
}
