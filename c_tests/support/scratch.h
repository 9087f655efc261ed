/* A directory for a test's files. */
#ifndef SCRATCH_H
#define SCRATCH_H

#include <dirent.h>
#include <stdlib.h>
#include <unistd.h>

#include "harness.h"

static char scratchDirectory[512];

/* Makes an empty directory, and returns the path that a file in it would have. */
static inline const char *makeScratch(void) {
    static char path[sizeof scratchDirectory + 16];
    snprintf(scratchDirectory, sizeof scratchDirectory, "%s/dictrs-XXXXXX", getenv("TMPDIR") ?: "/tmp");
    CHECK(mkdtemp(scratchDirectory));
    snprintf(path, sizeof path, "%s/test.map", scratchDirectory);
    return path;
}

/* Removes the directory, and returns how many files were in it. */
static inline int removeScratch(void) {
    int files = 0;
    DIR *directory = opendir(scratchDirectory);
    CHECK(directory);
    for (struct dirent *entry; (entry = readdir(directory));) files += !unlinkat(dirfd(directory), entry->d_name, 0);
    CHECK(closedir(directory) == 0 && rmdir(scratchDirectory) == 0);
    return files;
}

#endif
