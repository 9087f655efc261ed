/* A host's own allocator. */
#include <stddef.h>

void *poolAlloc(size_t size);
void *poolCalloc(size_t size);
void poolFree(void *memory);
