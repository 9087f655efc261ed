/* A user's program, valid as C and as C++. It links only with the right generation's flags. */
#include <dictrs_store.h>
#include <string.h>

int main(void) {
    dictrsHash *hash;
    dictrsFloatText sum;
    if (dictrsHashCreate(&hash) || dictrsHashIncrementFloat(hash, "f", 1, "1.50", 4, &sum)) return 1;
    return dictrsHashRelease(hash) || strcmp(sum.text, "1.5");
}
