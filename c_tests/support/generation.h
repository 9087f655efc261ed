/* One spelling for what differs between the generations of dict.h. Include a dict.h first. */
#ifndef GENERATION_H
#define GENERATION_H

#include <stdint.h>

#define KEY(number) ((void *)(uintptr_t)(number))
#define NUMBER(key) ((unsigned long)(uintptr_t)(key))

#if defined(DICT_REDIS82) || defined(DICT_REDIS84) || defined(DICT_REDIS86)
#define HAS_LINKS 1
#define FILTER_BYTES 0
/* The last parameter of a scan's callback, for one that does not use it. */
#define AND_LINK , dictEntryLink link __attribute__((unused))
#else
#define HAS_LINKS 0
#define FILTER_BYTES 2
#define AND_LINK
#endif

#if HAS_LINKS || defined(DICT_REDIS80)
#define IS_REDIS_8 1
#else
#define IS_REDIS_8 0
#endif

#if defined(DICT_REDIS74) || defined(DICT_REDIS745)
#define IS_REDIS_74 1
#else
#define IS_REDIS_74 0
#endif

#if HAS_LINKS || defined(DICT_REDIS745)
#define REPORTS_BUCKETS 1
#else
#define REPORTS_BUCKETS 0
#endif

#if (IS_REDIS_8 && !defined(DICT_REDIS86)) || IS_REDIS_74
#define HAS_STORED_KEYS 1
#else
#define HAS_STORED_KEYS 0
#endif

#if IS_REDIS_74 || IS_REDIS_8 || defined(DICT_VALKEY80)
#define SHRINKS_BY_ITSELF 1
#define rehashForSeconds(d, seconds) dictRehashMicroseconds(d, (seconds) * 1000000)
#define resizeTo(d, size) ((size) < TABLE_SIZE(d, 0) ? dictShrink(d, size) : dictExpand(d, size))
#define keepSize(d) dictPauseAutoResize(d)
#else
#define SHRINKS_BY_ITSELF 0
#define rehashForSeconds(d, seconds) dictRehashMilliseconds(d, (seconds) * 1000)
#define resizeTo(d, size) dictExpand(d, size)
#define keepSize(d) ((void)(d))
#endif

#if SHRINKS_BY_ITSELF || defined(DICT_REDIS72)
#define HAS_OPAQUE_ENTRIES 1
#define nextEntryOf(entry) dictGetNext(entry)
#define fullStats(buffer, size, d) dictGetStats(buffer, size, d, 1)
#else
#define HAS_OPAQUE_ENTRIES 0
#define nextEntryOf(entry) ((entry)->next)
#define fullStats(buffer, size, d) dictGetStats(buffer, size, d)
#endif

#if HAS_OPAQUE_ENTRIES || defined(DICT_REDIS70)
#define HAS_PRIVDATA 0
#define TABLE_HEADS(d, t) ((d)->ht_table[t])
#define TABLE_SIZE(d, t) DICTHT_SIZE((d)->ht_size_exp[t])
#define TABLE_USED(d, t) ((d)->ht_used[t])
#define newDict(type) dictCreate(type)
#else
#define HAS_PRIVDATA 1
#define TABLE_HEADS(d, t) ((d)->ht[t].table)
#define TABLE_SIZE(d, t) ((d)->ht[t].size)
#define TABLE_USED(d, t) ((d)->ht[t].used)
#define newDict(type) dictCreate(type, NULL)
#endif

#if defined(DICT_REDIS62) || !HAS_PRIVDATA
#define HAS_EXPAND_ALLOWED 1
#else
#define HAS_EXPAND_ALLOWED 0
#endif

#if SHRINKS_BY_ITSELF
#define EXPAND_ALLOWED resizeAllowed
#else
#define EXPAND_ALLOWED expandAllowed
#endif

#if defined(DICT_VALKEY80)
#define HAS_VALUE_DUP 0
#define VALUE_DUP(function) .no_value = 0
#else
#define HAS_VALUE_DUP 1
#define VALUE_DUP(function) .valDup = function
#endif

#if defined(DICT_REDIS84) || defined(DICT_REDIS86)
#define PAUSE_COUNT(d) ((d)->pauserehash)
#define LARGEST_PAUSE_COUNT UINT_MAX
#elif HAS_EXPAND_ALLOWED || defined(DICT_PAUSE16)
#define PAUSE_COUNT(d) ((d)->pauserehash)
#define LARGEST_PAUSE_COUNT INT16_MAX
#elif defined(DICT_REDIS3)
#define PAUSE_COUNT(d) ((d)->iterators)
#define LARGEST_PAUSE_COUNT INT_MAX
#else
#define PAUSE_COUNT(d) ((d)->iterators)
#define LARGEST_PAUSE_COUNT ULONG_MAX
#endif

#if defined(DICT_REDIS3)
#define addRaw(d, key) dictAddRaw(d, key)
#else
#define addRaw(d, key) dictAddRaw(d, key, NULL)
#endif

#if defined(DICT_REDIS3) || HAS_OPAQUE_ENTRIES
#define HAS_BUCKET_CALLBACK 0
#define scanStep(d, cursor, onEntry, privdata) dictScan(d, cursor, onEntry, privdata)
#else
#define HAS_BUCKET_CALLBACK 1
#define scanStep(d, cursor, onEntry, privdata) dictScan(d, cursor, onEntry, NULL, privdata)
#endif

/* Walks the chains as Redis's expiry cycle and Valkey's prefetcher do, from the bucket heads. */
#define EACH_ENTRY(d, t, bucket, entry)                                     \
    for (int t = 0; t < 2; t++)                                             \
        for (unsigned long bucket = 0; bucket < TABLE_SIZE(d, t); bucket++) \
            for (dictEntry *entry = TABLE_HEADS(d, t)[bucket]; entry; entry = nextEntryOf(entry))

/* The hash seed that dict.c starts with. */
#ifdef DICT_REDIS3
#define STARTING_SEED 5381
#else
#define STARTING_SEED ((uint8_t[16]){0})
#endif

#endif
