/* Keeps statistics for each address in a web server's log, and prints those that came at least twice.
 * Usage: log_stats FILE
 *
 * A line is in the Common Log Format, perhaps with more behind it:
 *   192.0.2.1 - - [10/Oct/2026:13:55:36 +0000] "GET / HTTP/1.1" 200 2326 */
#define _POSIX_C_SOURCE 200809L
#include <inttypes.h>

#include "dictrs_typed.h"

typedef struct {
    uint64_t requests, errors, bytes;
} Traffic;

DICTRS_STRING_MAP(TrafficMap, Traffic);

/* The quote that ends the request. A quote inside it has a backslash before it. */
static const char *endOfRequest(const char *line) {
    const char *at = strchr(line, '"');
    if (!at) return NULL;
    for (at++; *at && *at != '"'; at++)
        if (*at == '\\' && at[1]) at++;
    return *at ? at : NULL;
}

/* Lines that end in a carriage return alone would be read as one, and all but the first lost. */
static bool hasSeveralLines(const char *line) {
    const char *at = strchr(line, '\r');
    return at && at[strspn(at, "\r\n")];
}

/* Returns 0, or the program's exit code. */
static int readLog(FILE *log, const char *path, TrafficMap traffic) {
    char *line = NULL, address[256];
    size_t capacity = 0, unreadable = 0;
    int code = 0;
    ssize_t len;
    for (size_t number = 1; !code && (len = getline(&line, &capacity, log)) > 0; number++) {
        /* A log that was cut short while its server had it open starts with zero bytes. */
        const char *text = line;
        while (text < line + len && !*text) text++;
        bool isText = text + strlen(text) == line + len;
        /* Some editors put a byte order mark before the first line. */
        if (number == 1 && !strncmp(text, "\xef\xbb\xbf", 3)) text += 3;
        if (isText && !text[strspn(text, " \t\r\n")]) continue;
        const char *end = endOfRequest(text);
        char bracket = 0; /* The time is the fourth field, unless the line has something before the address. */
        unsigned status;
        uint64_t bytes = 0; /* It is logged as "-" when there are none. */
        if (!isText || !end || hasSeveralLines(text) || sscanf(text, "%255s %*s %*s %c", address, &bracket) != 2 ||
            bracket != '[' || sscanf(end + 1, "%3u %19" SCNu64, &status, &bytes) < 1) {
            if (!unreadable++) fprintf(stderr, "%s:%zu: not in the Common Log Format\n", path, number);
            continue;
        }
        Traffic *sum = TrafficMapGetOrAdd(traffic, address, NULL);
        if (sum) {
            sum->requests++;
            sum->errors += status >= 400;
            sum->bytes += bytes;
        } else {
            fputs("out of memory\n", stderr);
            code = 1;
        }
    }
    if (ferror(log)) perror(path);
    if (unreadable) fprintf(stderr, "%s: lines left out: %zu\n", path, unreadable);
    free(line);
    return code || ferror(log) || unreadable;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: log_stats FILE\n", stderr);
        return 2;
    }
    FILE *log = fopen(argv[1], "r");
    if (!log) {
        perror(argv[1]);
        return 1;
    }
    TrafficMap traffic;
    dictrsStatus status = TrafficMapCreate(&traffic);
    if (status != DICTRS_OK) {
        fprintf(stderr, "%s\n", dictrsStatusMessage(status));
        return 1;
    }
    int code = readLog(log, argv[1], traffic);
    fclose(log);

    DICTRS_FOREACH(TrafficMap, traffic, it) {
        if (it.value->requests < 2) TrafficMapRemoveCurrent(&it);
    }
    DICTRS_FOREACH(TrafficMap, traffic, it) {
        printf("%s: %" PRIu64 " requests, %" PRIu64 " errors, %" PRIu64 " bytes\n", it.key, it.value->requests,
               it.value->errors, it.value->bytes);
    }
    TrafficMapRelease(traffic);
    if (fflush(stdout) == 0 && !ferror(stdout)) return code;
    perror("the output");
    return 1;
}
