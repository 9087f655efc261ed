/* What a host's dict.c expects of the program around it. A host's own definition wins. */
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define WEAK __attribute__((weak))

WEAK void *(*RedisModule_Alloc)(size_t), *(*RedisModule_Calloc)(size_t, size_t);
WEAK void *(*RedisModule_TryCalloc)(size_t, size_t), *(*RedisModule_Realloc)(void *, size_t);
WEAK void (*RedisModule_Free)(void *);
WEAK uint64_t (*getMonotonicUs)(void);

static uint64_t microseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

void dictrsCheckTrap(const char *name) {
    fprintf(stderr, "trapped in %s\n", name);
    exit(2);
}

void dictrsCheckUnset(const char *name) {
    fprintf(stderr, "%s is NULL: the program sets it later\n", name);
    exit(2);
}

void dictrsCheckLog(const char *event, uintptr_t first, uintptr_t second, uintptr_t result) {
    static FILE *log;
    if (!log && !(log = fopen(getenv("WATCH_LOG"), "w"))) abort();
    fprintf(log, "%s %jx %jx %jx\n", event, (uintmax_t)first, (uintmax_t)second, (uintmax_t)result);
}

WEAK void _serverAssert(const char *condition, const char *file, int line) {
    fprintf(stderr, "%s:%d: %s is not true\n", file, line, condition);
    abort();
}

/* The last lines before a crash or a hang say which call it was. The process ends anyway, so it
 * does no harm that fflush is not meant for signal handlers. */
static void flushAndDie(int number) {
    fflush(stdout);
    signal(number, SIG_DFL);
    raise(number);
}

__attribute__((constructor(102))) static void setUp(void) {
    RedisModule_Alloc = malloc;
    RedisModule_Calloc = RedisModule_TryCalloc = calloc;
    RedisModule_Realloc = realloc;
    RedisModule_Free = free;
    getMonotonicUs = microseconds;
    signal(SIGABRT, flushAndDie);
    signal(SIGSEGV, flushAndDie);
}
