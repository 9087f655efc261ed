/* What makes a host's dict.c out of the library: an allocator, and the quirk that a define picks.
 * check-command has renamed the library's RS_dictFind to usualFind. */
#include <stdlib.h>

#include "dict.h"

dictEntry *usualFind(dict *, const void *);

#ifdef OWN_ALLOCATOR
#include "pool.h"

int RS_dictrsSetAllocator(void *(*)(size_t), void *(*)(size_t), void *(*)(size_t), void (*)(void *));

__attribute__((constructor)) static void useOwnAllocator(void) {
    RS_dictrsSetAllocator(poolAlloc, poolCalloc, NULL, poolFree);
}
#endif

#ifdef MODULE_ALLOCATOR
__attribute__((weak)) void *(*RedisModule_Alloc)(size_t);
#endif

#ifdef LEFTOVERS
dictType namesType;
int needsResize(dict *d) { return d->ht[0].used < d->ht[0].size / 10; }
#endif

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
