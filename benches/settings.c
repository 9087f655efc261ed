/* The longest dictAdd under settings that bring pauses back. Usage: settings ENTRIES
 * Prints "contender, workload, figure" lines, separated by tabs. */
#include <dlfcn.h>
#include <sys/mman.h>

#include "dictrs.h"
#include "workload.h"

static void measure(const char *setting, size_t count) {
    Series series = newSeries(count);
    for (int run = 0; run < 3; run++) {
        dict *d = dictCreate(&dictrsTypeInteger, NULL);
        for (uintptr_t key = 0; key < count; key++) TIME_CALL(series, key, REQUIRE(!dictAdd(d, (void *)key, NULL)));
        dictRelease(d);
    }
    report("dictrs", setting, longestOf(series));
}

static void *(*tcCalloc)(size_t count, size_t size);
static void *tcZeroed(size_t size) { return tcCalloc(1, size); }

/* These are the calls that the shim makes in a server that was built with tcmalloc. */
static void useTcmalloc(void) {
    void *library = dlopen("libtcmalloc_minimal.so.4", RTLD_NOW | RTLD_LOCAL);
    REQUIRE(library && (tcCalloc = dlsym(library, "tc_calloc")));
    REQUIRE(!dictrsSetAllocator(dlsym(library, "tc_malloc"), tcZeroed, NULL, dlsym(library, "tc_free")));
    dictrsAllowPageAdvice(true);
}

static void measureLocked(size_t count) {
    if (mlockall(MCL_CURRENT | MCL_FUTURE) == 0) measure("longest add after mlockall, ms", count);
    else perror("*** NOT MEASURED with mlockall");
}

int main(int argc, char **argv) {
    REQUIRE(argc == 2 && atol(argv[1]) > 0);
    size_t count = atol(argv[1]);
    IN_FRESH_PROCESS(measure("longest add, ms", count));
    IN_FRESH_PROCESS(dictrsSetHugePages(true); measure("longest add with huge pages, ms", count));
    IN_FRESH_PROCESS(measureLocked(count));
    IN_FRESH_PROCESS(useTcmalloc(); measure("longest add on tcmalloc, ms", count));
}
