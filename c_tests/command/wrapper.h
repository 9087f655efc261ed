/* An allocator that is inlined, so that an object shows only its calls of malloc and free. */
#include <stdlib.h>

static inline void *sizedAlloc(size_t size) { return (char *)calloc(1, 16 + size) + 16; }
static inline void sizedFree(void *memory) { free((char *)memory - 16); }

#define ALLOCATE sizedAlloc
#define ALLOCATE_ZEROED sizedAlloc
#define RELEASE sizedFree
