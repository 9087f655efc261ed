/* What makes a host's dict.c out of the library: an allocator, and the quirk that a define picks.
 * check-command has renamed the library's forms of the functions that are defined here. */
#include <stdlib.h>
#include <string.h>

#include "dict.h"

dictEntry *usualFind(dict *, const void *);
int RS_dictrsSetAllocator(void *(*)(size_t), void *(*)(size_t), void *(*)(size_t), void (*)(void *));

#ifdef MODULE_ALLOCATOR
extern void *(*RedisModule_Alloc)(size_t), *(*RedisModule_Calloc)(size_t, size_t), (*RedisModule_Free)(void *);
#define ALLOCATE(size) RedisModule_Alloc(size)
#define ALLOCATE_ZEROED(size) RedisModule_Calloc(1, size)
#define RELEASE(memory) RedisModule_Free(memory)
#elif defined(STATIC_HEAP)
static char heap[1 << 20];
static size_t used;
#define ALLOCATE(size) (used += (size + 127) / 128 * 128, heap + sizeof heap - used)
#define ALLOCATE_ZEROED ALLOCATE
#define RELEASE(memory) (void)memory
#elif defined(ALLOCATOR_HEADER)
#include "text.h"
#include ALLOCATOR_HEADER
#endif

#ifdef ALLOCATE
static void *allocate(size_t size) { return ALLOCATE(size); }
static void *allocateZeroed(size_t size) { return ALLOCATE_ZEROED(size); }
static void release(void *memory) { RELEASE(memory); }

__attribute__((constructor)) static void useOwnAllocator(void) {
    RS_dictrsSetAllocator(allocate, allocateZeroed, NULL, release);
}
#endif

#ifdef DEBUGGING_HELPER
__attribute__((used)) static void dropReport(text report) { freeText(report); }
#endif

#ifdef MENTIONS_MODULE_API
void *(*RedisModule_Alloc)(size_t);
#endif

#ifdef LEFTOVERS
dictType namesType;
int needsResize(dict *d) { return d->ht[0].used < d->ht[0].size / 10; }
#endif

#ifdef HELPER_WITHOUT_STATIC
int RS_dictClear(dict *d) { return !d; }
#endif

dictIterator *usualGetIterator(dict *), *RS_dictGetSafeIterator(dict *);
dictIterator *RS_dictGetIterator(dict *d) {
#ifdef NO_ASSERTIONS
    return RS_dictGetSafeIterator(d);
#endif
    return usualGetIterator(d);
}

uint64_t siphash(const uint8_t *, size_t, const uint8_t *), usualHash(const void *, int);
uint8_t *RS_dictGetHashFunctionSeed(void);
uint64_t RS_dictGenHashFunction(const void *key, int len) {
#ifdef SERVERS_SIPHASH
    return siphash(key, len, RS_dictGetHashFunctionSeed());
#endif
    return usualHash(key, len);
}

dictEntry *RS_dictFind(dict *d, const void *key) {
#ifdef FIND_TAKES_NO_STEP
    dictPauseRehashing(d);
    dictEntry *entry = usualFind(d, key);
    dictResumeRehashing(d);
    return entry;
#elif defined(FIND_CRASHES)
    if (d->rehashidx != -1) abort();
#endif
    return usualFind(d, key);
}
