/* A Redis module. DICTRS.BYTES fills a dict and replies with what dictrs's allocator hook saw,
 * which is nothing if the calls bound to the server's own dict. */
#include "dictrs.h"
#include "generation.h"

static int (*replyWithInteger)(void *context, long long number);
static long long allocated;

static void *allocate(size_t size) { return allocated += (long long)size, calloc(1, size); }

static int replyWithBytes(void *context, void **arguments, int count) {
    (void)arguments, (void)count;
    dict *d = newDict(&dictrsTypeInteger);
    for (int n = 0; n < 1000; n++) dictAdd(d, KEY(n), NULL);
    dictRelease(d);
    return replyWithInteger(context, allocated);
}

/* A module's context starts with the function that looks up the rest of the API. */
int RedisModule_OnLoad(void *context) {
    int (*lookUp)(const char *name, void *function) = *(int (**)(const char *, void *))context;
    void (*describe)(void *, const char *, int, int);
    int (*createCommand)(void *, const char *, int (*)(void *, void **, int), const char *, int, int, int);
    if (lookUp("RedisModule_SetModuleAttribs", &describe) ||
        lookUp("RedisModule_CreateCommand", &createCommand) ||
        lookUp("RedisModule_ReplyWithLongLong", &replyWithInteger))
        return 1;
    describe(context, "dictrs", 1, 1);
    return dictrsSetAllocator(allocate, allocate, NULL, free) ||
           createCommand(context, "dictrs.bytes", replyWithBytes, "readonly", 0, 0, 0);
}
