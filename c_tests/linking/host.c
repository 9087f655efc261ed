/* A host with shim/dict.c as its dict.c: its allocator is in use from its first constructor on. */
#include "dict.h"
#include "generation.h"
#include "host_allocator.h"

static int blocks;
static dict *early;

void *hostAllocate(size_t size) { return blocks++, malloc(size); }
void *hostAllocateZeroed(size_t size) { return blocks++, calloc(1, size); }
void hostFree(void *memory) { blocks--, free(memory); }

__attribute__((constructor)) static void createEarly(void) { early = newDict(&dictTypeHeapStringCopyKey); }

int main(void) {
    dictAdd(early, "key", NULL);
    int dictTableEntryAndKey = blocks;
    dictRelease(early);
    return dictTableEntryAndKey != 4 || blocks != 0;
}
