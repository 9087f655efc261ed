/* Map files from C. */
/* Without this, a 32-bit program cannot list a directory under an emulator. */
#define _FILE_OFFSET_BITS 64
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "dictrs_typed.h"
#include "scratch.h"
#include "store_fixtures.h"

typedef struct {
    double x, y;
} Point;

DICTRS_MAP(Points, uint64_t, DICTRS_NO_PADDING(Point));
DICTRS_MAP(Weights, uint64_t, double);
DICTRS_MAP(Accounts, uint64_t, int64_t);
DICTRS_SET(Ids, uint32_t);
DICTRS_STRING_MAP(Places, DICTRS_NO_PADDING(Point));
DICTRS_STRING_SET(Names);

TEST(theSampleOfVersion1OpensOnEveryPlatform) {
    static const char path[] = SOURCE_ROOT "/core/tests/version_1.map";
    char longKey[255];
    dictrsFile *file;
    dictrsMap *map;
    dictrsBytes value;
    size_t length;
    memset(longKey, 'k', sizeof longKey);
    CHECK_OK(dictrsFileOpen(path, &(dictrsFileType){0}, &file));
    CHECK_OK(dictrsFileVerify(file));
    CHECK_OK(dictrsFileLength(file, &length));
    CHECK_OK(dictrsMapLoad(path, NULL, &map));
    CHECK(length == 11 && mapLength(map) == 11);
    CHECK(!dictrsFileGet(file, S("apple"), &value) && value.len == 3 && !memcmp(value.data, "red", 3));
    CHECK(!dictrsFileGet(file, S(""), &value) && value.len == 9 && !memcmp(value.data, "empty key", 9));
    CHECK(!dictrsFileGet(file, S("empty value"), &value) && value.len == 0);
    CHECK(!dictrsFileGet(file, S("long value"), &value) && value.len == 256 && value.data[255] == 'v');
    CHECK(!dictrsFileGet(file, RAW(longKey), &value) && value.len == 8 && !memcmp(value.data, "long key", 8));
    CHECK(!dictrsMapGet(map, S("key 5"), &value) && value.len == 5 && !memcmp(value.data, "\0\1\2\3\4", 5));
    CHECK_EQ(dictrsFileGet(file, S("pear"), &value), DICTRS_NOT_FOUND);
    dictrsFileClose(file), dictrsMapRelease(map);
}

TEST(theSampleOfVersion2OpensOnEveryPlatform) {
    dictrsFile *file;
    dictrsBytes value;
    size_t progress = 0;
    CHECK_OK(dictrsFileOpen(SOURCE_ROOT "/core/tests/version_2.map", NULL, &file));
    do CHECK_OK(dictrsFileVerifyStep(file, &progress));
    while (progress);
    CHECK_OK(dictrsFileGet(file, S("apple"), &value));
    CHECK_BYTES(value, "red");
    dictrsFileClose(file);
}

TEST(aSavedMapIsOpenedAndLoaded) {
    enum { KEYS = 20000, BATCH = 70 };
    const char *path = makeScratch();
    dictrsMap *map = filledMap(KEYS), *loaded;
    dictrsFile *file;
    dictrsBytes key, value, keys[BATCH], values[BATCH];
    uint32_t numbers[BATCH], met = 0;
    CHECK_OK(dictrsMapSave(map, path, NULL));
    CHECK_OK(dictrsFileOpen(path, NULL, &file));
    CHECK_OK(dictrsMapLoad(path, NULL, &loaded));
    for (dictrsMapIterator it = {0}; !dictrsFileNext(file, &it, &key, &value); met++) {
        CHECK(numberIn(key) == numberIn(value) && (uintptr_t)value.data % 8 == 0);
        CHECK(!dictrsMapGet(loaded, key.data, key.len, &value) && numberIn(value) == numberIn(key));
        CHECK_OK(dictrsMapDelete(map, key.data, key.len));
    }
    CHECK(met == KEYS && mapLength(loaded) == KEYS);
    for (int i = 0; i < BATCH; i++) numbers[i] = 400 * i, keys[i] = (dictrsBytes){(char *)&numbers[i], 4};
    CHECK_OK(dictrsFileGetMany(file, keys, BATCH, values));
    for (int i = 0; i < BATCH; i++) CHECK(numbers[i] < KEYS ? numberIn(values[i]) == numbers[i] : !values[i].data);
    dictrsFileClose(file), dictrsMapRelease(map), dictrsMapRelease(loaded);
    CHECK_EQ(removeScratch(), 1);
}

