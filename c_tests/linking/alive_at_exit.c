/* Ends with large structures alive, for LeakSanitizer. With an argument it really loses them. */
#include <pthread.h>
#include <stdio.h>

#include "dictrs_store.h"
#include "generation.h"

dict *words;
dictrsKeyspace *db;

/* Returns NULL on success. */
static void *fill(void *failure) {
    char key[16];
    words = newDict(&dictrsTypeString);
    if (dictrsKeyspaceCreate(&db)) return failure;
    for (int n = 0; n < 200000; n++) {
        size_t len = (size_t)snprintf(key, sizeof key, "%d", n);
        if (dictAdd(words, key, NULL) || dictrsKeyspaceHashSet(db, key, len, "f", 1, "v", 1, NULL)) return failure;
    }
    return NULL;
}

int main(int argc, char **argv) {
    /* A thread takes its stack with it, where stale pointers would hide the leak. */
    pthread_t thread;
    void *failure;
    if (pthread_create(&thread, NULL, fill, argv) || pthread_join(thread, &failure) || failure) return 2;
    if (argc > 1) words = NULL, db = NULL;
    return 0;
}
