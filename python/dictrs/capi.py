"""dict.h (the Redis 4.0 to 6.0 generation) and dictrs.h, under their C names.

This is C: a bad pointer crashes the interpreter. Keys, values and privdata are integers or None.
"""

from __future__ import annotations

import builtins
from ctypes import (
    CFUNCTYPE,
    POINTER,
    Structure,
    Union,
    c_bool,
    c_char_p,
    c_double,
    c_int,
    c_int64,
    c_long,
    c_size_t,
    c_uint,
    c_uint8,
    c_uint64,
    c_ulong,
    c_void_p,
)
from ctypes import cast as _cast
from typing import Any

from . import _callbacks, _library
from ._library import Function

library_path: str = _library.library_path

DICT_OK, DICT_ERR = 0, 1
DICT_RESIZE_ENABLE, DICT_RESIZE_AVOID, DICT_RESIZE_FORBID = 0, 1, 2
DICT_HT_INITIAL_EXP, DICT_HT_INITIAL_SIZE = 2, 4

DICTRS_OK = 0
DICTRS_NOT_FOUND = 1
DICTRS_EXISTS = 2
DICTRS_NO_MEMORY = 3
DICTRS_NULL_ARGUMENT = 4
DICTRS_INVALID_ARGUMENT = 5
DICTRS_BUSY = 6
DICTRS_NO_ENTROPY = 7
DICTRS_WRONG_TYPE = 8
DICTRS_NOT_INTEGER = 9
DICTRS_NOT_FLOAT = 10
DICTRS_OVERFLOW = 11
DICTRS_NOT_FINITE = 12
DICTRS_TOO_LONG = 13
DICTRS_CHANGED = 14
DICTRS_SYSTEM_ERROR = 15
DICTRS_NOT_A_MAP_FILE = 16
DICTRS_NEWER_VERSION = 17
DICTRS_CUT_SHORT = 18
DICTRS_WRONG_CHECKSUM = 19
DICTRS_DAMAGED = 20
DICTRS_OTHER_FILE_TYPE = 21


class dictrsEntryValue(Union):
    _fields_ = [("val", c_void_p), ("u64", c_uint64), ("s64", c_int64), ("d", c_double)]


class dictEntry(Structure):
    pass


_Entry = POINTER(dictEntry)
dictEntry._fields_ = [("key", c_void_p), ("v", dictrsEntryValue), ("next", _Entry)]

dictHashFunction = CFUNCTYPE(c_uint64, c_void_p)
dictDupFunction = CFUNCTYPE(c_void_p, c_void_p, c_void_p)
dictCompareFunction = CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p)
dictDestructorFunction = CFUNCTYPE(None, c_void_p, c_void_p)
dictEmptyFunction = CFUNCTYPE(None, c_void_p)
dictScanFunction = CFUNCTYPE(None, c_void_p, _Entry)
dictScanBucketFunction = CFUNCTYPE(None, c_void_p, POINTER(_Entry))
dictrsVisitFunction = CFUNCTYPE(c_bool, c_void_p, _Entry)

_MEMBERS: builtins.dict[str, Any] = {
    "hashFunction": dictHashFunction,
    "keyDup": dictDupFunction,
    "valDup": dictDupFunction,
    "keyCompare": dictCompareFunction,
    "keyDestructor": dictDestructorFunction,
    "valDestructor": dictDestructorFunction,
}


class dictType(Structure):
    _fields_ = list(_MEMBERS.items())


class dictrsHasher(Structure):
    _fields_ = [("opaque", c_uint8 * 16)]


class dictht(Structure):
    _fields_ = [("table", POINTER(_Entry)), ("size", c_ulong), ("sizemask", c_ulong), ("used", c_ulong)]


class dict(Structure):
    _fields_ = [
        ("type", POINTER(dictType)),
        ("privdata", c_void_p),
        ("ht", dictht * 2),
        ("rehashidx", c_long),
        ("iterators", c_ulong),
    ]


class dictIterator(Structure):
    _fields_ = [
        ("d", POINTER(dict)),
        ("index", c_long),
        ("table", c_int),
        ("safe", c_int),
        ("entry", _Entry),
        ("nextEntry", _Entry),
        ("fingerprint", c_uint64),
    ]