TEST(typedMapsAreSavedWithTheirSizes) {
    const char *path = makeScratch(), *name = NULL;
    Points points;
    Places places;
    PlacesFile file;
    const Point *point = NULL;
    CHECK(PointsCreate(&points) == DICTRS_OK && PointsPut(points, 7, (Point){1, 2}) == DICTRS_OK);
    CHECK_OK(PointsSave(points, path));
    PointsRelease(points);
    CHECK_EQ(WeightsLoad(path, &(Weights){0}), DICTRS_OTHER_FILE_TYPE);
    CHECK_EQ(PlacesOpen(path, &file), DICTRS_OTHER_FILE_TYPE);
    CHECK(PointsLoad(path, &points) == DICTRS_OK && PointsGet(points, 7)->y == 2);
    PointsRelease(points);

    CHECK(PlacesCreate(&places) == DICTRS_OK && PlacesPut(places, "home", (Point){3, 4}) == DICTRS_OK);
    CHECK_OK(PlacesSave(places, path));
    CHECK_EQ(NamesOpen(path, &(NamesFile){0}), DICTRS_OTHER_FILE_TYPE);
    CHECK_OK(PlacesOpen(path, &file));
    CHECK(PlacesFileGet(file, "home", &point) == DICTRS_OK && point->x == 3);
    CHECK_EQ(PlacesFileGet(file, "away", &point), DICTRS_NOT_FOUND);
    CHECK(!PlacesFileNext(file, &(dictrsMapIterator){0}, &name, &point) && !strcmp(name, "home") && point->y == 4);
    PlacesClose(file), PlacesRelease(places);
    CHECK_EQ(removeScratch(), 1);
}

TEST(aTypedMapRefusesOtherKindsOfNumberAndASetRefusesValues) {
    const char *path = makeScratch();
    Accounts accounts;
    AccountsWriter writer;
    Ids ids;
    CHECK(!AccountsWriterStart(path, NULL, &writer) && !AccountsWriterPut(writer, 7, 350) && !AccountsWriterCommit(writer));
    AccountsWriterRelease(writer);
    CHECK_EQ(WeightsLoad(path, &(Weights){0}), DICTRS_OTHER_FILE_TYPE);
    CHECK(!AccountsLoad(path, &accounts) && *AccountsGet(accounts, 7) == 350);
    /* Files of release 1.1 say only the sizes. */
    CHECK_OK(dictrsMapSave(accounts.map, path, &(dictrsFileType){0, 8, 8}));
    AccountsRelease(accounts);
    CHECK_OK(AccountsLoad(path, &accounts));
    AccountsRelease(accounts);

    dictrsMap *map = filledMap(1);
    CHECK_OK(dictrsMapSave(map, path, &(dictrsFileType){0, 4, 0}));
    CHECK(IdsLoad(path, &ids) == DICTRS_OTHER_FILE_TYPE && IdsOpen(path, &(IdsFile){0}) == DICTRS_OTHER_FILE_TYPE);
    CHECK_OK(dictrsMapSet(map, RAW((uint32_t){0}), NULL, 0, NULL));
    CHECK(!dictrsMapSave(map, path, &(dictrsFileType){0, 4, 0}) && !IdsLoad(path, &ids) && IdsContains(ids, 0));
    IdsRelease(ids), dictrsMapRelease(map);
    CHECK_EQ(removeScratch(), 1);
}

TEST(aWriterAddsUpCountsAndLeavesNothingUntilItsCommit) {
    const char *path = makeScratch();
    dictrsWriter *writer;
    dictrsMap *map;
    int64_t count;
    for (int commits = 0; commits < 2; commits++) {
        CHECK_OK(dictrsWriterStart(path, NULL, &(uint64_t){1}, &writer));
        CHECK_OK(dictrsWriterSet(writer, S("text"), S("not a count")));
        for (uint32_t n = 0; n < 30000; n++) CHECK_OK(dictrsWriterAddToCount(writer, RAW((uint32_t){n % 10000}), n));
        CHECK_EQ(dictrsWriterAddToCount(writer, RAW((uint32_t){5}), INT64_MAX), DICTRS_OVERFLOW);
        CHECK_EQ(dictrsWriterAddToCount(writer, S("text"), 1), DICTRS_WRONG_TYPE);
        CHECK(access(path, F_OK) != 0);
        if (commits) CHECK(!dictrsWriterCommit(writer) && dictrsWriterSet(writer, S(""), S("")) == DICTRS_BUSY);
        CHECK_OK(dictrsWriterRelease(writer));
    }
    CHECK(!dictrsMapLoad(path, NULL, &map) && mapLength(map) == 10001);
    CHECK(!dictrsMapGetCount(map, RAW((uint32_t){5}), &count) && count == 30015);
    dictrsMapRelease(map);
    CHECK_EQ(removeScratch(), 1);
}

