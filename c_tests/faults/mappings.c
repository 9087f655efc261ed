/* A process may have only so many mappings, 65,530 on Linux, and threads need some too. */
#include <malloc.h>
#include <pthread.h>

#include "fixtures.h"

enum { DICTS = 140000 };

static int countMappings(void) {
    int lines = 0;
    FILE *file = fopen("/proc/self/maps", "r");
    for (int byte; (byte = getc(file)) != EOF;) lines += byte == '\n';
    fclose(file);
    return lines;
}

static void *doNothing(void *unused) { return unused; }

POOL_TEST(manyLargeDictsLeaveMappingsForTheProgram) {
    static dict *dicts[DICTS];
    pthread_t thread;
#ifdef M_TOP_PAD
    /* glibc's calloc writes zeros over the padding of its heap, which here would touch 10 GB. */
    mallopt(M_TOP_PAD, 0);
#endif
    for (int i = 0; i < DICTS; i++) CHECK_EQ(dictExpand(dicts[i] = newDict(&scrambledType), 10000), DICT_OK);
    for (int i = 0; i < DICTS; i += 2) dictRelease(dicts[i]);
    /* glibc's calloc leaves up to 32,768 of its own. */
    CHECK(countMappings() < 40000);
    CHECK(pthread_create(&thread, NULL, doNothing, NULL) == 0 && pthread_join(thread, NULL) == 0);
    /* This one's table came from calloc. */
    addRange(dicts[DICTS - 1], 0, 40000);
    checkSound(dicts[DICTS - 1]);
    for (int i = 1; i < DICTS; i += 2) dictRelease(dicts[i]);
}
