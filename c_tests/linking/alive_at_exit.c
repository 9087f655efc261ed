/* Ends with large structures alive, for LeakSanitizer. With an argument it really loses them. */
#include <stdio.h>

#include "dictrs_store.h"
#include "generation.h"

dict *words;
dictrsKeyspace *db;

static __attribute__((noinline)) int fill(void) {
    char key[16];
    words = newDict(&dictrsTypeString);
    if (dictrsKeyspaceCreate(&db)) return 1;
    for (int n = 0; n < 200000; n++) {
        size_t len = (size_t)snprintf(key, sizeof key, "%d", n);
        if (dictAdd(words, key, NULL) || dictrsKeyspaceHashSet(db, key, len, "f", 1, "v", 1, NULL)) return 1;
    }
    return 0;
}

int main(int argc, char **argv) {
    (void)argv;
    if (fill()) return 2;
    if (argc > 1) words = NULL, db = NULL;
    return 0;
}
