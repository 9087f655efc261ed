/* Types, dicts and checks that many topics share. Keys are integers unless a name says otherwise. */
#ifndef FIXTURES_H
#define FIXTURES_H

#include "allocator.h"
#include "dictrs.h"
#include "generation.h"
#include "harness.h"
#include "random.h"

/* The size of an entry with a value, which later generations do not show. */
#define ENTRY_BYTES sizeof(struct { void *key; uint64_t value; void *next; })

dictrsHashValue identityHash(const void *key);
dictrsHashValue scrambledHash(const void *key);
int equalNumbers(dictrsCompareContext context, const void *key1, const void *key2);

/* Key n is in bucket n & mask. */
extern dictType identityType;
extern dictType scrambledType;
/* All keys are in one chain. */
extern dictType collidingType;
/* As identityType, with dup callbacks and destructors that write to the log. */
extern dictType loggingType;

/* Returns the callbacks since the last call, such as "+k1 +v2 -v2 ". */
const char *takeLog(void);

/* What the log says of copying a value, in the generations that can. */
#if HAS_VALUE_DUP
#define COPIED(value) "+v" #value " "
#else
#define COPIED(value) ""
#endif

/* Adds the keys from..to-1, each with itself as its value. */
void addRange(dict *d, unsigned long from, unsigned long to);
void deleteRange(dict *d, unsigned long from, unsigned long to);
void finishRehash(dict *d);

/* Keys 0..count-1, not rehashing. */
dict *filledDict(dictType *type, unsigned long count);
/* One chain, in the order 8, 4, 0. */
dict *chainOfThree(void);
/* Keys 0..count-1, about half of them moved to a table four times as large. */
dict *halfRehashedDict(dictType *type, unsigned long count);

/* Counts are true, each entry is in its bucket, and dictFind sees it. Changes nothing. */
void checkSound(dict *d);

/* The keys in iteration order, such as "0 4 1 ". */
const char *keysInOrder(dict *d);

#endif
