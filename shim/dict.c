/* Takes the place of dict.c in a Redis-like code base; link the host with libdictrs. BSD-3-Clause.
 *
 * At compile time it proves that the host's dict.h is one that a generation of the library serves.
 * Before main it registers the host's allocator, so that maxmemory and active defrag see every
 * byte. In Redis, it says what the keyspace's values point to. And from Redis 8.2 on, it has five
 * small functions in C, which link-time optimisation can inline.
 *
 * A host that differs from Redis defines these when compiling this file. dictrs-check says which.
 *
 *   DICTRS_HEADER            the host's dict.h                        "dict.h"
 *   DICTRS_MODULE_ALLOCATOR  use RedisModule_Alloc and its relatives, in place of the next nine
 *   DICTRS_ALLOCATOR_HEADER  the header that declares the allocator   "zmalloc.h"
 *   DICTRS_FIRST_HEADER      a header that must be included before that one
 *   DICTRS_MALLOC            void *f(size_t)                          zmalloc
 *   DICTRS_CALLOC            void *f(size_t), zeroed                  zcalloc
 *   DICTRS_TRYCALLOC         the same, returning NULL on failure      ztrycalloc from Redis 6.2, else NULL
 *   DICTRS_FREE              void f(void *)                           zfree
 *   DICTRS_USABLE_SIZE       size_t f(void *), for Valkey 8.0 only    zmalloc_size
 *   DICTRS_CALLOC_TAKES_COUNT  the two zeroing functions take (count, size), as calloc does
 *   DICTRS_NO_CALLOC         there is no zeroing function, so use DICTRS_MALLOC and memset
 *   DICTRS_PREFIX            the library's SYMBOL_PREFIX, such as RS_
 *   DICTRS_PREFIXED_TYPES    the header's types have other names too, such as m_dictEntry
 *   DICTRS_NO_SERVER_H       the keyspace's values are not Redis's objects
 *   DICTRS_PAGE_ADVICE       1 if the allocator's memory is private and anonymous, else 0   1 for zmalloc
 *
 * The allocator is first called when a dict is created. So it may be a set of function pointers
 * that a module fills in as it loads. */

/* ---- 1. Tell the generation from the members that the structs of dict.h have. ----
 *
 * C has no way to ask whether a struct has a member, so the preprocessor watches for the names.
 * Each is saved as undefined, and then defined as a macro that stands for itself and restores what
 * was saved. So once dict.h has been read, a name is undefined exactly if its code used that name. */
#define WATCH(name) RESTORE(pop_macro(#name))
#define RESTORE(pragma) _Pragma(#pragma)
#pragma push_macro("hashFunction")
#define hashFunction WATCH(hashFunction) hashFunction
#pragma push_macro("rehashidx")
#define rehashidx WATCH(rehashidx) rehashidx
#pragma push_macro("pauserehash")
#define pauserehash WATCH(pauserehash) pauserehash
#pragma push_macro("expandAllowed")
#define expandAllowed WATCH(expandAllowed) expandAllowed
#pragma push_macro("ht_size_exp")
#define ht_size_exp WATCH(ht_size_exp) ht_size_exp
#pragma push_macro("afterReplaceEntry")
#define afterReplaceEntry WATCH(afterReplaceEntry) afterReplaceEntry
#pragma push_macro("pauseAutoResize")
#define pauseAutoResize WATCH(pauseAutoResize) pauseAutoResize
#pragma push_macro("embedKey")
#define embedKey WATCH(embedKey) embedKey
#pragma push_macro("storedHashFunction")
#define storedHashFunction WATCH(storedHashFunction) storedHashFunction
#pragma push_macro("bucketChanged")
#define bucketChanged WATCH(bucketChanged) bucketChanged
#pragma push_macro("keyCompareWithLen")
#define keyCompareWithLen WATCH(keyCompareWithLen) keyCompareWithLen
#pragma push_macro("dictCmpCache")
#define dictCmpCache WATCH(dictCmpCache) dictCmpCache
#pragma push_macro("keyFromStoredKey")
#define keyFromStoredKey WATCH(keyFromStoredKey) keyFromStoredKey

/* Redis's server.h says what the keyspace's values are. It sets feature macros, so it goes first. */
#if defined(__has_include) && !defined(DICTRS_NO_SERVER_H) && !defined(DICTRS_ALLOCATOR_HEADER) && \
    !defined(DICTRS_MODULE_ALLOCATOR)
#if __has_include("server.h") && __has_include("rdb.h") && __has_include("zmalloc.h")
#include "server.h"
#endif
#endif

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef DICTRS_HEADER
#define DICTRS_HEADER "dict.h"
#endif
#include DICTRS_HEADER

#define ONE_TABLE (-1)
#define AFTER_VALKEY_80 0
#define REDIS_3_TO_6 1
#define PAUSE_16 2
#define REDIS_62 3
#define REDIS_70 4
#define REDIS_72 5
#define REDIS_74 6
#define REDIS_745 7
#define REDIS_80 8
#define VALKEY_80 9
#define REDIS_82_OR_84 10
#define REDIS_86 11

#if defined(hashFunction)
/* dict.h was included before this file, so its members passed unwatched. Its macros are the next
 * best sign. Where they leave a doubt, the define of the generation, such as DICT_REDIS745, settles it. */
