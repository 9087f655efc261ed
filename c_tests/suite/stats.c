/* The report of dictGetStats. */
#include "fixtures.h"

TEST(statsKeepTheirFormat) {
    char report[1024];
    dict *d = newDict(&identityType);
    dictExpand(d, 8);
    for (int n = 0; n < 5; n++) dictAdd(d, KEY(n < 3 ? 8 * n : n), NULL);
    fullStats(report, sizeof report, d);
    CHECK_TEXT(report, "Hash table 0 stats (main hash table):\n table size: 8\n number of elements: 5\n"
                       " different slots: 3\n max chain length: 3\n avg chain length (counted): 1.67\n"
                       " avg chain length (computed): 1.67\n Chain length distribution:\n"
                       "   0: 5 (62.50%)\n   1: 2 (25.00%)\n   3: 1 (12.50%)\n");
    dictRelease(d);
}

TEST(statsCoverTheRehashTargetAndEmptyTables) {
    char report[1024];
    dict *d = halfRehashedDict(&identityType, 8);
    fullStats(report, sizeof report, d);
    CHECK(
        strstr(report, "Hash table 1 stats (rehashing target):\n table size: 32\n number of elements: 4\n"));
    dictEmpty(d, NULL);
    fullStats(report, sizeof report, d);
    CHECK(strstr(report, "No stats available for empty dictionaries\n"));
    dictRelease(d);
}

TEST(aRehashThatHasMovedNothingShowsInTheStats) {
    char report[1024];
    dict *d = filledDict(&identityType, 8);
    dictExpand(d, 64);
    fullStats(report, sizeof report, d);
#ifdef DICT_REDIS3
    CHECK(strstr(report, "%)\nNo stats available for empty dictionaries\n"));
#else
    CHECK(strstr(report, "(rehashing target):\nNo stats available for empty dictionaries\n"));
#endif
    dictRelease(d);
}

TEST(statsAreCutToTheBuffer) {
    char whole[1024], cut[1024];
    dict *d = halfRehashedDict(&scrambledType, 8);
    fullStats(whole, sizeof whole, d);
    fullStats(NULL, 0, d);
    for (size_t size = 0; size <= strlen(whole) + 1; size++) {
        memset(cut, '#', sizeof cut);
        fullStats(cut, size, d);
        CHECK(cut[size] == '#');
        CHECK(size == 0 || (!memcmp(cut, whole, size - 1) && cut[size - 1] == 0));
    }
    dictRelease(d);
}
