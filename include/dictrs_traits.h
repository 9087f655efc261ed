/* dictrs_traits.h: what dictrs_typed.h needs to know about a type, in C and in C++. BSD-3-Clause.
 * Programs do not include it. The names that end in an underscore are ours, and may change. */

#ifndef DICTRS_TRAITS_H
#define DICTRS_TRAITS_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/* A program uses only some of a table's functions. */
#define DICTRS_FUNCTION_ static inline __attribute__((unused))

enum {
    dictrsSigned_ = 1,
    dictrsUnsigned_,
    dictrsReal_,    /* float, double or long double */
    dictrsOther_,   /* a struct, an array of any but integers, and so on: it may have padding */
    dictrsInteger_, /* char, bool, an enum, or an array of integers: no padding, and no one signedness */
    dictrsAddress_, /* a pointer, or an array of them */
    dictrsText_,    /* a pointer to characters, or an array of char */
    dictrsUnion_
};

#if defined(__has_builtin)
#if __has_builtin(__builtin_clear_padding)
#define DICTRS_CLEAR_PADDING_(pointer) __builtin_clear_padding(pointer)
#define DICTRS_CAN_CLEAR_PADDING_ 1
#endif
#endif
#ifndef DICTRS_CAN_CLEAR_PADDING_
#define DICTRS_CLEAR_PADDING_(pointer) (void)(pointer)
#define DICTRS_CAN_CLEAR_PADDING_ 0
#endif

#ifdef __cplusplus
extern "C++" {
#include <type_traits>

template <class T> struct dictrsTraits_ {
    typedef typename std::remove_cv<T>::type Type;
    typedef typename std::remove_all_extents<Type>::type Element;
    typedef typename std::remove_cv<typename std::remove_pointer<Type>::type>::type Target;
    template <class A, class B> using Is = std::is_same<A, B>;
    static const bool isText =
        std::is_pointer<Type>::value
            ? Is<Target, char>::value || Is<Target, signed char>::value || Is<Target, unsigned char>::value ||
                  Is<Target, wchar_t>::value || Is<Target, char16_t>::value || Is<Target, char32_t>::value
            : std::rank<Type>::value == 1 && Is<Element, char>::value;
    static const bool isNumber = std::is_integral<Type>::value && !Is<Type, char>::value &&
                                 !Is<Type, bool>::value && !Is<Type, wchar_t>::value;
    static const bool hasReals =
        Is<Element, float>::value || Is<Element, double>::value || Is<Element, long double>::value;
    static const size_t realSize = hasReals ? sizeof(Element) : 0;
    static const int kind = isText     ? dictrsText_
                            : isNumber ? (std::is_signed<Type>::value ? dictrsSigned_ : dictrsUnsigned_)
                            : hasReals && !std::is_array<Type>::value                          ? dictrsReal_
                            : std::is_integral<Element>::value || std::is_enum<Element>::value ? dictrsInteger_
                            : std::is_pointer<Element>::value                                  ? dictrsAddress_
                            : std::is_union<Element>::value                                    ? dictrsUnion_
                                                                                               : dictrsOther_;
};
}
#define DICTRS_ASSERT_(condition, text) static_assert(condition, text)
#define DICTRS_ALIGNMENT_(Type) alignof(Type)
#define DICTRS_IS_PLAIN_(Type) std::is_trivially_copyable<Type>::value
#define DICTRS_IS_ARRAY_(Type) std::is_array<Type>::value
#define DICTRS_IS_KNOWN_WHOLE_(Type) __has_unique_object_representations(Type)
#define DICTRS_KIND_(Type) dictrsTraits_<Type>::kind
#define DICTRS_REAL_SIZE_(Type) dictrsTraits_<Type>::realSize
#else
#define DICTRS_ASSERT_(condition, text) _Static_assert(condition, text)
#define DICTRS_ALIGNMENT_(Type) _Alignof(Type)
#define DICTRS_IS_PLAIN_(Type) 1
/* The comma turns an array into a pointer. */
#define DICTRS_IS_ARRAY_(Type) (!__builtin_types_compatible_p(Type, __typeof__(((void)0, *(Type *)0))))
#define DICTRS_IS_KNOWN_WHOLE_(Type) 0
/* The compilers' classes: 1 to 4 are kinds of integer, 5 is a pointer, and 13 a union. An array of arrays counts
 * as one of pointers, so it is looked into twice. */
#define DICTRS_INSIDE_(Type) \
    __typeof__(*__builtin_choose_expr(DICTRS_IS_ARRAY_(Type), *(Type *)0, (Type *)0))