#if defined(dictPauseAutoResize) && !defined(dictCompareKeys) && !defined(dictUseStoredKeyApi)
#define GENERATION REDIS_86
#elif defined(dictPauseAutoResize) && !defined(dictCompareKeys)
#define GENERATION REDIS_82_OR_84
#elif defined(DICT_REDIS745)
#define GENERATION REDIS_745
#elif defined(dictUseStoredKeyApi) && defined(dictForEach)
#define GENERATION REDIS_80
#elif defined(dictUseStoredKeyApi)
#define GENERATION REDIS_74
#elif defined(dictPauseAutoResize)
#define GENERATION VALKEY_80
#elif defined(dictEntryMetadataSize)
#define GENERATION REDIS_72
#elif defined(DICTHT_SIZE)
#define GENERATION REDIS_70
#elif defined(DICT_PAUSE16)
#define GENERATION PAUSE_16
#elif defined(DICT_REDIS62) || (defined(dictPauseRehashing) && !defined(DICTRS_CONTEXT))
#define GENERATION REDIS_62
#else
#define GENERATION REDIS_3_TO_6
#endif
#elif defined(HASHTABLE_H) && defined(dictRelease)
#define GENERATION AFTER_VALKEY_80
#elif defined(rehashidx)
#define GENERATION ONE_TABLE
#elif !defined(keyFromStoredKey)
#define GENERATION REDIS_86
#elif !defined(dictCmpCache)
#define GENERATION REDIS_82_OR_84
#elif !defined(keyCompareWithLen)
#define GENERATION REDIS_80
#elif !defined(bucketChanged)
#define GENERATION REDIS_745
#elif !defined(storedHashFunction)
#define GENERATION REDIS_74
#elif !defined(embedKey)
#define GENERATION VALKEY_80
#elif !defined(pauseAutoResize)
#define GENERATION AFTER_VALKEY_80
#elif !defined(afterReplaceEntry)
#define GENERATION REDIS_72
#elif !defined(ht_size_exp)
#define GENERATION REDIS_70
#elif !defined(expandAllowed)
#define GENERATION REDIS_62
#elif !defined(pauserehash)
#define GENERATION PAUSE_16
#else
#define GENERATION REDIS_3_TO_6
#endif

#undef hashFunction
#undef rehashidx
#undef pauserehash
#undef expandAllowed
#undef ht_size_exp
#undef afterReplaceEntry
#undef pauseAutoResize
#undef embedKey
#undef storedHashFunction
#undef bucketChanged
#undef keyCompareWithLen
#undef dictCmpCache
#undef keyFromStoredKey

#define VALKEY_NOT_SERVED "dictrs: Valkey 8.1 and later keep their data in another table. They are not served."

/* A header that cannot fit gets one message, since the proofs below would print dozens. */
#if GENERATION == AFTER_VALKEY_80
__extension__ _Static_assert(0, VALKEY_NOT_SERVED);
#elif GENERATION == ONE_TABLE
#error "dictrs: this is the small dict of hiredis or a relative, which has one table. It is not served."
#elif defined(HashTableEntryMetadataSize)
#error "dictrs: this is RedisGraph's HashTable, whose names and dictType match no Redis. It is not served."
#elif !defined(DICTRS_PREFIX) && defined(dictCreate)
#error "dictrs: this dict.h renames its functions: build with SYMBOL_PREFIX, and define DICTRS_PREFIX"
#else

#ifdef DICTRS_FIRST_HEADER
#include DICTRS_FIRST_HEADER
#endif
#ifdef DICTRS_MODULE_ALLOCATOR
extern void *(*RedisModule_Alloc)(size_t), *(*RedisModule_Calloc)(size_t, size_t), (*RedisModule_Free)(void *);
#define DICTRS_MALLOC RedisModule_Alloc
#define DICTRS_CALLOC RedisModule_Calloc
#define DICTRS_CALLOC_TAKES_COUNT
#define DICTRS_FREE RedisModule_Free
#elif defined(DICTRS_ALLOCATOR_HEADER)
#include DICTRS_ALLOCATOR_HEADER
#else
#include "zmalloc.h"
#endif

#ifndef DICTRS_PREFIX
#define DICTRS_PREFIX
#endif

/* API(Add) is dictAdd with the prefix. It is put together so that no macro of dict.h renames it. */
#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)
#define API(name) JOIN(JOIN(DICTRS_PREFIX, dict), name)

#if GENERATION == REDIS_86
#define LIBRARY Redis86
#define EXPECTED "Redis 8.6 and later"
#elif GENERATION == REDIS_82_OR_84
#define EXPECTED "Redis 8.2 and 8.4"
#elif GENERATION == VALKEY_80
#define LIBRARY Valkey80
#define EXPECTED "Valkey 8.0"
#elif GENERATION == REDIS_80
#define LIBRARY Redis80
#define EXPECTED "Redis 8.0"
#elif GENERATION == REDIS_745
#define LIBRARY Redis745
#define EXPECTED "Redis 7.4.5"
#elif GENERATION == REDIS_74
#define LIBRARY Redis74
#define EXPECTED "Redis 7.4.1"
#elif GENERATION == REDIS_72
#define LIBRARY Redis72
#define EXPECTED "Redis 7.2"
#elif GENERATION == REDIS_70
#define LIBRARY Redis70
#define EXPECTED "Redis 7.0"
#elif GENERATION == REDIS_62
#define LIBRARY Redis62
#define EXPECTED "Redis 6.2"
#elif GENERATION == PAUSE_16
#define LIBRARY Pause16
#define EXPECTED "Redis 6.0 with a 16-bit pause count"
#else
#define EXPECTED "Redis 3.0 to 6.0"
#endif

