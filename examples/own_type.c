/* A dict with a dictType of its own: keys are points, and privdata says how close two points must
 * be to count as the same. Two dicts share the type, and differ only in their privdata. */
#include <stdio.h>
#include <stdlib.h>

#include "dict.h"

typedef struct {
    unsigned x, y;
} Point;

/* Each dict's privdata. The library passes it to every callback but the hash function. */
typedef struct {
    unsigned cellSize;
    int liveKeys;
} Grid;

/* Equal keys must have equal hashes, and this callback gets no privdata. So it hashes the square
 * of 100 that a point is in, and every cell size divides 100. */
static uint64_t hashPoint(const void *key) {
    const Point *point = key;
    Point square = {point->x / 100, point->y / 100};
    return dictGenHashFunction(&square, sizeof square);
}

static int areInSameCell(void *privdata, const void *key1, const void *key2) {
    unsigned size = ((Grid *)privdata)->cellSize;
    const Point *a = key1, *b = key2;
    return a->x / size == b->x / size && a->y / size == b->y / size;
}

/* The dict stores what this returns, so the caller's key may be on the stack. */
static void *copyPoint(void *privdata, const void *key) {
    Point *copy = malloc(sizeof *copy);
    if (!copy) abort();
    *copy = *(const Point *)key;
    ((Grid *)privdata)->liveKeys++;
    return copy;
}

static void freePoint(void *privdata, void *key) {
    ((Grid *)privdata)->liveKeys--;
    free(key);
}

/* Values have no callbacks, so the dict stores their pointers and never frees them. */
static dictType pointType = {
    .hashFunction = hashPoint, .keyCompare = areInSameCell, .keyDup = copyPoint, .keyDestructor = freePoint};

static void tryCellSize(unsigned cellSize) {
    Grid grid = {cellSize, 0};
    dict *places = dictCreate(&pointType, &grid);
    dictAdd(places, &(Point){12, 34}, "well");
    dictAdd(places, &(Point){250, 80}, "mill");

    const char *found = dictFetchValue(places, &(Point){15, 38});
    printf("cells of %u: %s at (15, 38); %d keys", cellSize, found ? found : "nothing", grid.liveKeys);
    dictRelease(places);
    printf(", then %d\n", grid.liveKeys);
}

int main(void) {
    tryCellSize(1);
    tryCellSize(10);
    if (fflush(stdout) == 0 && !ferror(stdout)) return 0;
    perror("the output");
    return 1;
}