HOST_TEST(aWriterKeepsAtMost24BytesAKey) {
    const char *path = makeScratch();
    dictrsWriter *writer;
    CHECK_OK(dictrsWriterStart(path, NULL, NULL, &writer));
    for (uint32_t n = 0; n < (isUnderValgrind() ? 30000 : 300000); n++) {
        CHECK_OK(dictrsWriterSet(writer, RAW(n), RAW(n)));
        CHECK(heap.bytes <= 24 * (long)n + 200000);
    }
    dictrsWriterRelease(writer);
    CHECK_EQ(removeScratch(), 0);
}

TEST(aFileThatIsWrittenOverGivesErrors) {
    const char *path = makeScratch();
    dictrsMap *map = filledMap(5000), *loaded;
    dictrsFile *file;
    dictrsLoad *load;
    static char bytes[1 << 20];
    CHECK(!dictrsMapSave(map, path, NULL));
    int descriptor = open(path, O_RDONLY);
    ssize_t len = read(descriptor, bytes, sizeof bytes);
    close(descriptor);
    CHECK(!dictrsMapSave(map, path, NULL) && !dictrsFileOpen(path, NULL, &file));
    CHECK(!dictrsLoadStart(path, NULL, &load) && !dictrsLoadStep(load, NULL));
    descriptor = open(path, O_WRONLY);
    CHECK(write(descriptor, bytes, len) == len && !close(descriptor));
    for (uint32_t n = 0; n < 5000; n++) CHECK_EQ(dictrsFileGet(file, RAW(n), NULL), DICTRS_WRONG_CHECKSUM);
    CHECK_EQ(dictrsFileNext(file, &(dictrsMapIterator){0}, NULL, NULL), DICTRS_WRONG_CHECKSUM);
    CHECK_EQ(dictrsLoadFinish(load, &loaded), DICTRS_WRONG_CHECKSUM);
    dictrsLoadRelease(load), dictrsFileClose(file), dictrsMapRelease(map);
    CHECK_EQ(removeScratch(), 1);
}

/* Between two steps the program only reads, or moves money through pointers that are new or were kept. */
TEST(aSaveInStepsHoldsOneMomentOrSaysThatItCannot) {
    enum { KEYS = 40000, READS = 0, WRITES, WRITES_THROUGH_KEPT_POINTERS };
    const char *path = makeScratch();
    for (int way = READS; way <= WRITES_THROUGH_KEPT_POINTERS; way++) {
        Accounts accounts;
        dictrsSave *save;
        dictrsStatus status = DICTRS_OK;
        CHECK_OK(AccountsCreate(&accounts));
        for (uint64_t n = 0; n < KEYS; n++) CHECK_OK(AccountsPut(accounts, n, 100));
        int64_t *first = AccountsGet(accounts, 0), *last = AccountsGet(accounts, KEYS - 1);
        CHECK_OK(dictrsSaveStart(accounts.map, path, NULL, &save));
        for (bool more = true; more && !(status = dictrsSaveStep(save, accounts.map, &more));) {
            if (way != WRITES_THROUGH_KEPT_POINTERS) first = AccountsGet(accounts, 0);
            if (way != READS) --*first, ++*last;
        }
        CHECK_EQ(status, way == READS ? DICTRS_OK : DICTRS_CHANGED);
        CHECK_EQ(dictrsSaveCommit(save), status);
        dictrsSaveRelease(save), AccountsRelease(accounts);
    }
    CHECK_EQ(removeScratch(), 1);
}

TEST(aSaveReplacesTheFileThatALinkLeadsTo) {
    const char *path = makeScratch();
    char link[600];
    struct stat status;
    snprintf(link, sizeof link, "%s.link", path);
    CHECK(!symlink("test.map", link));
    for (uint32_t keys = 1; keys <= 2; keys++) {
        dictrsMap *map = filledMap(keys), *loaded;
        errno = EDOM;
        CHECK(!dictrsMapSave(map, link, NULL) && errno == EDOM && !lstat(link, &status) && S_ISLNK(status.st_mode));
        CHECK(!dictrsMapLoad(path, NULL, &loaded) && mapLength(loaded) == keys);
        dictrsMapRelease(map), dictrsMapRelease(loaded);
    }
    CHECK_EQ(removeScratch(), 2);
}

