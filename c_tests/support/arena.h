/* A host allocator whose memory can be made read-only, to show that a call writes nothing. */
#ifndef ARENA_H
#define ARENA_H

#include <stddef.h>

void useArena(void);
/* Both return the bytes allocated so far. */
size_t freezeArena(void);
size_t thawArena(void);
void dropArena(void);

#endif
