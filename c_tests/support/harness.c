/* Usage: suite [TEXT]    Runs the tests whose names hold TEXT. */
#include "harness.h"

#include <signal.h>
#include <stdarg.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "allocator.h"
#include "dictrs.h"

/* A hang is a failure too. */
enum { SECONDS_PER_TEST = 300 };

static struct {
    const char *name;
    void (*body)(void);
    unsigned allocators;
} tests[512];
static size_t testCount;
static char running[160] = "start-up";

void registerTest(const char *name, void (*body)(void), unsigned allocators) {
    CHECK(testCount < COUNT_OF(tests));
    tests[testCount].name = name;
    tests[testCount].body = body;
    tests[testCount++].allocators = allocators;
}

void fail(const char *file, int line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "FAILED %s\n%s:%d: ", running, file, line);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    _exit(1);
}

static void nameTheTest(int number) {
    dprintf(STDERR_FILENO, "FAILED %s: signal %d\n", running, number);
    raise(number);
}

static pid_t child;
static int childErrors[2];

bool startDoomedChild(void) {
    fflush(NULL);
    CHECK(pipe(childErrors) == 0 && (child = fork()) >= 0);
    if (child > 0) return false;
    signal(SIGABRT, SIG_DFL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    dup2(childErrors[1], STDERR_FILENO);
    return true;
}

void endChild(int code) { _exit(code); }

void checkChildAborted(const char *file, int line, const char *text) {
    char errors[1024] = "";
    int status;
    close(childErrors[1]);
    FILE *stream = fdopen(childErrors[0], "r");
    errors[fread(errors, 1, sizeof errors - 1, stream)] = 0;
    fclose(stream);
    CHECK(waitpid(child, &status, 0) == child);
    if (!WIFSIGNALED(status) || WTERMSIG(status) != SIGABRT) fail(file, line, "no abort: status %#x", status);
    if (!strstr(errors, text)) fail(file, line, "the message \"%s\" lacks \"%s\"", errors, text);
}

bool isUnderValgrind(void) {
    const char *preloaded = getenv("LD_PRELOAD");
    return preloaded && strstr(preloaded, "vgpreload");
}

static void run(size_t index, Allocators allocator) {
    snprintf(running, sizeof running, "%s (%s)", tests[index].name, allocator == WITH_HOST ? "host" : "pool");
    alarm(SECONDS_PER_TEST);
    if (allocator == WITH_HOST) useCountingAllocator();
    dictEnableResize();
    dictrsSeedSampler(1);
    dictrsSetOutOfMemoryHandler(NULL);
    tests[index].body();
    CHECK_EQ(heap.blocks, 0);
    /* Refused if the test left a dict or a handle alive. */
    CHECK_OK(dictrsSetAllocator(NULL, NULL, NULL, NULL));
}

int main(int argc, char **argv) {
    struct sigaction once = {.sa_handler = nameTheTest, .sa_flags = SA_RESETHAND};
    sigaction(SIGSEGV, &once, NULL);
    sigaction(SIGABRT, &once, NULL);
    sigaction(SIGALRM, &once, NULL);
    size_t passed = 0;
    for (Allocators allocator = WITH_POOL; allocator <= WITH_HOST; allocator++)
        for (size_t i = 0; i < testCount; i++)
            if ((tests[i].allocators & allocator) && (argc < 2 || strstr(tests[i].name, argv[1]))) {
                run(i, allocator);
                passed++;
            }
    if (passed == 0) FAIL("no test matches");
    printf("%s: %zu passed\n", argv[0], passed);
    return 0;
}
