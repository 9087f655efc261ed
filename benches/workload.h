/* What the benchmarks of the map's typed calls, its stalls and its files share. */
#ifndef WORKLOAD_H
#define WORKLOAD_H

#include <stdint.h>

#include "measure.h"
#include "random.h"
#include "series.h"

static inline void report(const char *contender, const char *workload, double figure) {
    printf("%s\t%s\t%g\n", contender, workload, figure);
}

/* A 16-character key for each number, and a terminator. */
typedef struct {
    char text[17];
} TextKey;

static inline TextKey textKey(uint64_t number) {
    TextKey key = {""};
    for (int i = 0; i < 16; i++) key.text[i] = "0123456789abcdef"[scramble(number) >> 4 * i & 15];
    return key;
}

/* A fixed shuffle of 0 to count - 1. The step is a prime that divides no count in use. */
static inline size_t shuffled(size_t position, size_t count) { return (uint64_t)position * 15485863 % count; }

#endif
