/* Finding the longest call of a benchmark. */
#ifndef SERIES_H
#define SERIES_H

#include "measure.h"

/* The longest of a series of calls that is run several times. The machine has stalls of its own. So each window
 * of calls counts with its longest call in the run where that was shortest. Single calls cannot be compared
 * across runs, because a table's secret shifts the work between neighbours. */
enum { WINDOW = 1024 };

typedef struct {
    float *least, longestInWindow;
    size_t calls;
} Series;

static inline Series newSeries(size_t calls) {
    Series series = {(float *)malloc((calls / WINDOW + 1) * sizeof(float)), 0, calls};
    REQUIRE(series.least);
    for (size_t i = 0; i * WINDOW < calls; i++) series.least[i] = 1e18f;
    return series;
}

static inline void noteCall(Series *series, size_t number, float time) {
    if (time > series->longestInWindow) series->longestInWindow = time;
    if ((number + 1) % WINDOW != 0 && number + 1 != series->calls) return;
    if (series->longestInWindow < series->least[number / WINDOW]) series->least[number / WINDOW] = series->longestInWindow;
    series->longestInWindow = 0;
}

#define TIME_CALL(series, number, call)                        \
    do {                                                       \
        double started_ = nanoseconds();                       \
        call;                                                  \
        noteCall(&(series), number, nanoseconds() - started_); \
    } while (0)

/* In milliseconds. It frees the series. */
static inline double longestOf(Series series) {
    float longest = 0;
    for (size_t i = 0; i * WINDOW < series.calls; i++)
        if (series.least[i] > longest) longest = series.least[i];
    free(series.least);
    return longest / 1e6;
}

#endif
