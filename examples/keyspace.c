/* Strings and hash objects in a keyspace, with no callbacks to write. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dictrs_store.h"

#define TEXT(string) string, strlen(string)

static void check(dictrsStatus status) {
    if (status == DICTRS_OK) return;
    fprintf(stderr, "%s\n", dictrsStatusMessage(status));
    exit(1);
}

int main(void) {
    dictrsKeyspace *db;
    check(dictrsKeyspaceCreate(&db));
    check(dictrsKeyspaceSet(db, TEXT("motd"), TEXT("hello")));
    check(dictrsKeyspaceHashSet(db, TEXT("item:1"), TEXT("price"), TEXT("10.5"), NULL));
    check(dictrsKeyspaceHashIncrementFloat(db, TEXT("item:1"), TEXT("price"), TEXT("0.1"), NULL));
    check(dictrsKeyspaceHashIncrement(db, TEXT("item:1"), TEXT("stock"), 3, NULL));

    dictrsList *pairs;
    check(dictrsKeyspaceHashGetAll(db, TEXT("item:1"), &pairs));
    for (size_t i = 0; i < pairs->count; i += 2) {
        dictrsBytes field = pairs->items[i], value = pairs->items[i + 1];
        printf("%.*s = %.*s\n", (int)field.len, field.data, (int)value.len, value.data);
    }
    dictrsListRelease(pairs);

    puts(dictrsStatusMessage(dictrsKeyspaceHashIncrement(db, TEXT("motd"), TEXT("views"), 1, NULL)));
    dictrsKeyspaceRelease(db);
    if (fflush(stdout) == 0 && !ferror(stdout)) return 0;
    perror("the output");
    return 1;
}
