/* SipHash-1-2, as Redis exports it to a module whose dict.c has none of its own. */
#include <ctype.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static uint64_t rotated(uint64_t word, int bits) { return word << bits | word >> (64 - bits); }

static void sipRound(uint64_t v[4]) {
    v[0] += v[1], v[2] += v[3];
    v[1] = rotated(v[1], 13) ^ v[0], v[3] = rotated(v[3], 16) ^ v[2];
    v[0] = rotated(v[0], 32) + v[3], v[2] += v[1];
    v[1] = rotated(v[1], 17) ^ v[2], v[3] = rotated(v[3], 21) ^ v[0];
    v[2] = rotated(v[2], 32);
}

static uint64_t wordAt(const uint8_t *bytes, size_t len, bool isCaseBlind) {
    uint64_t word = 0;
    for (size_t i = 0; i < len && i < 8; i++) word |= (uint64_t)(isCaseBlind ? tolower(bytes[i]) : bytes[i]) << 8 * i;
    return word;
}

static uint64_t hash(const uint8_t *bytes, size_t len, const uint8_t *key, bool isCaseBlind) {
    uint64_t low = wordAt(key, 8, false), high = wordAt(key + 8, 8, false);
    uint64_t v[4] = {low ^ 0x736f6d6570736575, high ^ 0x646f72616e646f6d, low ^ 0x6c7967656e657261,
                     high ^ 0x7465646279746573};
    for (size_t at = 0; at <= len; at += 8) {
        uint64_t word = wordAt(bytes + at, len - at, isCaseBlind) | (len - at < 8 ? (uint64_t)len << 56 : 0);
        v[3] ^= word;
        sipRound(v);
        v[0] ^= word;
    }
    v[2] ^= 0xff;
    sipRound(v);
    sipRound(v);
    return v[0] ^ v[1] ^ v[2] ^ v[3];
}

uint64_t siphash(const uint8_t *bytes, size_t len, const uint8_t *key) { return hash(bytes, len, key, false); }
uint64_t siphash_nocase(const uint8_t *bytes, size_t len, const uint8_t *key) { return hash(bytes, len, key, true); }