#define DICTRS_CLASS_(Type) __builtin_classify_type(*(DICTRS_INSIDE_(DICTRS_INSIDE_(Type)) *)0)
#define DICTRS_REAL_SIZE_(Type)                                                                               \
    _Generic((DICTRS_INSIDE_(DICTRS_INSIDE_(Type)) *)0, float *: sizeof(float), double *: sizeof(double),     \
             long double *: sizeof(long double), default: 0)
#define DICTRS_KIND_(Type)                                                                                    \
    _Generic((Type *)0, char(*)[sizeof(Type)]: dictrsText_, default: _Generic(                                \
        __builtin_choose_expr(DICTRS_IS_ARRAY_(Type), (void *)0, *(Type *)0),                                 \
        char *: dictrsText_, signed char *: dictrsText_, unsigned char *: dictrsText_,                        \
        const char *: dictrsText_, const signed char *: dictrsText_, const unsigned char *: dictrsText_,      \
        signed char: dictrsSigned_, short: dictrsSigned_, int: dictrsSigned_, long: dictrsSigned_,            \
        long long: dictrsSigned_, unsigned char: dictrsUnsigned_, unsigned short: dictrsUnsigned_,            \
        unsigned: dictrsUnsigned_, unsigned long: dictrsUnsigned_, unsigned long long: dictrsUnsigned_,       \
        float: dictrsReal_, double: dictrsReal_, long double: dictrsReal_,                                    \
        default: DICTRS_CLASS_(Type) >= 1 && DICTRS_CLASS_(Type) <= 4 ? dictrsInteger_                        \
                 : DICTRS_CLASS_(Type) == 5                           ? dictrsAddress_                        \
                 : DICTRS_CLASS_(Type) == 13                          ? dictrsUnion_                          \
                                                                      : dictrsOther_))
#endif

/* Whether every byte of the type is part of its value, or can be made zero. Which bytes of a union are in use,
 * only the program knows. */
#define DICTRS_IS_TIDY_(Type, kind, isVouchedFor)                                                             \
    ((isVouchedFor) || DICTRS_REAL_SIZE_(Type) != 0 ||                                                        \
     ((int)(kind) == dictrsOther_ ? DICTRS_CAN_CLEAR_PADDING_ + DICTRS_IS_KNOWN_WHOLE_(Type) > 0              \
                                  : (int)(kind) != dictrsUnion_))

/* x86's long double has ten bytes, and padding behind them. */
DICTRS_FUNCTION_ void dictrsClearRealPadding_(void *real, size_t size) {
    if (__LDBL_MANT_DIG__ == 64 && size > 10) memset((char *)real + 10, 0, size - 10);
}

/* Gives both zeros one form, and all NaNs another. */
DICTRS_FUNCTION_ void dictrsUnifyReal_(void *real, size_t size) {
#define DICTRS_UNIFY_(Real, nan)                                                \
    {                                                                           \
        Real number;                                                            \
        memcpy(&number, real, sizeof number);                                   \
        if (__builtin_isnan(number)) number = nan;                              \
        memcpy(real, &number, sizeof number);                                   \
        if (number <= 0 && number >= 0) memset(real, 0, sizeof number);         \
    }
    if (size == sizeof(float)) DICTRS_UNIFY_(float, __builtin_nanf(""))
    else if (size == sizeof(double)) DICTRS_UNIFY_(double, __builtin_nan(""))
    else if (size == sizeof(long double)) DICTRS_UNIFY_(long double, __builtin_nanl(""))
#undef DICTRS_UNIFY_
    dictrsClearRealPadding_(real, size);
}

/* Tidies a floating number, or each in an array of them. `realSize` is 0 for any other type. */
DICTRS_FUNCTION_ void dictrsEachReal_(void *reals, size_t size, size_t realSize, void (*tidy)(void *, size_t)) {
    for (size_t at = 0; realSize > 0 && at < size; at += realSize) tidy((char *)reals + at, realSize);
}

/* The bytes of a function's parameter. One that was declared as an array is a pointer to them. */
DICTRS_FUNCTION_ const void *dictrsArgument_(const void *parameter, bool isArray) {
    const void *bytes = parameter;
    if (isArray) memcpy(&bytes, parameter, sizeof bytes);
    return bytes;
}

/* A call of one of these that stays in the program does not compile. */
#if defined(__has_attribute)
#if __has_attribute(error)
#define DICTRS_REFUSED_(text) __attribute__((error(text)))
#endif
#endif
#ifndef DICTRS_REFUSED_
#define DICTRS_REFUSED_(text)
#endif
void dictrsPointersCannotBeSaved_(void)
    DICTRS_REFUSED_("a pointer means nothing in a file: store an index, or the text in an array of char");
void dictrsValueNeedsNoPadding_(void)
    DICTRS_REFUSED_("this value's padding could reach the file: declare each gap as a member, and write "
                    "DICTRS_NO_PADDING(Type) in the place of the value's type");

#endif
