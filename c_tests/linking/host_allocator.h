/* The allocator of a host that does not use Redis's names. */
#include <malloc.h>
#include <stddef.h>

void *hostAllocate(size_t size);
void *hostAllocateZeroed(size_t size);
void hostFree(void *memory);