_Dict = POINTER(dict)
_Iterator = POINTER(dictIterator)
_Allocate = CFUNCTYPE(c_void_p, c_size_t)
_types_in_use: list[dictType] = []


def callback(prototype: Any, function: Function | None) -> Any:
    """Wraps a function as, say, a `dictScanFunction`. None gives a NULL one.

    If it raises, it returns zero to C, and the capi call that ran it raises once C returns.
    """
    return prototype() if function is None else _callbacks.guarded(prototype, function)


def define_type(hashFunction: Function, **members: Function | None) -> dictType:
    """Makes a `dictType` from Python functions, wrapped by `callback`.

    It is kept alive for the rest of the process, since a dict may use it at any time.
    """
    members["hashFunction"] = hashFunction
    for name, function in members.items():
        if name not in _MEMBERS:
            raise TypeError(f"dictType has no member {name!r}")
        if not callable(function) and (function is not None or name == "hashFunction"):
            raise TypeError(f"{name} must be callable")
    _types_in_use.append(
        defined := dictType(**{name: callback(_MEMBERS[name], f) for name, f in members.items()})
    )
    return defined


def _has_same(member: str, d: Any, *types: dictType) -> bool:
    """Whether a dict's type has this callback of a ready-made one, as a copy of that type does too."""
    hosts = (d if isinstance(d, dict) else _cast(d, _Dict).contents).type.contents
    addresses = [_cast(getattr(one, member), c_void_p).value for one in (hosts, *types)]
    return addresses[0] in addresses[1:]


def _refusing_text(keys: tuple[int, ...], values: tuple[int, ...] = ()) -> Any:
    """The class of a function that takes a dict, and keys and values at these positions.

    ctypes passes a str as wide characters, of which a dict of C strings would see only the first.
    """
    plain: Any = _library.library._FuncPtr

    def call(function: Any, *arguments: Any) -> Any:
        texts = {at for at, argument in enumerate(arguments) if isinstance(argument, str)}
        if texts and arguments[0]:
            d, string_types = arguments[0], (dictrsTypeString, dictrsTypeStringCaseBlind, dictTypeHeapStrings)
            is_key = texts & set(keys) and _has_same("hashFunction", d, *string_types)
            if is_key or texts & set(values) and _has_same("valDup", d, dictTypeHeapStringCopyKeyValue):
                raise TypeError("this dict holds C strings, so pass bytes, not str: call .encode() on it")
        return plain.__call__(function, *arguments)

    return type("_FuncPtr", (plain,), {"__call__": call, "_flags_": plain._flags_, "_restype_": c_int})


_KEY, _KEY_AND_VALUE = _refusing_text(keys=(1,)), _refusing_text(keys=(1,), values=(2,))


def _declare(name: str, returns: Any, *arguments: Any, kind: Any = _library.library._FuncPtr) -> Any:
    function = _library.declare(name, returns, *arguments, kind=kind)
    function.errcheck = _callbacks.raise_pending
    return function


dictCreate = _declare("dictCreate", _Dict, POINTER(dictType), c_void_p)
dictRelease = _declare("dictRelease", None, _Dict)
dictEmpty = _declare("dictEmpty", None, _Dict, dictEmptyFunction)
dictAdd = _declare("dictAdd", c_int, _Dict, c_void_p, c_void_p, kind=_KEY_AND_VALUE)
dictAddRaw = _declare("dictAddRaw", _Entry, _Dict, c_void_p, POINTER(_Entry), kind=_KEY)
dictAddOrFind = _declare("dictAddOrFind", _Entry, _Dict, c_void_p, kind=_KEY)
dictReplace = _declare("dictReplace", c_int, _Dict, c_void_p, c_void_p, kind=_KEY_AND_VALUE)
dictReplaceRaw = _declare("dictReplaceRaw", _Entry, _Dict, c_void_p, kind=_KEY)
dictFind = _declare("dictFind", _Entry, _Dict, c_void_p, kind=_KEY)
dictFetchValue = _declare("dictFetchValue", c_void_p, _Dict, c_void_p, kind=_KEY)
dictDelete = _declare("dictDelete", c_int, _Dict, c_void_p, kind=_KEY)
dictDeleteNoFree = _declare("dictDeleteNoFree", c_int, _Dict, c_void_p, kind=_KEY)
dictUnlink = _declare("dictUnlink", _Entry, _Dict, c_void_p, kind=_KEY)
dictFreeUnlinkedEntry = _declare("dictFreeUnlinkedEntry", None, _Dict, _Entry)
dictFindEntryRefByPtrAndHash = _declare(
    "dictFindEntryRefByPtrAndHash", POINTER(_Entry), _Dict, c_void_p, c_uint64
)

