/* A program whose own names are those of dict.h can use the typed maps. */
#include "dictrs_typed.h"

typedef struct dict {
    int words;
} dict;

int dictAdd(dict *dictionary) { return ++dictionary->words; }

DICTRS_SET(Seen, int);

int main(void) {
    dict dictionary = {41};
    Seen seen;
    if (SeenCreate(&seen) || SeenAdd(seen, dictAdd(&dictionary), NULL) || !SeenContains(seen, 42)) return 1;
    SeenRelease(seen);
}
