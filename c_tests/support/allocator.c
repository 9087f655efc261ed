#include "allocator.h"

#include "dictrs.h"
#include "harness.h"

Heap heap;

typedef struct {
    size_t size, mark;
} Header;

enum { LIVE_MARK = 0x11feb10c };

void *countedAllocate(size_t size) {
    Header *header = size > heap.largest ? NULL : malloc(sizeof *header + size);
    if (!header) return NULL;
    *header = (Header){size, LIVE_MARK};
    heap.blocks++;
    heap.bytes += (long)size;
    /* Valgrind would see poison as initialised. */
    return isUnderValgrind() ? header + 1 : memset(header + 1, 0xa5, size);
}

void *countedAllocateZeroed(size_t size) {
    void *memory = countedAllocate(size);
    return memory ? memset(memory, 0, size) : NULL;
}

static Header *headerOf(void *memory) {
    Header *header = (Header *)memory - 1;
    CHECK_EQ(header->mark, LIVE_MARK);
    return header;
}

void countedFree(void *memory) {
    Header *header = headerOf(memory);
    heap.blocks--;
    heap.bytes -= (long)header->size;
    memset(&header->mark, 0, sizeof header->mark + header->size);
    /* Keeps the compiler from dropping that as a write to memory that is about to be freed. */
    __asm__ volatile("" : : "r"(header) : "memory");
    free(header);
}

void *moveAllocation(void *memory) {
    size_t size = headerOf(memory)->size;
    void *moved = memcpy(countedAllocate(size), memory, size);
    countedFree(memory);
    return moved;
}

void useCountingAllocator(void) {
    heap.largest = UINT32_MAX;
    CHECK_OK(dictrsSetAllocator(countedAllocate, countedAllocateZeroed, NULL, countedFree));
}
