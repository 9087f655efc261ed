/* dictrs_typed.h: typed maps and sets over dictrsMap. BSD-3-Clause.
 *
 * One line at file scope, with a semicolon after it, declares a type and its functions:
 *
 *   DICTRS_MAP(Name, KeyType, ValueType);      DICTRS_SET(Name, KeyType);
 *   DICTRS_STRING_MAP(Name, ValueType);        DICTRS_STRING_SET(Name);
 *
 * The string forms take their keys as `const char *`, and copy them. The others compare the bytes of their
 * keys, after clearing any padding. A type that could not work does not compile, and the message says what to
 * write. Keys and values are copied with memcpy, and nothing that they point to is ever freed.
 *
 *   dictrsStatus NameCreate(Name *table)
 *   void         NameRelease(Name table)
 *   size_t       NameLength(Name table)
 *   dictrsStatus NameReserve(Name table, size_t keys)  room for so many keys in all
 *   void         NameClear(Name table)
 *   bool         NameContains(Name table, key)
 *   bool         NameRemove(Name table, key)           whether the key was there
 *   dictrsStatus NameAdd(Name table, key, bool *added) sets only
 *   dictrsStatus NamePut(Name table, key, value)       maps only, as are the next two
 *   ValueType   *NameGet(Name table, key)              NULL if the key is not there
 *   ValueType   *NameGetOrAdd(Name table, key, bool *added)    a new value is all zeros; NULL without memory
 *
 * In a large table these are faster, because the keys wait for memory together. Each array has `count` items:
 *
 *   dictrsStatus NameContainsMany(Name table, keys, size_t count, bool *found)            sets only, as is the next
 *   dictrsStatus NameAddMany(Name table, keys, size_t count, size_t *added)
 *   dictrsStatus NameGetMany(Name table, keys, size_t count, ValueType **values)          maps only, as are the next two
 *   dictrsStatus NameGetOrAddMany(Name table, keys, size_t count, ValueType **values, bool *added)
 *   dictrsStatus NamePutMany(Name table, keys, const ValueType *values, size_t count)
 *   dictrsStatus NameRemoveMany(Name table, keys, size_t count, size_t *removed)
 *
 * The string forms also take keys that are not terminated, as `const char *text, size_t len`: NameContainsSlice,
 * NameRemoveSlice, NameAddSlice, NamePutSlice, NameGetSlice and NameGetOrAddSlice. A zero at the end of a slice is
 * taken for its terminator.
 *
 *   DICTRS_FOREACH(Name, table, it) {
 *       ... it.key, a string's it.keyLen, and in a map *it.value ...
 *       NameRemoveCurrent(&it);
 *   }
 *
 *   dictrsStatus NameSave(Name table, const char *path)        as dictrsMapSave, dictrsMapLoad and
 *   dictrsStatus NameLoad(const char *path, Name *table)       dictrsFileOpen; a file that was made for
 *   dictrsStatus NameOpen(const char *path, NameFile *file)    other types of key or value is refused
 *   dictrsStatus NameLoadStart(const char *path, dictrsLoad **load)    finish it into table.map
 *   void         NameClose(NameFile file)
 *   dictrsStatus NameVerify(NameFile file)
 *   dictrsStatus NameFileGet(NameFile file, key, const ValueType **value)      value may be NULL
 *   dictrsStatus NameFileNext(NameFile file, dictrsMapIterator *, KeyType *key, const ValueType **value)
 *
 *   dictrsStatus NameWriterStart(const char *path, const uint64_t *seed, NameWriter *writer)   seed may be NULL
 *   dictrsStatus NameWriterPut(NameWriter writer, key, value)  in a set, NameWriterAdd(writer, key)
 *   dictrsStatus NameWriterCommit(NameWriter writer)
 *   void         NameWriterRelease(NameWriter writer)
 *
 * `added` and `removed` may be NULL. A call that fails for lack of memory changes nothing. A pointer to a value, or a
 * string key, lives until the next add, put, removal or reservation. Threads may share a table for the calls that
 * change no key: Length, Contains, Get, their Many and Slice forms, and a loop that removes nothing.
 * `table.map` is the dictrsMap, `file.file` the
 * dictrsFile and `writer.writer` the dictrsWriter, for their other calls. */

