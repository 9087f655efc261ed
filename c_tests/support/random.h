/* SplitMix64: seeded numbers that are the same on every machine. */
#ifndef RANDOM_H
#define RANDOM_H

#include <stdint.h>

/* A bijection, so distinct numbers stay distinct. */
static inline uint64_t scramble(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9u;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebu;
    return x ^ (x >> 31);
}

static inline uint64_t randomBelow(uint64_t *state, uint64_t bound) {
    return scramble(*state += 0x9e3779b97f4a7c15u) % bound;
}

#endif
