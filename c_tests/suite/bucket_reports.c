/* The bucketChanged callback, of Redis 7.4.5 and of 8.2 and later. */
#include "fixtures.h"

#if REPORTS_BUCKETS
static char reports[256];

static void report(const char *format, long long number) { sprintf(reports + strlen(reports), format, number); }
static void reportStart(dict *d) { report("start@%lld ", dictSlots(d)); }
static void reportEnd(dict *d) { report("end@%lld ", dictSlots(d)); }
static void reportRelease(dict *d) { report("release@%lld ", dictSlots(d)); }
static void reportChange(dict *d, long long change) { (void)d, report("%+lld ", change); }

TEST(everyChangeInBucketsIsReportedInOrder) {
    dictType type = {.hashFunction = identityHash, .rehashingStarted = reportStart, .bucketChanged = reportChange};
    type.rehashingCompleted = reportEnd, type.onDictRelease = reportRelease;
    reports[0] = 0;
    dict *d = filledDict(&type, 5);
    CHECK_TEXT(reports, "start@4 +4 end@4 +0 start@12 +8 end@12 -4 ");
    reports[0] = 0;
    dictExpand(d, 32);
    dictEmpty(d, NULL);
    dictRelease(d);
    CHECK_TEXT(reports, "start@40 +32 end@40 -40 +0 release@0 ");
}
#endif
