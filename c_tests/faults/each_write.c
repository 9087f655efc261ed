/* Fails the Nth system call of a save, or kills the process there, for every N. Linked with --wrap. */
#include <errno.h>
#include <signal.h>
#include <sys/wait.h>

#include "scratch.h"
#include "store_fixtures.h"

enum { OLD_KEYS = 3, NEW_KEYS = 40000 };

static enum { NONE, FULL_DISK, INTERRUPTION, KILL } fault;
static long untilFault;
/* A letter for each call that went through. */
static char calls[256];

static bool strikes(char call) {
    if (fault != NONE && untilFault-- == 0) {
        if (fault == KILL) raise(SIGKILL);
        errno = fault == FULL_DISK ? ENOSPC : EINTR;
        return true;
    }
    if (fault != NONE && strlen(calls) + 1 < sizeof calls) calls[strlen(calls)] = call;
    return false;
}

ssize_t __real_pwrite64(int file, const void *bytes, size_t count, off_t offset);
int __real_fsync(int file);
int __real_renameat(int fromDirectory, const char *from, int toDirectory, const char *to);

/* It also writes less than it is asked to, as the real call may. */
ssize_t __wrap_pwrite64(int file, const void *bytes, size_t count, off_t offset) {
    return strikes('w') ? -1 : __real_pwrite64(file, bytes, count > 200000 ? 200000 : count, offset);
}

int __wrap_fsync(int file) { return strikes('s') ? -1 : __real_fsync(file); }

int __wrap_renameat(int fromDirectory, const char *from, int toDirectory, const char *to) {
    return strikes('r') ? -1 : __real_renameat(fromDirectory, from, toDirectory, to);
}

static size_t keysInFile(const char *path) {
    dictrsMap *map;
    CHECK_OK(dictrsMapLoad(path, NULL, &map));
    size_t keys = mapLength(map);
    dictrsMapRelease(map);
    return keys;
}

POOL_TEST(everyCallOfASaveMayFail) {
    dictrsMap *old = filledMap(OLD_KEYS), *new = filledMap(NEW_KEYS);
    long total = 0;
    /* The first turn has no fault, and counts the calls. */
    for (long nth = -1; nth < total; nth++)
        for (int kind = FULL_DISK; kind <= (nth < 0 ? FULL_DISK : KILL); kind++) {
            const char *path = makeScratch();
            bool isRenamed = nth < 0 || nth == total - 1;
            CHECK_OK(dictrsMapSave(old, path, NULL));
            memset(calls, 0, sizeof calls);
            fault = kind, untilFault = nth;
            if (kind == KILL) {
                int ending;
                if (fork() == 0) _exit(dictrsMapSave(new, path, NULL));
                CHECK(wait(&ending) > 0 && WIFSIGNALED(ending) && WTERMSIG(ending) == SIGKILL);
            } else if (kind == FULL_DISK && nth >= 0) {
                CHECK(dictrsMapSave(new, path, NULL) == DICTRS_SYSTEM_ERROR && errno == ENOSPC);
            } else {
                CHECK_OK(dictrsMapSave(new, path, NULL));
                /* The data is synced before the rename, and the directory after it. */
                CHECK(strspn(calls, "w") > 5 && !strcmp(calls + strspn(calls, "w"), "srs"));
                total = strlen(calls), isRenamed = true;
            }
            fault = NONE;
            CHECK_EQ(keysInFile(path), isRenamed ? NEW_KEYS : OLD_KEYS);
            /* The new file has a name of its own only just before its rename. */
            CHECK_EQ(removeScratch(), kind == KILL && nth == total - 2 ? 2 : 1);
        }
    dictrsMapRelease(old), dictrsMapRelease(new);
}
