/* Tells LeakSanitizer, if the program has it, to look for pointers in our mappings. This is C
 * because stable Rust has no weak symbols. */
#include <stddef.h>

typedef void region_function(const void *start, size_t bytes);

#ifdef __APPLE__
/* Mach-O's linker refuses a weak symbol that no library defines. */
#include <dlfcn.h>
#define IF_LINKED(name) ((region_function *)dlsym(RTLD_DEFAULT, #name))
#else
__attribute__((weak, visibility("default"))) region_function __lsan_register_root_region,
    __lsan_unregister_root_region;
#define IF_LINKED(name) name
#endif

void dictrs_show_to_leak_checker(const void *start, size_t bytes) {
    region_function *show = IF_LINKED(__lsan_register_root_region);
    if (show) show(start, bytes);
}

void dictrs_hide_from_leak_checker(const void *start, size_t bytes) {
    region_function *hide = IF_LINKED(__lsan_unregister_root_region);
    if (hide) hide(start, bytes);
}
