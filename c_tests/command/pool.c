#include "pool.h"

#include <stdlib.h>

void *poolAlloc(size_t size) { return malloc(size); }
void *poolCalloc(size_t size) { return calloc(1, size); }
void poolFree(void *memory) { free(memory); }
