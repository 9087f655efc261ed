/* Uses dictrs and another Rust static library in one program. */
#include "dictrs.h"
#include "generation.h"

bool neighbour_catches_a_panic(void);

int main(void) {
    dict *d = newDict(&dictrsTypeInteger);
    bool works = dictAdd(d, KEY(1), NULL) == DICT_OK && neighbour_catches_a_panic();
    dictRelease(d);
    return !works;
}
