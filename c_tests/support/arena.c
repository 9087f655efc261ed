#include "arena.h"

#include <sys/mman.h>

#include "dictrs.h"
#include "harness.h"

enum { ARENA_BYTES = 16 << 20 };

static char *start;
static size_t used;

/* Nothing is reused, so all memory is zeroed. */
static void *allocate(size_t size) {
    void *memory = start + used;
    used += (size + 15) & ~(size_t)15;
    CHECK(used <= ARENA_BYTES);
    return memory;
}

static void release(void *memory) { (void)memory; }

static size_t protect(int access) {
    CHECK(mprotect(start, ARENA_BYTES, access) == 0);
    return used;
}

void useArena(void) {
    start = mmap(NULL, ARENA_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    used = 0;
    CHECK_OK(dictrsSetAllocator(allocate, allocate, NULL, release));
}

size_t freezeArena(void) { return protect(PROT_READ); }
size_t thawArena(void) { return protect(PROT_READ | PROT_WRITE); }
void dropArena(void) { munmap(start, ARENA_BYTES); }