dictExpand = _declare("dictExpand", c_int, _Dict, c_ulong)
dictTryExpand = _declare("dictTryExpand", c_int, _Dict, c_ulong)
dictResize = _declare("dictResize", c_int, _Dict)
dictRehash = _declare("dictRehash", c_int, _Dict, c_int)
dictRehashMilliseconds = _declare("dictRehashMilliseconds", c_int, _Dict, c_int)
dictEnableResize = _declare("dictEnableResize", None)
dictDisableResize = _declare("dictDisableResize", None)
dictSetResizeEnabled = _declare("dictSetResizeEnabled", None, c_uint)

dictGetIterator = _declare("dictGetIterator", _Iterator, _Dict)
dictGetSafeIterator = _declare("dictGetSafeIterator", _Iterator, _Dict)
dictNext = _declare("dictNext", _Entry, _Iterator)
dictReleaseIterator = _declare("dictReleaseIterator", None, _Iterator)
dictScan = _declare("dictScan", c_ulong, _Dict, c_ulong, dictScanFunction, dictScanBucketFunction, c_void_p)
dictGetRandomKey = _declare("dictGetRandomKey", _Entry, _Dict)
dictGetFairRandomKey = _declare("dictGetFairRandomKey", _Entry, _Dict)
dictGetSomeKeys = _declare("dictGetSomeKeys", c_uint, _Dict, POINTER(_Entry), c_uint)
dictGetStats = _declare("dictGetStats", None, c_char_p, c_size_t, _Dict)

dictGetHash = _declare("dictGetHash", c_uint64, _Dict, c_void_p, kind=_KEY)
dictGenHashFunction = _declare("dictGenHashFunction", c_uint64, c_void_p, c_int)
dictGenCaseHashFunction = _declare("dictGenCaseHashFunction", c_uint64, c_void_p, c_int)
dictSetHashFunctionSeed = _declare("dictSetHashFunctionSeed", None, c_void_p)
dictGetHashFunctionSeed = _declare("dictGetHashFunctionSeed", POINTER(c_uint8))

dictGetKey = _declare("dictGetKey", c_void_p, _Entry)
dictGetVal = _declare("dictGetVal", c_void_p, _Entry)
dictGetSignedIntegerVal = _declare("dictGetSignedIntegerVal", c_int64, _Entry)
dictGetUnsignedIntegerVal = _declare("dictGetUnsignedIntegerVal", c_uint64, _Entry)
dictGetDoubleVal = _declare("dictGetDoubleVal", c_double, _Entry)
dictSetSignedIntegerVal = _declare("dictSetSignedIntegerVal", None, _Entry, c_int64)
dictSetUnsignedIntegerVal = _declare("dictSetUnsignedIntegerVal", None, _Entry, c_uint64)
dictSetDoubleVal = _declare("dictSetDoubleVal", None, _Entry, c_double)
dictSetKey = _declare("dictSetKey", None, _Dict, _Entry, c_void_p, kind=_refusing_text(keys=(2,)))
dictSetVal = _declare("dictSetVal", None, _Dict, _Entry, c_void_p, kind=_refusing_text(keys=(), values=(2,)))
dictFreeKey = _declare("dictFreeKey", None, _Dict, _Entry)
dictFreeVal = _declare("dictFreeVal", None, _Dict, _Entry)
dictCompareKeys = _declare(
    "dictCompareKeys", c_int, _Dict, c_void_p, c_void_p, kind=_refusing_text(keys=(1, 2))
)
dictHashKey = _declare("dictHashKey", c_uint64, _Dict, c_void_p, kind=_KEY)
dictSize = _declare("dictSize", c_ulong, _Dict)
dictSlots = _declare("dictSlots", c_ulong, _Dict)
dictIsRehashing = _declare("dictIsRehashing", c_int, _Dict)
dictPauseRehashing = _declare("dictPauseRehashing", None, _Dict)
dictResumeRehashing = _declare("dictResumeRehashing", None, _Dict)
dictMetadata = _declare("dictMetadata", c_void_p, _Entry)
dictMetadataSize = _declare("dictMetadataSize", c_size_t, _Dict)

