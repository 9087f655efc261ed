/* Deletes each key under a plain iterator. dict.c forbids that with an assertion, which a build may leave out. */
#include <stdio.h>

#include "dict.h"
#include "generation.h"

enum { KEYS = 3 };

static dictrsHashValue identity(const void *key) { return (dictrsHashValue)NUMBER(key); }

int main(void) {
    static dictType type = {.hashFunction = identity};
    dict *d = newDict(&type);
    for (int n = 1; n <= KEYS; n++) dictAdd(d, KEY(n), NULL);
    dictIterator *iter = dictGetIterator(d);
    int deleted = 0;
    for (dictEntry *entry; (entry = dictNext(iter));) deleted += dictDelete(d, dictGetKey(entry)) == DICT_OK;
    dictReleaseIterator(iter);
    return deleted != KEYS;
}
