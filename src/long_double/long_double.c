/* HINCRBYFLOAT's arithmetic. Rust has no long double, so one travels as 16 opaque bytes. */
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(sizeof(long double) <= 16, "mod.rs reserves 16 bytes");

/* The values of `Outcome` in mod.rs. */
enum outcome { FINITE, NOT_FINITE, NOT_A_NUMBER, NO_MEMORY };

/* Only this thread changes locale. Returns the one to restore, or 0. */
static locale_t enter_c_locale(void) {
    locale_t c = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return c ? uselocale(c) : c;
}

static void leave_c_locale(locale_t previous) { freelocale(uselocale(previous)); }

enum outcome dictrs_parse_long_double(const char *text, size_t len, void *number) {
    locale_t previous = enter_c_locale();
    if (!previous) return NO_MEMORY;
    char *end;
    int hosts_errno = errno;
    errno = 0;
    long double parsed = strtold(text, &end);
    int is_out_of_range = errno == ERANGE && (isinf(parsed) || parsed == 0);
    errno = hosts_errno;
    leave_c_locale(previous);
    if (end != text + len || is_out_of_range || isnan(parsed)) return NOT_A_NUMBER;
    memcpy(number, &parsed, sizeof parsed);
    return isinf(parsed) ? NOT_FINITE : FINITE;
}

enum outcome dictrs_print_long_double_sum(const void *left, const void *right, char *text, size_t size) {
    long double a, b;
    memcpy(&a, left, sizeof a);
    memcpy(&b, right, sizeof b);
    if (!isfinite(a + b)) return NOT_FINITE;
    locale_t previous = enter_c_locale();
    if (!previous) return NO_MEMORY;
    int len = snprintf(text, size, "%.17Lf", a + b);
    leave_c_locale(previous);
    return len < 0 || (size_t)len >= size ? NO_MEMORY : FINITE;
}

/* On AArch64 the sum above is a call to a routine that Rust supplies, and rustup's build of that routine
 * names std's unwinding hook. Nothing here unwinds, but without a definition the link fails. This one is weak,
 * so that the real hook wins in a program that has std. */
__attribute__((weak)) void rust_eh_personality(void) { abort(); }
