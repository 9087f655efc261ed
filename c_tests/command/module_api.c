/* The pointers that a server fills in as it loads a module. */
#include <stdlib.h>

void *(*RedisModule_Alloc)(size_t) = malloc, *(*RedisModule_Calloc)(size_t, size_t) = calloc;
void (*RedisModule_Free)(void *) = free;
