/* A host allocator over malloc that counts, and fails on request. */
#ifndef ALLOCATOR_H
#define ALLOCATOR_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    _Atomic long blocks, bytes;
    /* Requests above this size fail. */
    size_t largest;
} Heap;

extern Heap heap;

void useCountingAllocator(void);
void *countedAllocate(size_t size);
void *countedAllocateZeroed(size_t size);
void countedFree(void *memory);

/* Does what active defrag does: copies a whole allocation and frees the old one. */
void *moveAllocation(void *memory);

#endif
