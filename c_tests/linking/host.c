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
    /* What dict.c gives with the seed that it starts with. */
    uint64_t hello = sizeof(dictrsHashValue) == 4 ? 0xd14fde0e : 0x6183a7732184fb53;
    return dictGenHashFunction("hello", 5) != hello || dictTableEntryAndKey != 4 || blocks != 0;
}