#ifndef DICTRS_TYPED_H
#define DICTRS_TYPED_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dictrs_store.h"
#include "dictrs_traits.h"

#define DICTRS_MAP(Name, KeyType, ValueType)                                                                          \
    DICTRS_PLAIN_KEYS_(Name, DICTRS_FIRST_(KeyType, 0, ~), DICTRS_SECOND_(KeyType, 0, ~))                             \
    DICTRS_MAP_(Name, DICTRS_FIRST_(ValueType, 0, ~), DICTRS_SECOND_(ValueType, 0, ~))
#define DICTRS_STRING_MAP(Name, ValueType)                                                                            \
    DICTRS_STRING_KEYS_(Name) DICTRS_MAP_(Name, DICTRS_FIRST_(ValueType, 0, ~), DICTRS_SECOND_(ValueType, 0, ~));     \
    DICTRS_SLICES_(Name) DICTRS_MAP_CALLS_(Name, Slice, DICTRS_SLICE_, DICTRS_TAKE_SLICE_) struct Name
#define DICTRS_SET(Name, KeyType)                                                                                     \
    DICTRS_PLAIN_KEYS_(Name, DICTRS_FIRST_(KeyType, 0, ~), DICTRS_SECOND_(KeyType, 0, ~)) DICTRS_SET_(Name)
#define DICTRS_STRING_SET(Name)                                                                                       \
    DICTRS_STRING_KEYS_(Name) DICTRS_SET_(Name);                                                                      \
    DICTRS_SLICES_(Name) DICTRS_SET_CALLS_(Name, Slice, DICTRS_SLICE_, DICTRS_TAKE_SLICE_) struct Name

/* Stands in the place of a type, and says that each of its bytes always has a defined value. */
#define DICTRS_NO_PADDING(Type) Type, 1

/* Visits each key once. Values may be written meanwhile, and NameRemoveCurrent may remove keys. Any other
 * add or removal ends the program with a message, unless the loop is left first. */
#define DICTRS_FOREACH(Name, table, it) for (Name##Iterator it = Name##Iterate(table); Name##Next(&it);)

/* ---- The names that end in an underscore are this header's own, and may change. ---- */

#define DICTRS_FIRST_(first, ...) first
#define DICTRS_SECOND_(first, second, ...) second

DICTRS_FUNCTION_ void dictrsTypedFail_(const char *call, const char *problem) {
    fprintf(stderr, "dictrs: %s: %s\n", call, problem);
    abort();
}

/* For the calls that have no way to report anything else. */
DICTRS_FUNCTION_ bool dictrsTypedFound_(dictrsStatus status, const char *call) {
    if (status != DICTRS_OK && status != DICTRS_NOT_FOUND) dictrsTypedFail_(call, dictrsStatusMessage(status));
    return status == DICTRS_OK;
}

DICTRS_FUNCTION_ void dictrsTypedCheck_(bool fits, const char *call) {
    if (!fits) dictrsTypedFail_(call, "the map holds a key or value of another type");
}

/* What a file records of a type. */
#define DICTRS_FILE_KIND_(kind) ((int)(kind) <= (int)dictrsOther_ ? (int)(kind) : 0)
#define DICTRS_IS_WHOLE_NUMBER_(kind)                                                                                 \
    ((int)(kind) == dictrsSigned_ || (int)(kind) == dictrsUnsigned_ || (int)(kind) == dictrsInteger_)
#define DICTRS_IS_POINTER_(Type, kind)                                                                                \
    ((int)(kind) == dictrsAddress_ || ((int)(kind) == dictrsText_ && !DICTRS_IS_ARRAY_(Type)))