dictrsVersion = _declare("dictrsVersion", c_char_p)
dictrsStatusMessage = _declare("dictrsStatusMessage", c_char_p, c_int)
dictrsSetAllocator = _declare(
    "dictrsSetAllocator", c_int, _Allocate, _Allocate, _Allocate, CFUNCTYPE(None, c_void_p)
)
dictrsSetOutOfMemoryHandler = _declare("dictrsSetOutOfMemoryHandler", None, CFUNCTYPE(None, c_size_t))
dictrsSetHugePages = _declare("dictrsSetHugePages", None, c_bool)
dictrsAllowPageAdvice = _declare("dictrsAllowPageAdvice", None, c_bool)
dictrsDescribeValues = _declare(
    "dictrsDescribeValues", c_int, POINTER(dictType), CFUNCTYPE(c_void_p, c_void_p)
)
dictrsWithdrawHeapTypes = _declare("dictrsWithdrawHeapTypes", None)
dictrsSeedHashFromOs = _declare("dictrsSeedHashFromOs", c_int)
dictrsSeedSampler = _declare("dictrsSeedSampler", None, c_uint64)
dictrsHasherInit = _declare("dictrsHasherInit", c_int, POINTER(dictrsHasher))
dictrsHasherHash = _declare("dictrsHasherHash", c_uint64, POINTER(dictrsHasher), c_void_p, c_size_t)
dictrsTryAdd = _declare("dictrsTryAdd", c_int, _Dict, c_void_p, c_void_p, kind=_KEY_AND_VALUE)
dictrsShrinkIfSparse = _declare("dictrsShrinkIfSparse", c_int, _Dict, POINTER(c_bool))
dictrsMemoryUsage = _declare("dictrsMemoryUsage", c_size_t, _Dict)
dictrsFindMany = _declare("dictrsFindMany", c_int, _Dict, POINTER(c_void_p), c_size_t, POINTER(_Entry))
dictrsAddMany = _declare(
    "dictrsAddMany", c_int, _Dict, POINTER(c_void_p), POINTER(c_void_p), c_size_t, POINTER(c_bool)
)
dictrsDeleteMany = _declare("dictrsDeleteMany", c_int, _Dict, POINTER(c_void_p), c_size_t, POINTER(c_bool))
dictrsPrefetch = _declare("dictrsPrefetch", c_int, _Dict, POINTER(c_void_p), c_size_t)
dictrsPrefetchHashes = _declare("dictrsPrefetchHashes", c_int, _Dict, POINTER(c_uint64), c_size_t, c_bool)
dictrsForEach = _declare("dictrsForEach", c_int, _Dict, dictrsVisitFunction, c_void_p)

dictTypeHeapStrings = dictType.in_dll(_library.library, "dictTypeHeapStrings")
dictTypeHeapStringCopyKey = dictType.in_dll(_library.library, "dictTypeHeapStringCopyKey")
dictTypeHeapStringCopyKeyValue = dictType.in_dll(_library.library, "dictTypeHeapStringCopyKeyValue")
dictrsTypeString = dictType.in_dll(_library.library, "dictrsTypeString")
dictrsTypeStringCaseBlind = dictType.in_dll(_library.library, "dictrsTypeStringCaseBlind")
dictrsTypeInteger = dictType.in_dll(_library.library, "dictrsTypeInteger")
