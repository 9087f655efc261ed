#include "store_fixtures.h"

const char *takeList(dictrsList *list) {
    static char text[4096];
    size_t used = text[0] = 0;
    for (size_t i = 0; i < list->count; i++) {
        dictrsBytes item = list->items[i].data ? list->items[i] : B("(nil)");
        used += (size_t)snprintf(text + used, sizeof text - used, "%.*s,", (int)item.len, item.data);
        CHECK(used < sizeof text);
    }
    CHECK_OK(dictrsListRelease(list));
    return text;
}

void setRange(dictrsMap *map, uint32_t from, uint32_t to) {
    for (uint32_t n = from; n < to; n++) CHECK_OK(dictrsMapSet(map, RAW(n), RAW(n), NULL));
}

dictrsMap *filledMap(uint32_t count) {
    dictrsMap *map;
    CHECK_OK(dictrsMapCreate(&map));
    setRange(map, 0, count);
    return map;
}

size_t mapLength(const dictrsMap *map) {
    size_t length;
    CHECK_OK(dictrsMapLength(map, &length));
    return length;
}

uint32_t numberIn(dictrsBytes bytes) {
    uint32_t number;
    CHECK_EQ(bytes.len, sizeof number);
    memcpy(&number, bytes.data, sizeof number);
    return number;
}

unsigned long mapStatistic(const dictrsMap *map, const char *label) {
    char report[4096];
    CHECK_OK(dictrsMapStats(map, report, sizeof report));
    CHECK(strstr(report, label));
    return strtoul(strstr(report, label) + strlen(label), NULL, 10);
}
