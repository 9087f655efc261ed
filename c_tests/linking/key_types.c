/* Types whose equal values need not have equal bytes. check-headers builds this as C and as C++, with each
 * compiler, with and without optimisation. Its argument is a file to overwrite. */
#include <math.h>
#include <strings.h>

#include "dictrs_typed.h"

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d failed\n", __LINE__), exit(1)))

typedef unsigned char Uuid[16];
typedef struct {
    uint32_t from, to;
} Edge;

DICTRS_MAP(Bins, double, int);
DICTRS_SET(Singles, float[1]);
DICTRS_SET(Wide, long double);
DICTRS_MAP(Owners, Uuid, char[8]);
DICTRS_MAP(Labels, void *, const char *);
DICTRS_MAP(Edges, DICTRS_NO_PADDING(Edge), DICTRS_NO_PADDING(Edge));

/* Leaves text in the stack that the next call will use. */
__attribute__((noinline)) static void dirtyTheStack(int round) {
    volatile char bytes[1024];
    for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = i % 8 ? "-hunter2"[i % 8] : (char)round;
}

__attribute__((noinline)) static void addWide(Wide wide, int n) { WideAdd(wide, n % 10 / 4.0L, NULL); }

static void checkNumbers(void) {
    Bins bins;
    Singles singles;
    Wide wide;
    CHECK(!BinsCreate(&bins) && !SinglesCreate(&singles) && !WideCreate(&wide));
    for (int sign = -1; sign <= 1; sign += 2) {
        ++*BinsGetOrAdd(bins, sign * 0.0, NULL), ++*BinsGetOrAdd(bins, copysign(NAN, sign), NULL);
        float zero[1] = {sign * 0.0f};
        SinglesAdd(singles, zero, NULL), WideAdd(wide, sign * 0.0L, NULL);
    }
    for (int n = 0; n < 100; n++) dirtyTheStack(n), addWide(wide, n);
    CHECK(BinsLength(bins) == 2 && *BinsGet(bins, 0) == 2 && SinglesLength(singles) == 1 && WideLength(wide) == 10);
    BinsRelease(bins), SinglesRelease(singles), WideRelease(wide);
}

static void checkArraysAndAddresses(const char *path) {
    Owners owners;
    Labels labels;
    Edges edges;
    Uuid added = {1, 2}, asked = {1, 2};
    char name[8] = "Ada";
    Edge edge = {1, 2};
    CHECK(!OwnersCreate(&owners) && !OwnersPut(owners, added, name) && !OwnersSave(owners, path));
    CHECK(!strcmp(*OwnersGet(owners, asked), "Ada"));
    asked[15] = 1;
    CHECK(!OwnersContains(owners, asked));
    DICTRS_FOREACH(Owners, owners, it) CHECK(!memcmp(it.key, added, sizeof added));
    CHECK(!LabelsCreate(&labels) && !LabelsPut(labels, added, "added") && !LabelsGet(labels, asked));
    CHECK(!strcmp(*LabelsGet(labels, added), "added"));
    CHECK(!EdgesCreate(&edges) && !EdgesPut(edges, edge, edge) && !EdgesSave(edges, path));
    OwnersRelease(owners), LabelsRelease(labels), EdgesRelease(edges);
}

#if DICTRS_CAN_CLEAR_PADDING_
typedef struct {
    uint8_t kind;
    uint64_t id;
} Ref;

DICTRS_MAP(Refs, Ref, Ref);

static Ref *dirtyRef(Ref *ref, int n) {
    CHECK(ref);
    memcpy((void *)ref, "-hunter2", 8);
    ((char *)ref)[1 + n % 7] ^= n & 0x20;
    ref->kind = 1, ref->id = n % 10;
    return ref;
}

static bool holdsTheSecret(const char *path) {
    static char bytes[1 << 16];
    FILE *file = fopen(path, "r");
    size_t len = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    for (size_t at = 0; at + 7 <= len; at++)
        if (!strncasecmp(bytes + at, "hunter", 6)) return true;
    return false;
}

static void checkPadding(const char *path) {
    Refs refs;
    RefsWriter writer;
    Ref ref;
    CHECK(!RefsCreate(&refs) && !RefsWriterStart(path, NULL, &writer));
    for (int n = 0; n < 100; n++) {
        dirtyTheStack(n), dirtyRef(&ref, n);
        CHECK(!RefsWriterPut(writer, ref, ref));
        if (n % 2) CHECK(!RefsPut(refs, ref, ref));
        else dirtyRef(RefsGetOrAdd(refs, ref, NULL), n);
    }
    CHECK(!RefsWriterCommit(writer) && !holdsTheSecret(path));
    CHECK(RefsLength(refs) == 10 && !RefsSave(refs, path) && !holdsTheSecret(path));
    RefsRelease(refs), RefsWriterRelease(writer);
    CHECK(!RefsLoad(path, &refs) && RefsLength(refs) == 10);
    dirtyRef(RefsGet(refs, ref), 9);
    CHECK(!dictrsMapSave(refs.map, path, NULL) && !holdsTheSecret(path));
    RefsRelease(refs);
}
#elif !defined(__clang__)
#error "gcc should be able to clear padding"
#else
#define checkPadding(path)
#endif

int main(int argc, char **argv) {
    CHECK(argc == 2);
    checkNumbers();
    checkArraysAndAddresses(argv[1]);
    checkPadding(argv[1]);
}
