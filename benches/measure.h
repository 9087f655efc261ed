/* Clocks, memory readings and fresh processes, for the C benchmarks. */
#ifndef MEASURE_H
#define MEASURE_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define REQUIRE(condition) \
    ((condition) ? (void)0 \
                 : (fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition), _exit(1)))

static inline double nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

/* A line of /proc/self/smaps_rollup, such as "Private_Dirty:", in bytes. */
static inline double memoryReading(const char *label) {
    char text[4096] = "";
    FILE *file = fopen("/proc/self/smaps_rollup", "r");
    REQUIRE(file && fread(text, 1, sizeof text - 1, file) > 0 && strstr(text, label));
    fclose(file);
    return atof(strstr(text, label) + strlen(label)) * 1024;
}

static inline double residentBytes(void) { return memoryReading("Anonymous:"); }

/* glibc puts this off until the next large request, which could be another table's. */
static inline void mergeFreedBlocks(void) {
    void *volatile large = malloc(4096);
    free(large);
}

/* Runs a statement in a child, so that it starts with a clean heap and leaves none behind. */
#define IN_FRESH_PROCESS(statement)                                  \
    do {                                                             \
        int status_;                                                 \
        fflush(stdout);                                              \
        pid_t child_ = fork();                                       \
        if (child_ == 0) {                                           \
            statement;                                               \
            _exit(fflush(stdout));                                   \
        }                                                            \
        REQUIRE(waitpid(child_, &status_, 0) == child_ && !status_); \
    } while (0)

#endif