TEST(aSaveInStepsNoticesChangesAndCanBeAbandoned) {
    const char *path = makeScratch();
    dictrsMap *map = filledMap(60000), *other = filledMap(60000);
    dictrsSave *save;
    bool unfinished;
    for (int disturbance = 0; disturbance < 3; disturbance++) {
        CHECK_OK(dictrsSaveStart(map, path, NULL, &save));
        CHECK(dictrsSaveStep(save, map, &unfinished) == DICTRS_OK && unfinished);
        CHECK_EQ(dictrsSaveCommit(save), DICTRS_BUSY);
        if (disturbance == 1) CHECK_OK(dictrsMapDelete(map, RAW((uint32_t){5})));
        if (disturbance) {
            CHECK_EQ(dictrsSaveStep(save, disturbance == 1 ? map : other, NULL), DICTRS_CHANGED);
            CHECK_EQ(dictrsSaveCommit(save), DICTRS_CHANGED);
        }
        CHECK_OK(dictrsSaveRelease(save));
    }
    dictrsMapRelease(map), dictrsMapRelease(other);
    CHECK_EQ(removeScratch(), 0);
}

TEST(aLoadInStepsHandsItsMapOverOnce) {
    const char *path = makeScratch();
    dictrsMap *map = filledMap(5000), *again;
    dictrsFileType type;
    dictrsLoad *load;
    bool unfinished;
    CHECK_OK(dictrsMapSave(map, path, &(dictrsFileType){DICTRS_FILE_TEXT, 4, 0}));
    dictrsMapRelease(map);
    CHECK_OK(dictrsLoadStart(path, &type, &load));
    CHECK(type.flags == DICTRS_FILE_TEXT && type.keySize == 4 && type.valueSize == 0);
    CHECK(dictrsLoadStep(load, &unfinished) == DICTRS_OK && unfinished);
    CHECK_OK(dictrsLoadFinish(load, &map));
    CHECK(dictrsLoadFinish(load, &again) == DICTRS_BUSY && !again);
    dictrsLoadRelease(load);
    CHECK_EQ(mapLength(map), 5000);
    dictrsMapRelease(map);
    CHECK_EQ(removeScratch(), 1);
}

TEST(aSaveKeepsTheOldFilesPermissions) {
    const char *path = makeScratch();
    dictrsMap *map = filledMap(1);
    struct stat status;
    CHECK(dictrsMapSave(map, path, NULL) == DICTRS_OK && chmod(path, 0620) == 0);
    CHECK(dictrsMapSave(map, path, NULL) == DICTRS_OK && stat(path, &status) == 0);
    CHECK_EQ(status.st_mode & 0777, 0620);
    dictrsMapRelease(map);
    CHECK_EQ(removeScratch(), 1);
}

TEST(badPathsAndArgumentsAreRefused) {
    const char *path = makeScratch();
    dictrsMap *map = filledMap(1), *loaded;
    dictrsFile *file;
    CHECK(dictrsFileOpen(path, NULL, &file) == DICTRS_SYSTEM_ERROR && errno == ENOENT && !file);
    CHECK(dictrsMapLoad(".", NULL, &loaded) == DICTRS_SYSTEM_ERROR && errno == EISDIR && !loaded);
    CHECK(dictrsMapSave(map, "", NULL) == DICTRS_SYSTEM_ERROR && errno == ENOENT);
    CHECK_EQ(dictrsMapLoad(SOURCE_ROOT "/LICENSE", NULL, &loaded), DICTRS_NOT_A_MAP_FILE);
    CHECK_EQ(dictrsMapSave(map, NULL, NULL), DICTRS_NULL_ARGUMENT);
    CHECK_EQ(dictrsMapSave(map, path, &(dictrsFileType){.flags = 1 << 20}), DICTRS_INVALID_ARGUMENT);
    CHECK_EQ(dictrsMapSave(map, path, &(dictrsFileType){.flags = DICTRS_FILE_COUNTS}), DICTRS_OTHER_FILE_TYPE);
    CHECK_EQ(dictrsFileGet(NULL, S("key"), NULL), DICTRS_NULL_ARGUMENT);
    /* A pipe is neither waited for nor replaced. */
    CHECK(mkfifo(path, 0600) == 0);
    CHECK(dictrsFileOpen(path, NULL, &file) == DICTRS_SYSTEM_ERROR && errno == EINVAL);
    CHECK(dictrsMapSave(map, path, NULL) == DICTRS_SYSTEM_ERROR && errno == EINVAL);
    dictrsMapRelease(map);
    CHECK_EQ(removeScratch(), 1);
}
