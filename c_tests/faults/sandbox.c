/* Runs in a real sandbox that refuses system calls, as containers and old kernels do. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store_fixtures.h"

static void refuse(unsigned call, int error) {
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | (unsigned)error),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    CHECK(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){COUNT_OF(rules), rules}) == 0);
    CHECK(syscall(call, rules, 1, 0) == -1 && errno == error);
}

/* A process picks its source once, so the sandbox must be there from its start. */
static void restartWithoutGetrandom(int error) {
    refuse(SYS_getrandom, error);
    CHECK(setenv("IS_SANDBOXED", "1", 1) == 0 && freopen("/dev/null", "w", stdout));
    CHECK(execl("/proc/self/exe", "faults", "entropyComesFromTheDevice", NULL) != -1);
}

static void seedFromTheDevice(void) {
    /* The C library's first malloc asks for entropy too, and sets errno. */
    dictRelease(newDict(&identityType));
    errno = EDOM;
    dictrsMapRelease(filledMap(1));
    CHECK_EQ(errno, EDOM);
    /* Now the device is gone too. Only a thread's first table asks the system. */
    refuse(SYS_read, EPERM);
    dictrsMapRelease(filledMap(1));
    dictrsMap *map;
    int status;
    if (fork() == 0) endChild(dictrsMapCreate(&map) != DICTRS_NO_ENTROPY);
    CHECK(wait(&status) > 0 && status == 0);
}

/* A sandbox cannot be left again. */
static void inChild(void (*test)(int error), int error) {
    int status;
    pid_t child = fork();
    if (child == 0) test(error), endChild(0);
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

POOL_TEST(entropyComesFromTheDeviceWhenTheCallIsMissingOrBlocked) {
    if (getenv("IS_SANDBOXED")) seedFromTheDevice(), endChild(0);
    inChild(restartWithoutGetrandom, ENOSYS);
    inChild(restartWithoutGetrandom, EPERM);
}

static void growWithoutMadvise(int error) {
    refuse(SYS_madvise, error);
    dictrsSetHugePages(true);
    errno = EDOM;
    dictRelease(filledDict(&identityType, 1 << 18));
    dictrsMapRelease(filledMap(1 << 16));
    CHECK_EQ(errno, EDOM);
}

POOL_TEST(aRefusedHintLeavesErrnoAlone) { inChild(growWithoutMadvise, EINVAL); }
