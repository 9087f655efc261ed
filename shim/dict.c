/* Takes the place of dict.c in a Redis-like code base; link the host with libdictrs. BSD-3-Clause.
 *
 * It registers the host's allocator before main, so that maxmemory and active defrag see every
 * byte. A host whose allocator has other names defines these when compiling this file:
 *
 *   DICTRS_ALLOCATOR_HEADER  the header that declares them            "zmalloc.h"
 *   DICTRS_MALLOC            void *f(size_t)                          zmalloc
 *   DICTRS_CALLOC            void *f(size_t), zeroed                  zcalloc
 *   DICTRS_TRYCALLOC         the same, returning NULL on failure      ztrycalloc from Redis 6.2, else NULL
 *   DICTRS_FREE              void f(void *)                           zfree */

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "dict.h"

#ifndef DICTRS_ALLOCATOR_HEADER
#define DICTRS_ALLOCATOR_HEADER "zmalloc.h"
#endif
#include DICTRS_ALLOCATOR_HEADER

/* The generation is read off the host's own dict.h. */
#if defined(DICTHT_SIZE)
#define NEEDED_LIBRARY dictrsNeedsLibraryBuiltForRedis70
#define HOST_HAS_ZTRYCALLOC
#elif defined(DICT_REDIS62) || (defined(dictPauseRehashing) && !defined(DICTRS_CONTEXT))
#define NEEDED_LIBRARY dictrsNeedsLibraryBuiltForRedis62
#define HOST_HAS_ZTRYCALLOC
#else
#define NEEDED_LIBRARY                                                                              \
    __builtin_choose_expr(sizeof(((dictType *)0)->hashFunction(0)) == sizeof(unsigned int),         \
                          dictrsNeedsLibraryBuiltForRedis3, dictrsNeedsLibraryBuiltForRedis4To60)
#endif

#ifndef DICTRS_TRYCALLOC
#if defined(HOST_HAS_ZTRYCALLOC) && !defined(DICTRS_CALLOC)
#define DICTRS_TRYCALLOC ztrycalloc
#else
#define DICTRS_TRYCALLOC NULL
#endif
#endif
#ifndef DICTRS_MALLOC
#define DICTRS_MALLOC zmalloc
#endif
#ifndef DICTRS_CALLOC
#define DICTRS_CALLOC zcalloc
#endif
#ifndef DICTRS_FREE
#define DICTRS_FREE zfree
#endif

/* Declared here so that the host needs no include path. */
void dictrsNeedsLibraryBuiltForRedis3(void);
void dictrsNeedsLibraryBuiltForRedis4To60(void);
void dictrsNeedsLibraryBuiltForRedis62(void);
void dictrsNeedsLibraryBuiltForRedis70(void);
int dictrsSetAllocator(void *(*)(size_t), void *(*)(size_t), void *(*)(size_t), void (*)(void *));
const char *dictrsStatusMessage(int status);

/* The priority puts it ahead of host constructors that might create a dict. */
__attribute__((constructor(101))) static void registerHostAllocator(void) {
    int status;
    NEEDED_LIBRARY();
    status = dictrsSetAllocator(DICTRS_MALLOC, DICTRS_CALLOC, DICTRS_TRYCALLOC, DICTRS_FREE);
    if (status != 0) {
        fprintf(stderr, "dictrs: cannot register the host allocator: %s\n", dictrsStatusMessage(status));
        abort();
    }
}
