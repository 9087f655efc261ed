/* A host's strings. As with Redis's sds, the pointer lies behind a header, so free would crash on it. */
#ifndef TEXT_H
#define TEXT_H

typedef char *text;
void freeText(text string);

#endif
