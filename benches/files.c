/* Map files beside tinycdb and LMDB, with 16-byte keys and values. Usage: files ENTRIES DIRECTORY
 * Prints "contender, workload, figure" lines, separated by tabs. The files stay in the page cache. */
#include <cdb.h>
#include <fcntl.h>
#include <lmdb.h>
#include <sys/stat.h>

#include "dictrs_store.h"
#include "workload.h"

enum { BYTES = 16, BLOCK = 20000 };
enum { OURS, CDB, LMDB, STORES };
static const char *const names[] = {"dictrs", "tinycdb", "LMDB"};
static const char *const paths[] = {"bench.map", "bench.cdb", "bench.lmdb"};

static size_t count;
/* Every store is saved from this map, in which each key is its own value. */
static dictrsMap *map;

static dictrsFile *file;
static struct cdb cdb;
static MDB_env *lmdb;
static MDB_txn *transaction;
static MDB_dbi database;

#define EACH_PAIR for (dictrsMapIterator it = {0}; !dictrsMapNext(map, &it, &key, &value);)

static void openLmdb(unsigned flags) {
    REQUIRE(!mdb_env_create(&lmdb) && !mdb_env_set_mapsize(lmdb, 200 * count + (1 << 20)));
    REQUIRE(!mdb_env_open(lmdb, paths[LMDB], MDB_NOSUBDIR | MDB_NOLOCK | flags, 0600));
    REQUIRE(!mdb_txn_begin(lmdb, NULL, flags & MDB_RDONLY, &transaction));
    REQUIRE(!mdb_dbi_open(transaction, NULL, 0, &database));
}

/* Returns the time before any sync. */
static double save(int store) {
    dictrsBytes key, value;
    double started = nanoseconds();
    if (store == OURS) {
        dictrsWriter *writer;
        REQUIRE(!dictrsWriterStart(paths[OURS], NULL, NULL, &writer));
        EACH_PAIR REQUIRE(!dictrsWriterSet(writer, key.data, key.len, value.data, value.len));
        for (bool unfinished = true; unfinished;) REQUIRE(!dictrsWriterStep(writer, &unfinished));
        double time = nanoseconds() - started;
        REQUIRE(!dictrsWriterCommit(writer) && !dictrsWriterRelease(writer));
        return time;
    }
    if (store == CDB) {
        struct cdb_make maker;
        int descriptor = open(paths[CDB], O_RDWR | O_CREAT | O_EXCL, 0600);
        REQUIRE(descriptor >= 0 && !cdb_make_start(&maker, descriptor));
        EACH_PAIR REQUIRE(!cdb_make_add(&maker, key.data, key.len, value.data, value.len));
        REQUIRE(!cdb_make_finish(&maker) && !close(descriptor));
    } else {
        openLmdb(MDB_NOSYNC);
        EACH_PAIR REQUIRE(!mdb_put(transaction, database, &(MDB_val){key.len, (void *)key.data},
                                   &(MDB_val){value.len, (void *)value.data}, 0));
        REQUIRE(!mdb_txn_commit(transaction));
        mdb_env_close(lmdb);
    }
    return nanoseconds() - started;
}

static void openStore(int store) {
    if (store == OURS) REQUIRE(!dictrsFileOpen(paths[OURS], NULL, &file));
    if (store == CDB) REQUIRE(!cdb_init(&cdb, open(paths[CDB], O_RDONLY)));
    if (store == LMDB) openLmdb(MDB_RDONLY);
}

/* Whether the key is there with the right value. */
static inline bool has(int store, const char *key) {
    dictrsBytes ours;
    MDB_val theirs;
    const void *value = NULL;
    if (store == OURS && !dictrsFileGet(file, key, BYTES, &ours)) value = ours.data;
    if (store == CDB && cdb_find(&cdb, key, BYTES) > 0) value = cdb_getdata(&cdb);
    if (store == LMDB && !mdb_get(transaction, database, &(MDB_val){BYTES, (void *)key}, &theirs)) value = theirs.mv_data;
    return value && !memcmp(value, key, BYTES);
}

/* The stores take turns in blocks. */
static void timeLookups(const char *workload, bool areHits) {
    static TextKey keys[BLOCK];
    double times[STORES] = {0};
    size_t calls = 0;
    for (; calls + BLOCK <= count; calls += BLOCK) {
        for (size_t i = 0; i < BLOCK; i++) keys[i] = textKey(shuffled(calls + i, count) + (areHits ? 0 : count));
        for (int store = 0; store < STORES; store++) {
            double started = nanoseconds();
            for (size_t i = 0; i < BLOCK; i++) REQUIRE(has(store, keys[i].text) == areHits);
            times[store] += nanoseconds() - started;
        }
    }
    for (int store = 0; store < STORES && workload; store++) report(names[store], workload, times[store] / calls);
}

static void timeLoading(void) {
    dictrsMap *loaded;
    dictrsBytes key, value;
    size_t length;
    double started = nanoseconds();
    REQUIRE(!dictrsMapLoad(paths[OURS], NULL, &loaded));
    report(names[OURS], "load, ns a key", (nanoseconds() - started) / count);
    REQUIRE(!dictrsMapLength(loaded, &length) && length == count && !dictrsMapRelease(loaded));
    started = nanoseconds();
    REQUIRE(!dictrsMapCreate(&loaded));
    EACH_PAIR REQUIRE(!dictrsMapSet(loaded, key.data, key.len, value.data, value.len, NULL));
    report(names[OURS], "single Sets instead, ns a key", (nanoseconds() - started) / count);
}

int main(int argc, char **argv) {
    REQUIRE(argc == 3 && (count = atol(argv[1])) >= BLOCK && !chdir(argv[2]) && !dictrsMapCreate(&map));
    for (size_t n = 0; n < count; n++) REQUIRE(!dictrsMapSet(map, textKey(n).text, BYTES, textKey(n).text, BYTES, NULL));
    for (int store = 0; store < STORES; store++) {
        struct stat status;
        unlink(paths[store]);
        report(names[store], "write, before its sync, ns a key", save(store) / count);
        REQUIRE(!stat(paths[store], &status));
        report(names[store], "bytes an entry", (double)status.st_size / count);
        double started = nanoseconds();
        openStore(store);
        REQUIRE(has(store, textKey(count / 2).text));
        report(names[store], "open and first get, ms", (nanoseconds() - started) / 1e6);
    }
    /* The first pass maps the pages. */
    timeLookups(NULL, true);
    timeLookups("hit, ns", true);
    timeLookups("miss, ns", false);
    timeLoading();
    for (int store = 0; store < STORES; store++) unlink(paths[store]);
}
