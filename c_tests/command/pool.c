/* Each block has a header, so mixing these functions with others crashes. A leak fails the program. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "text.h"
/* It may need the header above. */
#include "pool.h"

enum { HEADER = 128 };
static long blocks;

void *poolAlloc(size_t size) { return blocks++, (char *)malloc(HEADER + size) + HEADER; }
void *poolCalloc(size_t size) { return memset(poolAlloc(size), 0, size); }
void poolRelease(void *memory) { blocks--, free((char *)memory - HEADER); }
void freeText(text string) { free(string - 3); }

__attribute__((destructor)) static void failOnLeaks(void) {
    if (blocks != 0) _exit(3);
}
