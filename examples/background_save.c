/* Saves a map from a forked child while the parent goes on changing it, as Redis does.
 * Usage: background_save FILE */
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <sys/wait.h>
#include <unistd.h>

#include "dict.h"
#include "dictrs_typed.h"

DICTRS_MAP(Balances, uint64_t, int64_t);

enum { ACCOUNTS = 100000 };

static void require(dictrsStatus status, const char *what) {
    if (status == DICTRS_OK) return;
    fprintf(stderr, "%s: %s\n", what, status == DICTRS_SYSTEM_ERROR ? strerror(errno) : dictrsStatusMessage(status));
    _exit(1);
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: background_save FILE\n", stderr);
        return 2;
    }
    const char *path = argv[1];
    Balances balances;
    require(BalancesCreate(&balances), "create");
    for (uint64_t account = 0; account < ACCOUNTS; account++) require(BalancesPut(balances, account, 100), "put");

    /* The child has the map as it is now, and shares its pages until the parent writes to them. */
    pid_t child = fork();
    if (child < 0) require(DICTRS_SYSTEM_ERROR, "fork");
    if (child == 0) {
        require(BalancesSave(balances, path), path);
        _exit(0);
    }

    /* A rehash would write to nearly every page, so it is held back until the child is done. */
    dictSetResizeEnabled(DICT_RESIZE_AVOID);
    *BalancesGet(balances, 7) -= 30;
    int ending;
    if (waitpid(child, &ending, 0) != child || ending != 0) return 1;
    dictSetResizeEnabled(DICT_RESIZE_ENABLE);

    BalancesFile file;
    const int64_t *saved;
    require(BalancesOpen(path, &file), path);
    require(BalancesFileGet(file, 7, &saved), path);
    printf("account 7 has %lld, and had %lld at the save\n", (long long)*BalancesGet(balances, 7), (long long)*saved);
    BalancesClose(file);
    BalancesRelease(balances);
    if (fflush(stdout) == 0 && !ferror(stdout)) return 0;
    perror("the output");
    return 1;
}
