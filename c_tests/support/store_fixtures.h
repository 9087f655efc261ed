/* Shorthand for the tests of dictrs_store.h. */
#ifndef STORE_FIXTURES_H
#define STORE_FIXTURES_H

#include "dictrs.h"
#include "dictrs_store.h"
#include "fixtures.h"

/* A string literal, NULs included, as two arguments and as a struct. */
#define S(literal) literal, sizeof(literal) - 1
#define B(literal) ((dictrsBytes){S(literal)})
/* The bytes of a variable as two arguments. */
#define RAW(variable) &(variable), sizeof(variable)

#define CHECK_BYTES(bytes, literal) \
    CHECK((bytes).data && (bytes).len == sizeof(literal) - 1 && !memcmp((bytes).data, S(literal)))

/* Releases a list and returns its items, such as "a,b,(nil),". */
const char *takeList(dictrsList *list);

/* Each of the uint32_t keys from..to-1 gets itself as its value. */
void setRange(dictrsMap *map, uint32_t from, uint32_t to);
dictrsMap *filledMap(uint32_t count);
size_t mapLength(const dictrsMap *map);
uint32_t numberIn(dictrsBytes bytes);

/* A number after a label in the first table's statistics, such as "table size: ". */
unsigned long mapStatistic(const dictrsMap *map, const char *label);

#endif
