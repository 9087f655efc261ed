/* What the benchmarks of the map's typed calls, its stalls and its files share. */
#ifndef WORKLOAD_H
#define WORKLOAD_H

#include <stdint.h>

#include "measure.h"
#include "random.h"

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

/* The longest of a series of calls that is run several times. Each call counts with the least of its times,
 * which leaves out the machine's own stalls. */
typedef struct {
    float *least;
    size_t calls;
} Series;

static inline Series newSeries(size_t calls) {
    Series series = {malloc(calls * sizeof(float)), calls};
    REQUIRE(series.least);
    for (size_t i = 0; i < calls; i++) series.least[i] = 1e18f;
    return series;
}

#define TIME_CALL(series, number, call)                                           \
    do {                                                                          \
        double started_ = nanoseconds();                                          \
        call;                                                                     \
        float time_ = nanoseconds() - started_;                                   \
        if (time_ < (series).least[number]) (series).least[number] = time_;       \
    } while (0)

/* In milliseconds. It frees the series. */
static inline double longestOf(Series series) {
    float longest = 0;
    for (size_t i = 0; i < series.calls; i++)
        if (series.least[i] > longest) longest = series.least[i];
    free(series.least);
    return longest / 1e6;
}

#endif
