/* The memory of mod.rs's ThreadState. This is C because Rust without std has no thread-local storage. */
#include <stdint.h>

static _Thread_local uint64_t words[40];

void *dictrs_thread_state(void) { return words; }
