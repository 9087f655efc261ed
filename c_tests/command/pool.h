/* A host's own allocator. With NEEDS_TEXT_H, this header compiles only after text.h. */
#include <stddef.h>

void *poolAlloc(size_t size);
void *poolCalloc(size_t size);
void poolRelease(void *memory);
#ifdef NEEDS_TEXT_H
text poolCopy(text string);
#endif

#define ALLOCATE poolAlloc
#define RELEASE poolRelease
#ifdef WITHOUT_CALLOC
#define ALLOCATE_ZEROED(size) memset(poolAlloc(size), 0, size)
#else
#define ALLOCATE_ZEROED poolCalloc
#endif
