/* Prints how often each word of a text occurs, most frequent first. The text is UTF-8.
 * Usage: word_count [--top N] FILE */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dictrs.h"

static void die(const char *subject, const char *problem) {
    problem ? (void)fprintf(stderr, "%s: %s\n", subject, problem) : perror(subject);
    exit(1);
}

/* Turns Unicode's other spaces, such as the no-break one, into plain ones. */
static void flattenSpaces(char *text) {
    static const char *const others[] = {
        "\xc2\x85", "\u00a0", "\u1680", "\u2000", "\u2001", "\u2002", "\u2003", "\u2004", "\u2005", "\u2006",
        "\u2007",   "\u2008", "\u2009", "\u200a", "\u2028", "\u2029", "\u202f", "\u205f", "\u3000"};
    for (; *text; text++)
        for (size_t i = 0; (unsigned char)*text >= 0xc2 && i < sizeof others / sizeof *others; i++)
            if (!strncmp(text, others[i], strlen(others[i]))) memset(text, ' ', strlen(others[i]));
}

static void countWords(dict *counts, const char *path) {
    const char *spaces = " \t\n\v\f\r", *byteOrderMark = "\xef\xbb\xbf";
    FILE *file = fopen(path, "r");
    if (!file) die(path, NULL);
    char *line = NULL;
    size_t capacity = 0;
    for (ssize_t len; (len = getline(&line, &capacity, file)) > 0;) {
        if (memchr(line, 0, (size_t)len))
            die(path, "holds NUL bytes: it is binary or UTF-16, not UTF-8 text");
        char *text = strncmp(line, byteOrderMark, 3) ? line : line + 3;
        flattenSpaces(text);
        /* dictrsTypeString copies a new key, and a new entry's value is zero. */
        for (char *word = strtok(text, spaces); word; word = strtok(NULL, spaces)) {
            dictEntry *entry = dictAddOrFind(counts, word);
            dictSetUnsignedIntegerVal(entry, dictGetUnsignedIntegerVal(entry) + 1);
        }
    }
    if (!feof(file)) die(path, NULL);
    free(line);
    fclose(file);
}

static int mostFrequentFirst(const void *left, const void *right) {
    const dictEntry *a = *(dictEntry *const *)left, *b = *(dictEntry *const *)right;
    uint64_t countA = dictGetUnsignedIntegerVal(a), countB = dictGetUnsignedIntegerVal(b);
    return countA == countB ? strcmp(dictGetKey(a), dictGetKey(b)) : countA < countB ? 1 : -1;
}

static void printTop(dict *counts, size_t top) {
    size_t len = 0;
    dictEntry **entries = calloc(dictSize(counts) + 1, sizeof *entries);
    if (!entries) die("sorting", NULL);
    dictIterator *iter = dictGetIterator(counts);
    while ((entries[len] = dictNext(iter))) len++;
    dictReleaseIterator(iter);
    qsort(entries, len, sizeof *entries, mostFrequentFirst);
    for (size_t i = 0; i < len && i < top; i++)
        printf("%7llu %s\n", (unsigned long long)dictGetUnsignedIntegerVal(entries[i]),
               (char *)dictGetKey(entries[i]));
    free(entries);
}

int main(int argc, char **argv) {
    char *rest = "";
    bool hasTop = argc == 4 && !strcmp(argv[1], "--top") && isdigit((unsigned char)argv[2][0]);
    size_t top = hasTop ? strtoul(argv[2], &rest, 10) : SIZE_MAX;
    if (*rest || (argc != 2 && !hasTop)) die("usage", "word_count [--top N] FILE");

#ifdef DICTHT_SIZE /* From Redis 7.0 on there is no privdata. */
    dict *counts = dictCreate(&dictrsTypeString);
#else
    dict *counts = dictCreate(&dictrsTypeString, NULL);
#endif
    countWords(counts, argv[argc - 1]);
    printTop(counts, top);
    dictRelease(counts);
    if (fflush(stdout) == 0 && !ferror(stdout)) return 0;
    perror("the output");
    return 1;
}