#define DICTRS_PLAIN_KEYS_(Name, KeyType, isVouchedFor)                                                               \
    typedef __typeof__(KeyType) Name##Key;                                                                            \
    enum {                                                                                                            \
        Name##KeyKind_ = DICTRS_KIND_(Name##Key),                                                                     \
        Name##KeySize_ = sizeof(Name##Key),                                                                           \
        Name##KeyFlags_ = DICTRS_FILE_KIND_(Name##KeyKind_) * DICTRS_FILE_KEY_KIND,                                   \
        Name##KeyIsPointer_ = DICTRS_IS_POINTER_(Name##Key, Name##KeyKind_),                                          \
        Name##KeyIsTidy_ = DICTRS_IS_WHOLE_NUMBER_(Name##KeyKind_) || (int)Name##KeyKind_ == dictrsAddress_           \
    };                                                                                                                \
    DICTRS_ASSERT_((int)Name##KeyKind_ != dictrsText_,                                                                \
                   "for strings use DICTRS_STRING_MAP or DICTRS_STRING_SET; for bytes, an array of unsigned char; "   \
                   "for addresses, void *");                                                                          \
    DICTRS_ASSERT_(DICTRS_IS_PLAIN_(Name##Key), "a key must be trivially copyable");                                  \
    DICTRS_ASSERT_(DICTRS_IS_TIDY_(Name##Key, Name##KeyKind_, isVouchedFor),                                          \
                   "this key may have padding: declare each gap as a member, and write DICTRS_NO_PADDING(Type) in "   \
                   "the place of its type");                                                                          \
    DICTRS_FUNCTION_ void Name##CopyKey_(void *room, const void *key) {                                               \
        memcpy(room, key, sizeof(Name##Key));                                                                         \
        DICTRS_CLEAR_PADDING_((Name##Key *)room);                                                                     \
        dictrsEachReal_(room, sizeof(Name##Key), DICTRS_REAL_SIZE_(Name##Key), dictrsUnifyReal_);                     \
    }                                                                                                                 \
    DICTRS_FUNCTION_ void Name##TidyKey_(void *key) {                                                                 \
        DICTRS_KEY_ROOM_(Name);                                                                                       \
        Name##CopyKey_(room, key);                                                                                    \
        memcpy(key, room, sizeof room);                                                                               \
    }                                                                                                                 \
    DICTRS_FUNCTION_ size_t Name##KeyBytes_(const Name##Key key, void *room, const void **bytes) {                    \
        Name##CopyKey_(room, dictrsArgument_(&key, DICTRS_IS_ARRAY_(Name##Key)));                                     \
        *bytes = room;                                                                                                \
        return sizeof(Name##Key);                                                                                     \
    }                                                                                                                 \
    DICTRS_FUNCTION_ bool Name##ReadKey_(dictrsBytes stored, Name##Key *key) {                                        \
        return stored.len == sizeof *key && (memcpy((void *)key, stored.data, sizeof *key), true);                    \
    }

/* The map stores a string with its terminator, so that an iteration can hand it out as it is. */
#define DICTRS_STRING_KEYS_(Name)                                                                                     \
    typedef const char *Name##Key;                                                                                    \
    enum { Name##KeySize_ = 0, Name##KeyFlags_ = DICTRS_FILE_TERMINATED_KEYS, Name##KeyIsPointer_ = 0, Name##KeyIsTidy_ = 1 }; \
    DICTRS_FUNCTION_ void Name##TidyKey_(void *key) { (void)key; }                                                    \
    DICTRS_FUNCTION_ size_t Name##KeyBytes_(const char *key, void *room, const void **bytes) {                        \
        *bytes = key, (void)room;                                                                                     \
        return key ? strlen(key) + 1 : 1;                                                                             \
    }                                                                                                                 \
    DICTRS_FUNCTION_ bool Name##ReadKey_(dictrsBytes stored, Name##Key *key) {                                        \
        *key = stored.data;                                                                                           \
        return stored.len > 0 && stored.data[stored.len - 1] == '\0';                                                 \
    }

#define DICTRS_KEY_ROOM_(Name) unsigned char room[sizeof(Name##Key)] __attribute__((aligned(DICTRS_ALIGNMENT_(Name##Key))))

/* The two ways to give a key: its parameters, and how they become `bytes` and `len` as the map takes them. */
#define DICTRS_KEY_(Name) const Name##Key key
#define DICTRS_TAKE_KEY_(Name)                                                                                        \
    DICTRS_KEY_ROOM_(Name);                                                                                           \
    const void *bytes;                                                                                                \
    size_t len = Name##KeyBytes_(key, room, &bytes)
#define DICTRS_SLICE_(Name) const char *text, size_t len
#define DICTRS_TAKE_SLICE_(Name) const void *bytes = text

/* Keys of 4 and 8 bytes have calls of their own, which take them as numbers. */
#define DICTRS_IS_SHORT_(Name) ((int)Name##KeySize_ == 4 || (int)Name##KeySize_ == 8)
#define DICTRS_SHORT_(Name, Call, ...)                                                                                \
    ((int)Name##KeySize_ == 4 ? dictrsTyped##Call##4(table.map, dictrsFourBytes_(bytes, Name##KeySize_), __VA_ARGS__) \
                              : dictrsTyped##Call##8(table.map, dictrsEightBytes_(bytes, Name##KeySize_), __VA_ARGS__))

DICTRS_FUNCTION_ uint32_t dictrsFourBytes_(const void *bytes, size_t len) {
    uint32_t number = 0;
    memcpy(&number, bytes, len < sizeof number ? len : sizeof number);
    return number;
}

DICTRS_FUNCTION_ uint64_t dictrsEightBytes_(const void *bytes, size_t len) {
    uint64_t number = 0;
    memcpy(&number, bytes, len < sizeof number ? len : sizeof number);
    return number;
}

#define DICTRS_KEY_CALLS_(Name, Form, KEY, TAKE)                                                                      \
    DICTRS_FUNCTION_ bool Name##Contains##Form(Name table, KEY(Name)) {                                               \
        TAKE(Name);                                                                                                   \
        if (DICTRS_IS_SHORT_(Name)) return DICTRS_SHORT_(Name, Get, Name##ValueSize_) != NULL;                        \
        return dictrsTypedFound_(dictrsMapGet(table.map, bytes, len, NULL), #Name "Contains");                        \
    }                                                                                                                 \
    DICTRS_FUNCTION_ bool Name##Remove##Form(Name table, KEY(Name)) {                                                 \
        TAKE(Name);                                                                                                   \
        if (DICTRS_IS_SHORT_(Name)) return DICTRS_SHORT_(Name, Remove, Name##ValueSize_);                             \
        return dictrsTypedFound_(dictrsMapDelete(table.map, bytes, len), #Name "Remove");                             \
    }
#define DICTRS_SLICES_(Name) DICTRS_KEY_CALLS_(Name, Slice, DICTRS_SLICE_, DICTRS_TAKE_SLICE_)

#define DICTRS_SET_CALLS_(Name, Form, KEY, TAKE)                                                                      \
    DICTRS_FUNCTION_ dictrsStatus Name##Add##Form(Name table, KEY(Name), bool *added) {                               \
        TAKE(Name);                                                                                                   \
        if (DICTRS_IS_SHORT_(Name) && table.map) return DICTRS_SHORT_(Name, GetOrAdd, 0, added) ? DICTRS_OK : DICTRS_NO_MEMORY; \
        return dictrsMapGetOrAdd(table.map, bytes, len, 0, NULL, added);                                              \
    }

#define DICTRS_MAP_CALLS_(Name, Form, KEY, TAKE)                                                                      \
    DICTRS_FUNCTION_ dictrsStatus Name##Put##Form(Name table, KEY(Name), const Name##Value value) {                   \
        TAKE(Name);                                                                                                   \
        return dictrsMapSet(table.map, bytes, len, DICTRS_VALUE_(Name), NULL);                                        \
    }                                                                                                                 \
    DICTRS_FUNCTION_ Name##Value *Name##Get##Form(Name table, KEY(Name)) {                                            \
        TAKE(Name);                                                                                                   \
        if (DICTRS_IS_SHORT_(Name)) return (Name##Value *)DICTRS_SHORT_(Name, Get, sizeof(Name##Value));              \
        dictrsMutableBytes value;                                                                                     \
        if (!dictrsTypedFound_(dictrsMapGetMutable(table.map, bytes, len, &value), #Name "Get")) return NULL;         \
        dictrsTypedCheck_(value.len == sizeof(Name##Value), #Name "Get");                                             \
        return (Name##Value *)value.data;                                                                             \
    }                                                                                                                 \
    DICTRS_FUNCTION_ Name##Value *Name##GetOrAdd##Form(Name table, KEY(Name), bool *added) {                          \
        TAKE(Name);                                                                                                   \
        if (DICTRS_IS_SHORT_(Name)) return (Name##Value *)DICTRS_SHORT_(Name, GetOrAdd, sizeof(Name##Value), added);  \
        dictrsMutableBytes value;                                                                                     \
        dictrsStatus status = dictrsMapGetOrAdd(table.map, bytes, len, sizeof(Name##Value), &value, added);           \
        if (status == DICTRS_NO_MEMORY || !dictrsTypedFound_(status, #Name "GetOrAdd")) return NULL;                  \
        return (Name##Value *)value.data;                                                                             \
    }

/* The parameter `keys` as two arguments. */
#define DICTRS_KEYS_(Name) (const void *)keys, Name##KeySize_

/* These two end in a declaration, which takes the semicolon that follows the user's line. */
#define DICTRS_MAP_(Name, ValueType, isVouchedFor)                                                                    \
    typedef __typeof__(ValueType) Name##Value;                                                                        \
    enum {                                                                                                            \
        Name##ValueKind_ = DICTRS_KIND_(Name##Value),                                                                 \
        Name##ValueSize_ = sizeof(Name##Value),                                                                       \
        Name##ValueAlignment_ = DICTRS_ALIGNMENT_(Name##Value),                                                       \
        Name##ValueFlags_ = DICTRS_FILE_KIND_(Name##ValueKind_) * DICTRS_FILE_VALUE_KIND,                             \
        Name##ValueIsPointer_ = DICTRS_IS_POINTER_(Name##Value, Name##ValueKind_),                                    \
        Name##ValueIsTidy_ = DICTRS_IS_TIDY_(Name##Value, Name##ValueKind_, isVouchedFor)                             \
    };                                                                                                                \
    DICTRS_FUNCTION_ void Name##TidyValue_(void *value) {                                                             \
        DICTRS_CLEAR_PADDING_((Name##Value *)value);                                                                  \
        dictrsEachReal_(value, sizeof(Name##Value), DICTRS_REAL_SIZE_(Name##Value), dictrsClearRealPadding_);         \
    }                                                                                                                 \
    DICTRS_TABLE_(Name, Name##TidyValue_)                                                                             \
    DICTRS_FILES_(Name)                                                                                               \
    DICTRS_MAP_CALLS_(Name, , DICTRS_KEY_, DICTRS_TAKE_KEY_)                                                          \
    DICTRS_FUNCTION_ dictrsStatus Name##GetMany(Name table, const Name##Key *keys, size_t count, Name##Value **values) { \
        return dictrsMapGetMutableArray(table.map, DICTRS_KEYS_(Name), (void **)values, sizeof(Name##Value), count);  \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##GetOrAddMany(Name table, const Name##Key *keys, size_t count,                 \
                                                     Name##Value **values, bool *added) {                             \
        return dictrsMapGetOrAddArray(table.map, DICTRS_KEYS_(Name), (void **)values, sizeof(Name##Value), count, added); \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##PutMany(Name table, const Name##Key *keys, const Name##Value *values,         \
                                                size_t count) {                                                       \
        return dictrsMapSetArray(table.map, DICTRS_KEYS_(Name), values, sizeof(Name##Value), count, NULL);            \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##WriterPut(Name##Writer writer, const Name##Key key, const Name##Value value) { \
        DICTRS_TAKE_KEY_(Name);                                                                                       \
        return dictrsWriterSet(writer.writer, bytes, len, DICTRS_VALUE_(Name));                                       \
    }                                                                                                                 \
    DICTRS_ASSERT_(DICTRS_IS_PLAIN_(Name##Value), "a value must be trivially copyable");                              \
    DICTRS_ASSERT_(DICTRS_ALIGNMENT_(Name##Value) <= 8, "a value must not need an alignment above 8")

/* The parameter `value` as two arguments. */
#define DICTRS_VALUE_(Name) dictrsArgument_(&value, DICTRS_IS_ARRAY_(Name##Value)), sizeof(Name##Value)

#define DICTRS_SET_(Name)                                                                                             \
    typedef void Name##Value;                                                                                         \
    enum { Name##ValueSize_ = 0, Name##ValueAlignment_ = 1, Name##ValueFlags_ = DICTRS_FILE_SET };                    \
    enum { Name##ValueIsPointer_ = 0, Name##ValueIsTidy_ = 1 };                                                       \
    DICTRS_TABLE_(Name, NULL)                                                                                         \
    DICTRS_FILES_(Name)                                                                                               \
    DICTRS_SET_CALLS_(Name, , DICTRS_KEY_, DICTRS_TAKE_KEY_)                                                          \
    DICTRS_FUNCTION_ dictrsStatus Name##ContainsMany(Name table, const Name##Key *keys, size_t count, bool *found) {  \
        return dictrsMapGetArray(table.map, DICTRS_KEYS_(Name), NULL, 0, count, found);                               \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##AddMany(Name table, const Name##Key *keys, size_t count, size_t *added) {     \
        return dictrsMapSetArray(table.map, DICTRS_KEYS_(Name), NULL, 0, count, added);                               \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##WriterAdd(Name##Writer writer, const Name##Key key) {                         \
        DICTRS_TAKE_KEY_(Name);                                                                                       \
        return dictrsWriterSet(writer.writer, bytes, len, NULL, 0);                                                   \
    }                                                                                                                 \
    struct Name

#define DICTRS_TABLE_(Name, tidyValue)                                                                                \
    typedef struct Name {                                                                                             \
        dictrsMap *map;                                                                                               \
    } Name;                                                                                                           \
    typedef struct Name##Iterator {                                                                                   \
        Name##Key key;                                                                                                \
        size_t keyLen;                                                                                                \
        Name##Value *value;                                                                                           \
        dictrsMap *map_;                                                                                              \
        dictrsMapIterator place_;                                                                                     \
    } Name##Iterator;                                                                                                 \
    DICTRS_FUNCTION_ const dictrsMapType *Name##Type_(void) {                                                         \
        static const dictrsMapType type = {                                                                           \
            {(unsigned)Name##KeyFlags_ | (unsigned)Name##ValueFlags_, Name##KeySize_, Name##ValueSize_},              \
            Name##ValueAlignment_, (int)Name##KeyIsTidy_ != 0 ? NULL : Name##TidyKey_, tidyValue};                    \
        return &type;                                                                                                 \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##Create(Name *table) {                                                         \
        return dictrsMapCreateTyped(Name##Type_(), table ? &table->map : NULL);                                       \
    }                                                                                                                 \
    DICTRS_FUNCTION_ void Name##Release(Name table) { dictrsMapRelease(table.map); }                                  \
    DICTRS_FUNCTION_ size_t Name##Length(Name table) {                                                                \
        size_t length = 0;                                                                                            \
        dictrsTypedFound_(dictrsMapLength(table.map, &length), #Name "Length");                                       \
        return length;                                                                                                \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##Reserve(Name table, size_t keys) { return dictrsMapReserve(table.map, keys); } \
    DICTRS_FUNCTION_ void Name##Clear(Name table) { dictrsTypedFound_(dictrsMapClear(table.map), #Name "Clear"); }    \
    DICTRS_KEY_CALLS_(Name, , DICTRS_KEY_, DICTRS_TAKE_KEY_)                                                          \
    DICTRS_FUNCTION_ dictrsStatus Name##RemoveMany(Name table, const Name##Key *keys, size_t count, size_t *removed) { \
        return dictrsMapDeleteArray(table.map, DICTRS_KEYS_(Name), count, removed);                                   \
    }                                                                                                                 \
    DICTRS_FUNCTION_ Name##Iterator Name##Iterate(Name table) {                                                       \
        Name##Iterator it;                                                                                            \
        memset((void *)&it, 0, sizeof it);                                                                            \
        it.map_ = table.map;                                                                                          \
        return it;                                                                                                    \
    }                                                                                                                 \
    DICTRS_FUNCTION_ bool Name##Next(Name##Iterator *it) {                                                            \
        dictrsBytes key, value;                                                                                       \
        dictrsStatus status = dictrsMapNext(it->map_, &it->place_, &key, &value);                                     \
        if (status == DICTRS_CHANGED)                                                                                 \
            dictrsTypedFail_(#Name "Next", "keys came or went during the loop; use " #Name "RemoveCurrent");          \
        if (!dictrsTypedFound_(status, #Name "Next")) return false;                                                   \
        dictrsTypedCheck_(Name##ReadKey_(key, &it->key) && value.len == (size_t)Name##ValueSize_, #Name "Next");      \
        it->keyLen = key.len - ((int)Name##KeySize_ == 0);                                                            \
        it->value = (Name##Value *)(uintptr_t)value.data;                                                             \
        return true;                                                                                                  \
    }                                                                                                                 \
    DICTRS_FUNCTION_ bool Name##RemoveCurrent(Name##Iterator *it) {                                                   \
        it->value = NULL;                                                                                             \
        return dictrsTypedFound_(dictrsMapDeleteCurrent(it->map_, &it->place_), #Name "RemoveCurrent");               \
    }

/* These stop the build only if a function that holds them is used. */
#define DICTRS_READS_FILES_(Name)                                                                                     \
    if ((int)Name##KeyIsPointer_ + (int)Name##ValueIsPointer_ > 0) dictrsPointersCannotBeSaved_()
#define DICTRS_WRITES_FILES_(Name)                                                                                    \
    DICTRS_READS_FILES_(Name);                                                                                        \
    if ((int)Name##ValueIsTidy_ == 0) dictrsValueNeedsNoPadding_()

#define DICTRS_FILES_(Name)                                                                                           \
    typedef struct Name##File {                                                                                       \
        dictrsFile *file;                                                                                             \
    } Name##File;                                                                                                     \
    typedef struct Name##Writer {                                                                                     \
        dictrsWriter *writer;                                                                                         \
    } Name##Writer;                                                                                                   \
    DICTRS_FUNCTION_ dictrsStatus Name##Save(Name table, const char *path) {                                          \
        DICTRS_WRITES_FILES_(Name);                                                                                   \
        return dictrsMapSave(table.map, path, &Name##Type_()->file);                                                  \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##Load(const char *path, Name *table) {                                         \
        DICTRS_READS_FILES_(Name);                                                                                    \
        return dictrsMapLoadTyped(path, Name##Type_(), table ? &table->map : NULL);                                   \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##LoadStart(const char *path, dictrsLoad **load) {                              \
        DICTRS_READS_FILES_(Name);                                                                                    \
        return dictrsLoadStartTyped(path, Name##Type_(), load);                                                       \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##Open(const char *path, Name##File *file) {                                    \
        DICTRS_READS_FILES_(Name);                                                                                    \
        return dictrsFileOpen(path, &Name##Type_()->file, file ? &file->file : NULL);                                 \
    }                                                                                                                 \
    DICTRS_FUNCTION_ void Name##Close(Name##File file) { dictrsFileClose(file.file); }                                \
    DICTRS_FUNCTION_ dictrsStatus Name##Verify(Name##File file) { return dictrsFileVerify(file.file); }               \
    DICTRS_FUNCTION_ dictrsStatus Name##FileGet(Name##File file, const Name##Key key, const Name##Value **value) {    \
        DICTRS_TAKE_KEY_(Name);                                                                                       \
        dictrsBytes found;                                                                                            \
        dictrsStatus status = dictrsFileGet(file.file, bytes, len, &found);                                           \
        if (status == DICTRS_OK && value) memcpy(value, &found.data, sizeof found.data);                              \
        return status;                                                                                                \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##FileNext(Name##File file, dictrsMapIterator *it, Name##Key *key,              \
                                                 const Name##Value **value) {                                         \
        dictrsBytes stored, found;                                                                                    \
        dictrsStatus status = dictrsFileNext(file.file, it, &stored, &found);                                         \
        if (status == DICTRS_OK && key) Name##ReadKey_(stored, key);                                                  \
        if (status == DICTRS_OK && value) memcpy(value, &found.data, sizeof found.data);                              \
        return status;                                                                                                \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##WriterStart(const char *path, const uint64_t *seed, Name##Writer *writer) {   \
        DICTRS_WRITES_FILES_(Name);                                                                                   \
        return dictrsWriterStartTyped(path, Name##Type_(), seed, writer ? &writer->writer : NULL);                    \
    }                                                                                                                 \
    DICTRS_FUNCTION_ dictrsStatus Name##WriterCommit(Name##Writer writer) { return dictrsWriterCommit(writer.writer); } \
    DICTRS_FUNCTION_ void Name##WriterRelease(Name##Writer writer) { dictrsWriterRelease(writer.writer); }

#endif
