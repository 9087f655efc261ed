/* The entry point of a program that also runs inside a Redis server.
 *
 * Built with -DPRELOADED as a shared object and put in LD_PRELOAD, it runs before the server's
 * main and exits, so it can call the server's dict.c and no socket is ever opened. */
#ifndef STANDALONE_H
#define STANDALONE_H

#include <stdio.h>
#include <stdlib.h>

#ifdef PRELOADED
#define STANDALONE                                                                     \
    static int run(void);                                                              \
    __attribute__((constructor)) static void runInsteadOfServer(void) { exit(run()); } \
    static int run(void)
#else
#define STANDALONE int main(void)
#endif

static inline const char *requiredSetting(const char *name) {
    const char *value = getenv(name);
    if (!value) {
        fprintf(stderr, "set %s in the environment\n", name);
        exit(2);
    }
    return value;
}

#endif
