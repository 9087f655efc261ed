/* Tests register themselves, and each runs once with the pool and once with a host allocator. */
#ifndef HARNESS_H
#define HARNESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

typedef enum { WITH_POOL = 1, WITH_HOST = 2 } Allocators;

void registerTest(const char *name, void (*body)(void), unsigned allocators);

#define TEST_WITH(allocators, name)                                  \
    static void name(void);                                          \
    __attribute__((constructor)) static void register_##name(void) { \
        registerTest(#name, name, allocators);                       \
    }                                                                \
    static void name(void)
#define TEST(name) TEST_WITH(WITH_POOL | WITH_HOST, name)
#define POOL_TEST(name) TEST_WITH(WITH_POOL, name)
#define HOST_TEST(name) TEST_WITH(WITH_HOST, name)

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

__attribute__((noreturn, format(printf, 3, 4))) void fail(const char *file, int line, const char *format,
                                                          ...);
#define FAIL(...) fail(__FILE__, __LINE__, __VA_ARGS__)

#define CHECK(condition) ((condition) ? (void)0 : FAIL("%s", #condition))

#define CHECK_EQ(actual, expected)                                                 \
    do {                                                                           \
        long long got_ = (long long)(actual), wanted_ = (long long)(expected);     \
        if (got_ != wanted_) FAIL("%s is %lld, not %lld", #actual, got_, wanted_); \
    } while (0)

#define CHECK_TEXT(actual, expected)                                                         \
    do {                                                                                     \
        const char *got_ = (actual), *wanted_ = (expected);                                  \
        if (strcmp(got_, wanted_)) FAIL("%s is \"%s\", not \"%s\"", #actual, got_, wanted_); \
    } while (0)

#define CHECK_OK(call) CHECK_EQ(call, DICTRS_OK)

/* Runs the statements in a child process, which must abort with a message that holds `text`. */
#define CHECK_ABORTS(text, ...)                      \
    do {                                             \
        if (startDoomedChild()) {                    \
            __VA_ARGS__;                             \
            endChild(0);                             \
        }                                            \
        checkChildAborted(__FILE__, __LINE__, text); \
    } while (0)

bool startDoomedChild(void);
__attribute__((noreturn)) void endChild(int code);
void checkChildAborted(const char *file, int line, const char *text);

/* Calls that would take minutes under valgrind scale their sizes with this. */
bool isUnderValgrind(void);

#endif