#define HAS_LINKS (GENERATION >= REDIS_82_OR_84)
#define HAS_STORED_KEYS ((GENERATION >= REDIS_74 && GENERATION <= REDIS_80) || GENERATION == REDIS_82_OR_84)
#define REPORTS_BUCKETS (HAS_LINKS || GENERATION == REDIS_745)

/* Whatever the header calls its types, its functions show which they are. A type that has kept its
 * usual name is then declared twice, which is harmless. */
#ifdef DICTRS_PREFIXED_TYPES
#undef dict
#undef dictEntry
#undef dictIterator
#undef dictType
#undef dictht
#ifdef __clang__
#pragma clang diagnostic ignored "-Wtypedef-redefinition"
#endif
__extension__ typedef __typeof__(*API(Find)(NULL, NULL)) dictEntry;
__extension__ typedef __typeof__(*API(GetIterator)(NULL)) dictIterator;
__extension__ typedef __typeof__(*((dictIterator *)0)->d) dict;
__extension__ typedef __typeof__(*((dict *)0)->type) dictType;
#if GENERATION < REDIS_70
__extension__ typedef __typeof__(((dict *)0)->ht[0]) dictht;
#endif
#endif

/* ---- 2. Prove that the structs are the library's. ---- */

#define IS(expression, type) __builtin_types_compatible_p(__typeof__(expression), type)
#define REQUIRE(condition, difference) \
    __extension__ _Static_assert(condition, "dictrs: this dict.h differs from that of " EXPECTED ": " difference)

