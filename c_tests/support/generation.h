/* One spelling for what differs between the generations of dict.h. Include a dict.h first. */
#ifndef GENERATION_H
#define GENERATION_H

#include <stdint.h>

#define KEY(number) ((void *)(uintptr_t)(number))
#define NUMBER(key) ((unsigned long)(uintptr_t)(key))

#if defined(DICT_REDIS70)
#define TABLE_HEADS(d, t) ((d)->ht_table[t])
#define TABLE_SIZE(d, t) DICTHT_SIZE((d)->ht_size_exp[t])
#define TABLE_USED(d, t) ((d)->ht_used[t])
#define newDict(type) dictCreate(type)
#else
#define TABLE_HEADS(d, t) ((d)->ht[t].table)
#define TABLE_SIZE(d, t) ((d)->ht[t].size)
#define TABLE_USED(d, t) ((d)->ht[t].used)
#define newDict(type) dictCreate(type, NULL)
#endif

#if defined(DICT_REDIS62) || defined(DICT_REDIS70)
#define HAS_EXPAND_ALLOWED 1
#else
#define HAS_EXPAND_ALLOWED 0
#endif

#if HAS_EXPAND_ALLOWED || defined(DICT_PAUSE16)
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
#define scanStep(d, cursor, onEntry, privdata) dictScan(d, cursor, onEntry, privdata)
#else
#define addRaw(d, key) dictAddRaw(d, key, NULL)
#define scanStep(d, cursor, onEntry, privdata) dictScan(d, cursor, onEntry, NULL, privdata)
#endif

/* Walks the chains as Redis's expiry cycle does, without a call into the library. */
#define EACH_ENTRY(d, t, bucket, entry)                                     \
    for (int t = 0; t < 2; t++)                                             \
        for (unsigned long bucket = 0; bucket < TABLE_SIZE(d, t); bucket++) \
            for (dictEntry *entry = TABLE_HEADS(d, t)[bucket]; entry; entry = entry->next)

#endif
