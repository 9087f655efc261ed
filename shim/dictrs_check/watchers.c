/* Logs the calls that a dict makes to functions that may be its allocator. watch.py includes this
 * file, and adds a WATCH line for each such function. */
#include <stdint.h>
#include <stdio.h>

void dictrsCheckLog(const char *event, uintptr_t first, uintptr_t second, uintptr_t result);

/* The signatures are not known. Every calling convention lets a caller pass more words than the
 * callee takes, and read a word that it did not return. */
typedef uintptr_t Word;
typedef Word AnyFunction(Word, Word, Word, Word, Word, Word);

/* What a watched function calls in turn is its own business. */
static int depth;

#define WATCHER(name, target)                                                 \
    Word watch_##name(Word a, Word b, Word c, Word d, Word e, Word f) {       \
        if (!(AnyFunction *)target) dictrsCheckUnset(#name);                  \
        depth++;                                                              \
        Word result = ((AnyFunction *)target)(a, b, c, d, e, f);              \
        if (--depth == 0) dictrsCheckLog(#name, a, b, result);                \
        return result;                                                        \
    }

__attribute__((noreturn)) void dictrsCheckUnset(const char *name);

/* The dict's object has been made to call watch_NAME in place of NAME. */
#define WATCH_FUNCTION(name)                         \
    extern AnyFunction real_##name __asm__(#name);   \
    WATCHER(name, real_##name)

/* The dict calls through a pointer, such as RedisModule_Alloc. This runs after the stand-ins have set theirs. */
#define WATCH_POINTER(name)                                               \
    extern AnyFunction *pointer_##name __asm__(#name);                    \
    static AnyFunction *saved_##name;                                     \
    WATCHER(name, saved_##name)                                           \
    __attribute__((constructor)) static void startWatching_##name(void) { \
        saved_##name = pointer_##name;                                    \
        pointer_##name = watch_##name;                                    \
    }
