/* Each of these prints lines of "contender, workload, figure", separated by tabs. */
#ifndef WORKLOADS_H
#define WORKLOADS_H

#include "contender.h"
#include "keys.h"

enum { MOST_CONTENDERS = 16 };

/* Nanoseconds a call or an entry. `spare` holds as many other keys as `keys` has probes. */
void timeWorkloads(const Contender *contenders, size_t count, const KeySet *keys, const KeySet *spare);

/* Nanoseconds an entry of a walk over all the keys: in one table, and spread over many small ones. */
void timeWalks(const Contender *contenders, size_t count, const KeySet *keys);

/* The longest add in milliseconds: of all, and of each slice of the fill. */
void measureLatency(const Contender *contender, const KeySet *keys);

/* These want a process to themselves. */
void measureGrowth(const Contender *contender, const KeySet *keys);
void measureShrinking(const Contender *contender, const KeySet *keys, bool inRandomOrder);
void measureTinyDicts(const Contender *contender, const KeySet *keys);

#endif
