/* Ends with large structures alive, for LeakSanitizer. With an argument it really loses them. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "dictrs.h"
#include "dictrs_store.h"
#include "generation.h"

/* There are several, because a filter word may by chance look like a pointer to one of them. */
enum { DICTS = 8 };
dict *words[DICTS];
dictrsKeyspace *db;
/* One of each size, from those whose records only the buckets lead to. */
dictrsMap *maps[20];

/* Returns NULL on success. */
static void *fill(void *failure) {
    char key[16];
    for (int i = 0; i < DICTS; i++) words[i] = newDict(&dictrsTypeString);
    if (dictrsKeyspaceCreate(&db)) return failure;
    for (int size = 0; size < 20; size++) {
        if (dictrsMapCreate(&maps[size])) return failure;
        for (int n = 0; n < size; n++)
            if (dictrsMapSet(maps[size], &n, sizeof n, "", 0, NULL)) return failure;
    }
    for (int n = 0; n < 200000; n++) {
        size_t len = (size_t)snprintf(key, sizeof key, "%d", n);
        if (dictAdd(words[n % DICTS], key, NULL)) return failure;
        if (dictrsKeyspaceHashSet(db, key, len, "f", 1, "v", 1, NULL)) return failure;
    }
    return NULL;
}

int main(int argc, char **argv) {
    /* A thread takes its stack with it, where stale pointers would hide the leak. */
    pthread_t thread;
    void *failure;
    if (pthread_create(&thread, NULL, fill, argv) || pthread_join(thread, &failure) || failure) return 2;
    if (argc > 1) memset(words, 0, sizeof words), db = NULL;
    return 0;
}