/* Each struct is compared with one that is declared here as the library has it. */
#define HOSTS(type, member) (((type *)0)->member)
#define OURS(type, member) (((struct our_##type *)0)->member)
#define SAME_SIZE(type) REQUIRE(sizeof(type) == sizeof(struct our_##type), #type " has another size")
#define SAME_FIELD(type, member)                                             \
    REQUIRE(offsetof(type, member) == offsetof(struct our_##type, member) && \
                sizeof HOSTS(type, member) == sizeof OURS(type, member),     \
            #type "." #member " has another offset or size")
#define SAME_CALLBACK(type, member) \
    SAME_FIELD(type, member);       \
    REQUIRE(IS(HOSTS(type, member), __typeof__(OURS(type, member))), #type "." #member " has another signature")

#if GENERATION == VALKEY_80
/* Valkey 8.1 has the same members, but its callbacks are no longer given the dict. */
__extension__ _Static_assert(!IS(HOSTS(dictType, keyDestructor), void (*)(void *)), VALKEY_NOT_SERVED);
#endif

/* Redis 3 is told from 4.0 to 6.0 by its 32-bit hashes. */
#define IS_REDIS_3 (GENERATION == REDIS_3_TO_6 && IS(HOSTS(dictType, hashFunction)(0), unsigned int))
#define TYPE_BY_AGE(inRedis3, later) __typeof__(__builtin_choose_expr(IS_REDIS_3, (inRedis3)0, (later)0))
typedef TYPE_BY_AGE(unsigned int, uint64_t) Hash;

#if GENERATION >= REDIS_70
typedef dict *Context;
#else
typedef void *Context;
#endif

#if HAS_LINKS
typedef dictCmpCache *CompareContext;
struct our_dictCmpCache {
    int useCache;
    uint64_t data[2];
};
SAME_SIZE(dictCmpCache);
#else
typedef Context CompareContext;
#endif

struct our_dictType {
    Hash (*hashFunction)(const void *);
    void *(*keyDup)(Context, const void *);
#if GENERATION != VALKEY_80
    void *(*valDup)(Context, const void *);
#endif
    int (*keyCompare)(CompareContext, const void *, const void *);
    void (*keyDestructor)(Context, void *);
    void (*valDestructor)(Context, void *);
#if GENERATION >= REDIS_74
    int (*resizeAllowed)(size_t, double);
    void (*rehashingStarted)(dict *);
    void (*rehashingCompleted)(dict *);
#if REPORTS_BUCKETS
    void (*bucketChanged)(dict *, long long);
#endif
    size_t (*dictMetadataBytes)(dict *);
#elif GENERATION >= REDIS_62
    int (*expandAllowed)(size_t, double);
#endif
#if GENERATION == REDIS_70
    size_t (*dictEntryMetadataBytes)(dict *);
#elif GENERATION == REDIS_72
    unsigned int flags;
    size_t (*dictEntryMetadataBytes)(dict *);
    size_t (*dictMetadataBytes)(void);
    void (*afterReplaceEntry)(dict *, dictEntry *);
#elif GENERATION == VALKEY_80
    size_t (*embedKey)(unsigned char *, size_t, const void *, unsigned char *);
    unsigned int flags;
#elif HAS_STORED_KEYS
    void *userdata;
    unsigned int flags;
    uint64_t (*storedHashFunction)(const void *);
    int (*storedKeyCompare)(CompareContext, const void *, const void *);
    void (*onDictRelease)(dict *);
#elif GENERATION == REDIS_86
    void *userdata;
    unsigned int flags;
    const void *(*keyFromStoredKey)(const void *);
    void (*onDictRelease)(dict *);
#endif
#if GENERATION == REDIS_80
    size_t (*keyLen)(dict *, const void *);
    int (*keyCompareWithLen)(dict *, const void *, size_t, const void *, size_t);
#endif
};
#if GENERATION == REDIS_86
/* Redis 8.8 appends two callbacks that only its own prefetcher calls. */
REQUIRE(sizeof(dictType) == sizeof(struct our_dictType) ||
            sizeof(dictType) == sizeof(struct our_dictType) + 2 * sizeof(void *),
        "dictType has another size");
#else
SAME_SIZE(dictType);
#endif
SAME_CALLBACK(dictType, hashFunction);
SAME_CALLBACK(dictType, keyDup);
#if GENERATION != VALKEY_80
SAME_CALLBACK(dictType, valDup);
#endif
SAME_CALLBACK(dictType, keyCompare);
SAME_CALLBACK(dictType, keyDestructor);
SAME_CALLBACK(dictType, valDestructor);
#if GENERATION >= REDIS_74
SAME_CALLBACK(dictType, resizeAllowed);
SAME_CALLBACK(dictType, rehashingStarted);
SAME_CALLBACK(dictType, rehashingCompleted);
#elif GENERATION >= REDIS_62
SAME_CALLBACK(dictType, expandAllowed);
#endif
#if GENERATION == REDIS_70 || GENERATION == REDIS_72
SAME_CALLBACK(dictType, dictEntryMetadataBytes);
#endif
#if GENERATION >= REDIS_72
SAME_CALLBACK(dictType, dictMetadataBytes);
#endif
#if GENERATION == REDIS_72
SAME_CALLBACK(dictType, afterReplaceEntry);
#elif GENERATION == VALKEY_80
SAME_CALLBACK(dictType, embedKey);
#elif HAS_STORED_KEYS
SAME_CALLBACK(dictType, storedHashFunction);
SAME_CALLBACK(dictType, storedKeyCompare);
SAME_CALLBACK(dictType, onDictRelease);
#elif GENERATION == REDIS_86
SAME_CALLBACK(dictType, keyFromStoredKey);
SAME_CALLBACK(dictType, onDictRelease);
#endif
#if REPORTS_BUCKETS
SAME_CALLBACK(dictType, bucketChanged);
#endif
#if GENERATION == REDIS_80
SAME_CALLBACK(dictType, keyLen);
SAME_CALLBACK(dictType, keyCompareWithLen);
#endif

#if GENERATION < REDIS_70
struct our_dictht {
    dictEntry **table;
    unsigned long size, sizemask, used;
};
SAME_SIZE(dictht);
SAME_FIELD(dictht, table);
SAME_FIELD(dictht, size);
SAME_FIELD(dictht, sizemask);
SAME_FIELD(dictht, used);

struct our_dict {
    dictType *type;
    void *privdata;
    dictht ht[2];
    long rehashidx;
#if GENERATION == REDIS_3_TO_6
    TYPE_BY_AGE(int, unsigned long) iterators;
#else
    int16_t pauserehash;
#endif
};
SAME_FIELD(dict, privdata);
SAME_FIELD(dict, ht);
#else
/* Redis 8.4 has the same members as 8.2, but its pause count is wider and moves the next field. */
#define HAS_WIDE_PAUSE (HAS_LINKS && offsetof(dict, ht_size_exp) == offsetof(dict, rehashidx) + sizeof(long) + 4)
struct our_dict {
    dictType *type;
    dictEntry **ht_table[2];
    unsigned long ht_used[2];
    long rehashidx;
    __typeof__(__builtin_choose_expr(HAS_WIDE_PAUSE, (unsigned int)0, (int16_t)0)) pauserehash;
    signed char ht_size_exp[2];
#if GENERATION >= REDIS_74
    int16_t pauseAutoResize;
#endif
};
SAME_FIELD(dict, ht_table);
SAME_FIELD(dict, ht_used);
SAME_FIELD(dict, ht_size_exp);
#endif
#if GENERATION >= REDIS_74 && GENERATION != REDIS_82_OR_84
SAME_FIELD(dict, pauseAutoResize);
#endif
#if GENERATION == REDIS_86
REQUIRE(HAS_WIDE_PAUSE, "dict.pauserehash has another size");
#endif
SAME_SIZE(dict);
SAME_FIELD(dict, type);
SAME_FIELD(dict, rehashidx);
#if GENERATION == REDIS_3_TO_6
SAME_FIELD(dict, iterators);
#elif !HAS_STORED_KEYS
SAME_FIELD(dict, pauserehash);
#endif

/* A small extra field could hide from sizeof in a dict's tail padding, which the library may use.
 * An initializer with a value for each known field finds it. */
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wmissing-field-initializers"
#pragma GCC diagnostic ignored "-Wmissing-braces"
__attribute__((unused)) static const dict dictMustHaveNoOtherField =
#if GENERATION < REDIS_70
    {NULL, NULL, {{NULL, 0, 0, 0}, {NULL, 0, 0, 0}}, 0, 0};
#elif GENERATION == REDIS_82_OR_84
    /* These two have the same fields in another order, so this leaves their braces out. */
    {NULL, {NULL, NULL}, {0, 0}, 0, 0, 0, 0, 0, 0};
#elif HAS_STORED_KEYS
    {NULL, {NULL, NULL}, {0, 0}, 0, 0, 0, {0, 0}, 0};
#elif GENERATION == VALKEY_80 || GENERATION == REDIS_86
    {NULL, {NULL, NULL}, {0, 0}, 0, 0, {0, 0}, 0};
#else
    {NULL, {NULL, NULL}, {0, 0}, 0, 0, {0, 0}};
#endif
#pragma GCC diagnostic pop

#if GENERATION < REDIS_72
struct our_dictEntry {
    void *key;
    union {
        void *val;
        uint64_t u64;
    } v;
    dictEntry *next;
};
SAME_SIZE(dictEntry);
SAME_FIELD(dictEntry, key);
SAME_FIELD(dictEntry, v);
SAME_FIELD(dictEntry, next);
#else
struct our_dictDefragFunctions {
    void *(*defragAlloc)(void *), *(*defragKey)(void *), *(*defragVal)(void *);
#if GENERATION == VALKEY_80
    void (*defragEntryStartCb)(void *, void *), (*defragEntryFinishCb)(void *, void *);
#endif
};
SAME_SIZE(dictDefragFunctions);
SAME_CALLBACK(dictDefragFunctions, defragAlloc);
SAME_CALLBACK(dictDefragFunctions, defragKey);
SAME_CALLBACK(dictDefragFunctions, defragVal);
#if GENERATION == VALKEY_80
SAME_CALLBACK(dictDefragFunctions, defragEntryStartCb);
SAME_CALLBACK(dictDefragFunctions, defragEntryFinishCb);
#endif
#endif

#if GENERATION >= REDIS_74
struct our_dictStats {
    int htidx;
    unsigned long buckets, maxChainLen, totalChainLen, htSize, htUsed, *clvector;
};
SAME_SIZE(dictStats);
SAME_FIELD(dictStats, htSize);
SAME_FIELD(dictStats, htUsed);
SAME_FIELD(dictStats, clvector);
#ifdef HASHTABLE_MIN_FILL
REQUIRE(HASHTABLE_MIN_FILL == 8, "HASHTABLE_MIN_FILL is not 8");
#endif
#endif

static void dictShimFail(const char *subject, const char *problem) {
    fprintf(stderr, "dictrs: cannot use %s: %s\n", subject, problem);
    abort();
}

/* C cannot take a bit-field's offset, so these are the one thing that is checked at start-up. */
#define SAME_BITS(type, member, value, word, bits)                              \
    do {                                                                        \
        type hosts;                                                             \
        struct our_##type ours;                                                 \
        memset(&hosts, 0, sizeof hosts);                                        \
        hosts.member = value;                                                   \
        memcpy(&ours, &hosts, sizeof ours);                                     \
        if ((long)ours.word != bits) dictShimFail(#type "." #member, "it has moved"); \
    } while (0)

static void dictShimCheckBitFields(void) {
#if GENERATION >= REDIS_72
    SAME_BITS(dictType, no_value, 1, flags, 1);
    SAME_BITS(dictType, keys_are_odd, 1, flags, 2);
#endif
#if GENERATION == REDIS_80 || HAS_LINKS
    SAME_BITS(dictType, force_full_rehash, 1, flags, 4);
#elif GENERATION == VALKEY_80
    SAME_BITS(dictType, embedded_entry, 1, flags, 4);
    SAME_BITS(dictType, no_incremental_rehash, 1, flags, 8);
#endif
#if HAS_STORED_KEYS
    SAME_BITS(dict, pauserehash, INT16_MAX, pauserehash, INT16_MAX);
    SAME_BITS(dict, pauseAutoResize, INT16_MAX / 2, pauseAutoResize, INT16_MAX / 2);
    if (HAS_WIDE_PAUSE) SAME_BITS(dict, useStoredKeyApi, 1, pauseAutoResize, INT16_MIN);
    else SAME_BITS(dict, useStoredKeyApi, 1, pauserehash, INT16_MIN);
#endif
}

struct our_dictIterator {
    dict *d;
    long index;
    int table, safe;
    dictEntry *entry, *nextEntry;
    uint64_t fingerprint;
};
SAME_SIZE(dictIterator);
SAME_FIELD(dictIterator, d);
SAME_FIELD(dictIterator, index);
SAME_FIELD(dictIterator, table);
SAME_FIELD(dictIterator, safe);
SAME_FIELD(dictIterator, entry);
SAME_FIELD(dictIterator, nextEntry);

REQUIRE(DICT_OK == 0 && DICT_ERR == 1, "DICT_OK or DICT_ERR has another value");
REQUIRE(DICT_HT_INITIAL_SIZE == 4, "DICT_HT_INITIAL_SIZE is not 4");

/* ---- 3. Prove that the functions are the library's. ---- */

/* These must be declared. The second signature is an older release's, or that of our own dict.h. */
#define EITHER(name, signature, other) \
    REQUIRE(IS(API(name), signature) || IS(API(name), other), "dict" #name " has another signature")
#define SIGNATURE(name, signature) EITHER(name, signature, signature)
#define SIGNATURE_BY_AGE(name, inRedis3, later) \
    REQUIRE(IS_REDIS_3 ? IS(API(name), inRedis3) : IS(API(name), later), "dict" #name " has another signature")

#if HAS_LINKS
typedef void OnEntry(void *, const dictEntry *, dictEntry **);
#else
typedef void OnEntry(void *, const dictEntry *);
#endif
typedef void OnBucket(Context, dictEntry **);

#if GENERATION >= REDIS_70
SIGNATURE(Create, dict *(dictType *));
typedef size_t Length;
#else
SIGNATURE(Create, dict *(dictType *, void *));
typedef int Length;
#endif
SIGNATURE_BY_AGE(AddRaw, dictEntry *(dict *, void *), dictEntry *(dict *, void *, dictEntry **));
#if GENERATION >= REDIS_72
SIGNATURE(Scan, unsigned long(dict *, unsigned long, OnEntry *, void *));
#else
SIGNATURE_BY_AGE(Scan, unsigned long(dict *, unsigned long, OnEntry *, void *),
                 unsigned long(dict *, unsigned long, OnEntry *, OnBucket *, void *));
#endif
EITHER(SetHashFunctionSeed, void(TYPE_BY_AGE(unsigned int, uint8_t *)),
       void(TYPE_BY_AGE(unsigned int, const uint8_t *)));

/* Not every release has these. If dict.h declares one otherwise, the compiler reports the conflict. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wredundant-decls"
void API(Release)(dict *);
void API(Empty)(dict *, void (*)(Context));
int API(Add)(dict *, void *, void *);
dictEntry *API(AddOrFind)(dict *, void *);
int API(Replace)(dict *, void *, void *);
dictEntry *API(ReplaceRaw)(dict *, void *);
dictEntry *API(Find)(dict *, const void *);
void *API(FetchValue)(dict *, const void *);
int API(Delete)(dict *, const void *);
int API(DeleteNoFree)(dict *, const void *);
dictEntry *API(Unlink)(dict *, const void *);
void API(FreeUnlinkedEntry)(dict *, dictEntry *);
int API(Expand)(dict *, unsigned long);
int API(TryExpand)(dict *, unsigned long);
int API(Resize)(dict *);
int API(Rehash)(dict *, int);
int API(RehashMilliseconds)(dict *, int);
void API(EnableResize)(void);
void API(DisableResize)(void);
dictIterator *API(GetIterator)(dict *);
dictIterator *API(GetSafeIterator)(dict *);
dictEntry *API(Next)(dictIterator *);
void API(ReleaseIterator)(dictIterator *);
dictEntry *API(GetRandomKey)(dict *);
dictEntry *API(GetFairRandomKey)(dict *);
unsigned int API(GetSomeKeys)(dict *, dictEntry **, unsigned int);
Hash API(GenHashFunction)(const void *, Length);
Hash API(GenCaseHashFunction)(const unsigned char *, Length);
TYPE_BY_AGE(unsigned int, uint8_t *) API(GetHashFunctionSeed)(void);
#if GENERATION == PAUSE_16
void API(InitIterator)(dictIterator *, dict *, int);
void API(DeinitIterator)(dictIterator *);
#endif
#if GENERATION < REDIS_72
void API(GetStats)(char *, size_t, dict *);
#else
void API(GetStats)(char *, size_t, dict *, int);
void *API(FindPositionForInsert)(dict *, const void *, dictEntry **);
dictEntry *API(InsertAtPosition)(dict *, void *, void *);
dictEntry *API(FindByHash)(dict *, const void *, uint64_t);
dictEntry *API(AddNonExistsByHash)(dict *, void *, uint64_t);
dictEntry *API(FindByHashAndPtr)(dict *, const void *, uint64_t);
dictEntry *API(FindEntryByPtrAndHash)(dict *, const void *, uint64_t);
void *API(GetKey)(const dictEntry *);
void *API(GetVal)(const dictEntry *);
void API(SetKey)(dict *, dictEntry *, void *);
void API(SetVal)(dict *, dictEntry *, void *);
void API(InitIterator)(dictIterator *, dict *);
void API(InitSafeIterator)(dictIterator *, dict *);
void API(ResetIterator)(dictIterator *);
unsigned long API(ScanDefrag)(dict *, unsigned long, OnEntry *, dictDefragFunctions *, void *);
size_t API(MemUsage)(const dict *);
#endif
#if HAS_LINKS
dictEntry **API(FindLink)(dict *, const void *, dictEntry ***);
void API(SetKeyAtLink)(dict *, void *, dictEntry ***, int);
dictEntry **API(TwoPhaseUnlinkFind)(dict *, const void *, int *);
void API(TwoPhaseUnlinkFree)(dict *, dictEntry **, int);
int API(CompareKeys)(dict *, const void *, const void *);
int API(EntryIsKey)(const dictEntry *);
dictEntry *API(GetNext)(const dictEntry *);
uint64_t API(GetHash)(dict *, const void *);
size_t API(EntryMemUsage)(int);
#elif GENERATION >= REDIS_72
dictEntry *API(TwoPhaseUnlinkFind)(dict *, const void *, dictEntry ***, int *);
void API(TwoPhaseUnlinkFree)(dict *, dictEntry *, dictEntry **, int);
#endif
#if GENERATION >= REDIS_74
int API(Shrink)(dict *, unsigned long);
int API(RehashMicroseconds)(dict *, uint64_t);
void API(RehashingInfo)(dict *, unsigned long long *, unsigned long long *);
dictStats *API(GetStatsHt)(dict *, int, int);
size_t API(GetStatsMsg)(char *, size_t, dictStats *, int);
#endif
#if HAS_STORED_KEYS || HAS_LINKS
void API(TypeAddMeta)(dict **, dictType *);
#elif GENERATION == VALKEY_80
size_t API(EntryMemUsage)(dictEntry *);
void API(rsSetUsableSize)(size_t (*)(void *));
#endif

/* Our additions, declared here so that the host needs no include path. Only the library of the
 * right generation has the first, so any other fails to link. */
#ifdef LIBRARY
#define NEEDED_LIBRARY API(JOIN(rsNeedsLibraryBuiltFor, LIBRARY))
void NEEDED_LIBRARY(void);
#elif GENERATION == REDIS_82_OR_84
void API(rsNeedsLibraryBuiltForRedis82)(void), API(rsNeedsLibraryBuiltForRedis84)(void);
#define NEEDED_LIBRARY \
    __builtin_choose_expr(HAS_WIDE_PAUSE, API(rsNeedsLibraryBuiltForRedis84), API(rsNeedsLibraryBuiltForRedis82))
#else
void API(rsNeedsLibraryBuiltForRedis3)(void), API(rsNeedsLibraryBuiltForRedis4To60)(void);
#define NEEDED_LIBRARY \
    __builtin_choose_expr(IS_REDIS_3, API(rsNeedsLibraryBuiltForRedis3), API(rsNeedsLibraryBuiltForRedis4To60))
#endif
void API(rsWithdrawHeapTypes)(void);
#ifndef DICTRS_H
void API(rsAllowPageAdvice)(_Bool);
int API(rsDescribeValues)(const dictType *, const void *(*)(const void *));
int API(rsSetAllocator)(void *(*)(size_t), void *(*)(size_t), void *(*)(size_t), void (*)(void *));
const char *API(rsStatusMessage)(int status);
#endif
#pragma GCC diagnostic pop

/* ---- 4. Register the allocator. ---- */

#ifdef DICTRS_NO_CALLOC
static void *dictShimMalloc(size_t size);
static void *dictShimMallocAndZero(size_t size) {
    void *memory = dictShimMalloc(size);
    return memory ? memset(memory, 0, size) : NULL;
}
#define DICTRS_CALLOC dictShimMallocAndZero
#endif
#if !defined(DICTRS_TRYCALLOC) && !defined(DICTRS_CALLOC) && GENERATION >= REDIS_62
#define DICTRS_TRYCALLOC ztrycalloc
#endif
#if !defined(DICTRS_USABLE_SIZE) && !defined(DICTRS_MALLOC)
#define DICTRS_USABLE_SIZE zmalloc_size
#endif
#if !defined(DICTRS_PAGE_ADVICE) && !defined(DICTRS_MALLOC) && !defined(DICTRS_CALLOC) && defined(ZMALLOC_LIB)
#define DICTRS_PAGE_ADVICE 1
#elif !defined(DICTRS_PAGE_ADVICE)
#define DICTRS_PAGE_ADVICE 0
#endif
#ifndef DICTRS_MALLOC
#define DICTRS_MALLOC zmalloc
#endif
#ifndef DICTRS_CALLOC
#define DICTRS_CALLOC zcalloc
#endif
#ifndef DICTRS_FREE
#define DICTRS_FREE zfree
#endif

#ifdef DICTRS_CALLOC_TAKES_COUNT
typedef void *Calloc(size_t, size_t);
#define CALL(zeroing, size) zeroing(1, size)
#else
typedef void *Calloc(size_t);
#define CALL(zeroing, size) zeroing(size)
#endif

/* C takes an undeclared function to return int, and the linker would take any library's. */
#define DECLARED(macro, call) \
    __extension__ _Static_assert(!IS(call, int), "dictrs: DICTRS_ALLOCATOR_HEADER lacks the " #macro " function")
DECLARED(DICTRS_MALLOC, DICTRS_MALLOC(1));
DECLARED(DICTRS_CALLOC, CALL(DICTRS_CALLOC, 1));
#if GENERATION == VALKEY_80 && defined(DICTRS_USABLE_SIZE)
DECLARED(DICTRS_USABLE_SIZE, DICTRS_USABLE_SIZE(NULL));
#endif

static void *dictShimMalloc(size_t size) { return DICTRS_MALLOC(size); }
static void *dictShimCalloc(size_t size) { return CALL(DICTRS_CALLOC, size); }
static void dictShimRelease(void *memory) {
    /* The braces allow for a macro that is a whole statement. */
    DECLARED(DICTRS_FREE, __extension__({ DICTRS_FREE(memory); }));
    DICTRS_FREE(memory);
}

#ifdef DICTRS_TRYCALLOC
/* A module's pointer to it stays NULL on a server that is too old to have it. */
static void *dictShimTryCalloc(size_t size) {
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wincompatible-pointer-types"
    Calloc *tryCalloc = DICTRS_TRYCALLOC;
#pragma GCC diagnostic pop
    return tryCalloc ? CALL(tryCalloc, size) : dictShimCalloc(size);
}
#else
#define dictShimTryCalloc NULL
#endif

#if GENERATION == VALKEY_80 && defined(DICTRS_USABLE_SIZE)
static size_t dictShimUsableSize(void *memory) { return DICTRS_USABLE_SIZE(memory); }
#else
#define dictShimUsableSize NULL
#endif

/* ---- 5. Describe the keyspace's values. ---- */

#if defined(OBJ_ENCODING_INT) && defined(OBJ_ENCODING_EMBSTR) && defined(__ELF__)
#if GENERATION == VALKEY_80
#define KEYSPACE_TYPE kvstoreKeysDictType
#else
#define KEYSPACE_TYPE dbDictType
#endif
/* The command-line tools link this file too, and have no keyspace. */
extern dictType KEYSPACE_TYPE __attribute__((weak));

static const void *dictShimContentsOf(const void *value) {
    const robj *object = value;
    return object->encoding == OBJ_ENCODING_INT || object->encoding == OBJ_ENCODING_EMBSTR ? NULL : object->ptr;
}

static void dictShimDescribeValues(void) {
    if (&KEYSPACE_TYPE) API(rsDescribeValues)(&KEYSPACE_TYPE, dictShimContentsOf);
}
#else
static void dictShimDescribeValues(void) {}
#endif

/* ---- 6. Let the host inline the calls that its prefetcher makes for every key. ----
 *
 * These give the same results as the library's functions, whose forms of an entry are drawn in
 * src/host/raw/entry.rs. The library's are weak symbols, so the linker takes these. They are weak
 * too, so that a library in which they are not still links. */

#if HAS_LINKS
enum { SHIM_TAG_BITS = 7, SHIM_SET_TAG = 2, SHIM_EVEN_KEY_TAG = 4 };

struct our_fullEntry {
    void *key;
    uint64_t value;
    dictEntry *next;
};

struct our_setEntry {
    void *key;
    dictEntry *next;
};

static unsigned dictShimTagOf(const dictEntry *entry) {
    if (!entry) dictShimFail("an entry", "the entry is NULL");
    return (uintptr_t)entry & SHIM_TAG_BITS;
}

static const struct our_setEntry *dictShimSetEntry(const dictEntry *entry) {
    return (const struct our_setEntry *)((uintptr_t)entry - SHIM_SET_TAG);
}

__attribute__((weak)) int API(EntryIsKey)(const dictEntry *entry) {
    return (dictShimTagOf(entry) & ~SHIM_SET_TAG) != 0;
}

__attribute__((weak)) void *API(GetKey)(const dictEntry *entry) {
    unsigned tag = dictShimTagOf(entry);
    if (tag & 1) return (void *)(uintptr_t)entry;
    if (tag == SHIM_EVEN_KEY_TAG) return (void *)((uintptr_t)entry - SHIM_EVEN_KEY_TAG);
    /* Both kinds of entry start with their key. */
    return *(void *const *)((uintptr_t)entry - tag);
}

__attribute__((weak)) dictEntry *API(GetNext)(const dictEntry *entry) {
    unsigned tag = dictShimTagOf(entry);
    if (tag == SHIM_SET_TAG) return dictShimSetEntry(entry)->next;
    return tag == 0 ? ((const struct our_fullEntry *)entry)->next : NULL;
}

__attribute__((weak)) int API(CompareKeys)(dict *d, const void *key1, const void *key2) {
    int (*compare)(CompareContext, const void *, const void *);
    dictCmpCache cache;
    if (!d) dictShimFail("a dict", "the dict is NULL");
    compare = d->type->keyCompare;
#if HAS_STORED_KEYS
    if (d->useStoredKeyApi && d->type->storedKeyCompare) compare = d->type->storedKeyCompare;
#endif
    if (!compare) return key1 == key2;
    memset(&cache, 0, sizeof cache);
    return compare(&cache, key1, key2) != 0;
}

__attribute__((weak)) uint64_t API(GetHash)(dict *d, const void *key) {
    if (!d) dictShimFail("a dict", "the dict is NULL");
    /* The lookup that follows reads the library's own word, which lies behind the dict's metadata.
     * In a cluster, with its thousands of dicts, that would be one more cache miss for every key. */
    if (d->type->dictMetadataBytes) __builtin_prefetch((char *)(d + 1) + d->type->dictMetadataBytes(d));
#if HAS_STORED_KEYS
    if (d->useStoredKeyApi && d->type->storedHashFunction) return d->type->storedHashFunction(key);
#endif
    return d->type->hashFunction(key);
}
#endif

/* ---- 7. Start up. ---- */

/* The priority puts it ahead of host constructors that might create a dict. */
__attribute__((constructor(101))) static void registerHostAllocator(void) {
    uint8_t zeros[16] = {0};
    int status;
    NEEDED_LIBRARY();
    dictShimCheckBitFields();
#ifndef DICTRS_CONTEXT
    /* This dict.h is not ours, so neither are the types that it declares. */
    API(rsWithdrawHeapTypes)();
#endif
    status = API(rsSetAllocator)(dictShimMalloc, dictShimCalloc, dictShimTryCalloc, dictShimRelease);
    if (status != 0) dictShimFail("the host's allocator", API(rsStatusMessage)(status));
    API(rsAllowPageAdvice)(DICTRS_PAGE_ADVICE);
    dictShimDescribeValues();
    /* The library's seed is random, and dict.c's starts as a constant. */
    API(SetHashFunctionSeed)(__builtin_choose_expr(IS_REDIS_3, 5381u, zeros));
#if GENERATION == VALKEY_80
    API(rsSetUsableSize)(dictShimUsableSize);
#endif
}

#endif /* the header is not refused outright */
