/* Pages copied after a fork, and keys prepared to collide. */
#include "dictrs.h"
#include "dictrs_store.h"
#include "generation.h"
#include "measure.h"

enum { KEY_BYTES = 16 };
typedef struct {
    char text[KEY_BYTES + 1];
} Key;
#define BYTES(key) (key).text, KEY_BYTES

static Key keyNumber(unsigned long number) {
    Key key = {""};
    for (int i = 0; i < KEY_BYTES; i++) key.text[i] = "0123456789abcdef"[number >> 4 * i & 15];
    return key;
}

/* A page that the parent changes becomes the child's alone. The writes cross a growth, which comes at 12 keys a group. */
static void measureFork(const char *name, dictResizeEnable mode) {
    enum { KEYS = (12 << 16) - 1, WRITES = 100000 };
    dictrsKeyspace *db;
    int ready[2], written[2];
    char signal = 0;
    REQUIRE(!dictrsKeyspaceCreate(&db) && !pipe(ready) && !pipe(written));
    for (int n = 0; n < KEYS; n++) REQUIRE(!dictrsKeyspaceSet(db, BYTES(keyNumber(n)), "value", 5));
    pid_t child = fork();
    if (child == 0) {
        double before = memoryReading("Private_Dirty:");
        REQUIRE(write(ready[1], &signal, 1) == 1 && read(written[0], &signal, 1) == 1);
        printf("Fork of %d keys, then %d new ones, %s: %.0f of %.0f pages copied\n", KEYS, WRITES, name,
               (memoryReading("Private_Dirty:") - before) / getpagesize(), residentBytes() / getpagesize());
        _exit(fflush(stdout));
    }
    REQUIRE(read(ready[0], &signal, 1) == 1);
    dictSetResizeEnabled(mode);
    for (int n = KEYS; n < KEYS + WRITES; n++)
        REQUIRE(!dictrsKeyspaceSet(db, BYTES(keyNumber(n)), "value", 5));
    REQUIRE(write(written[1], &signal, 1) == 1 && waitpid(child, NULL, 0) == child);
}

enum { FLOOD_KEYS = 4096, STRUCTURES = 4 };

static double timeAdds(int structure, const Key *keys) {
    dictrsMap *map;
    dictrsHash *hash;
    dictrsKeyspace *db;
    dict *d = newDict(&dictrsTypeString);
    REQUIRE(!dictrsMapCreate(&map) && !dictrsHashCreate(&hash) && !dictrsKeyspaceCreate(&db));
    double started = nanoseconds();
    for (const Key *key = keys; key < keys + FLOOD_KEYS; key++)
        REQUIRE(!(structure == 0   ? dictAdd(d, (void *)key->text, NULL)
                  : structure == 1 ? (int)dictrsMapSet(map, BYTES(*key), "", 0, NULL)
                  : structure == 2 ? (int)dictrsHashSet(hash, BYTES(*key), "", 0, NULL)
                                   : (int)dictrsKeyspaceSet(db, BYTES(*key), "", 0)));
    double time = nanoseconds() - started;
    dictRelease(d), dictrsMapRelease(map), dictrsHashRelease(hash), dictrsKeyspaceRelease(db);
    return time;
}

static void measureFlooding(void) {
    static Key keys[2][FLOOD_KEYS];
    const char *names[STRUCTURES] = {"raw dict", "map", "hash object", "keyspace"};
    for (unsigned long n = 0, found = 0; found < FLOOD_KEYS; n++)
        if (dictGenHashFunction(BYTES(keyNumber(n))) % FLOOD_KEYS == 0)
            keys[0][found] = keyNumber(found), keys[1][found] = keyNumber(n), found++;
    for (int structure = 0; structure < STRUCTURES; structure++) {
        double best[2] = {1e18, 1e18};
        for (int round = 0; round < 30; round++) {
            int collide = round / 3 % 2;
            double time = timeAdds(structure, keys[collide]);
            if (time < best[collide]) best[collide] = time;
        }
        printf("%d keys that collide under the known seed, %s: %.2fx the time\n", FLOOD_KEYS, names[structure],
               best[1] / best[0]);
    }
}

int main(void) {
    IN_FRESH_PROCESS(measureFork("DICT_RESIZE_ENABLE", DICT_RESIZE_ENABLE));
    IN_FRESH_PROCESS(measureFork("DICT_RESIZE_AVOID", DICT_RESIZE_AVOID));
    IN_FRESH_PROCESS(measureFork("DICT_RESIZE_FORBID", DICT_RESIZE_FORBID));
    measureFlooding();
    return 0;
}
