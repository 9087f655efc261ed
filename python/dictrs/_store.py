"""dictrs_store.h, for the classes."""

from __future__ import annotations

from ctypes import POINTER, Structure, c_bool, c_char, c_char_p, c_int, c_int64, c_size_t, c_uint64, c_void_p
from typing import Any

from ._library import Function, declare

DICTRS_ENCODING_ZIPLIST = 0
DICTRS_FLOAT_TEXT_SIZE = 5120


class dictrsBytes(Structure):
    _fields_ = [("data", POINTER(c_char)), ("len", c_size_t)]


class dictrsList(Structure):
    _fields_ = [
        ("count", c_size_t),
        ("items", POINTER(dictrsBytes)),
        ("missing", c_size_t),
        ("joined", dictrsBytes),
    ]


class dictrsPacked(Structure):
    _fields_ = [("joined", dictrsBytes), ("lengths", c_char_p), ("count", c_size_t)]


class dictrsScanOptions(Structure):
    _fields_ = [("pattern", dictrsBytes), ("count", c_size_t)]


class dictrsFloatText(Structure):
    _fields_ = [("text", c_char * DICTRS_FLOAT_TEXT_SIZE)]


_STRING = (c_char_p, c_size_t)
_BYTES, _PACKED, _LIST = POINTER(dictrsBytes), POINTER(dictrsPacked), POINTER(POINTER(dictrsList))
_FLAG, _SIZE = POINTER(c_bool), POINTER(c_size_t)
_SCAN = (POINTER(c_uint64), POINTER(dictrsScanOptions))

# Each call's arguments after its handle.
_HASH_COMMANDS: dict[str, tuple[Any, ...]] = {
    "SetMany": (_BYTES, _BYTES, c_size_t, _SIZE),
    "SetIfAbsent": (*_STRING, *_STRING, _FLAG),
    "Get": (*_STRING, _BYTES),
    "GetMany": (_BYTES, c_size_t, _LIST),
    "Delete": (_BYTES, c_size_t, _SIZE),
    "Exists": (*_STRING, _FLAG),
    "Length": (_SIZE,),
    "Increment": (*_STRING, c_int64, POINTER(c_int64)),
    "IncrementFloat": (*_STRING, *_STRING, POINTER(dictrsFloatText)),
    "Keys": (_LIST,),
    "Values": (_LIST,),
    "GetAll": (_LIST,),
    "Scan": (*_SCAN, _LIST),
    "Encoding": (POINTER(c_int),),
    "Ziplist": (_BYTES,),
}


def _declare_all(prefix: str, calls: dict[str, tuple[Any, ...]], *first: Any) -> dict[str, Function]:
    return {name: declare(prefix + name, c_int, c_void_p, *first, *rest) for name, rest in calls.items()}


MAP = _declare_all(
    "dictrsMap",
    {
        "Create": (),
        "Release": (),
        "Set": (*_STRING, *_STRING, _FLAG),
        "Get": (*_STRING, _BYTES),
        "Delete": _STRING,
        "Length": (_SIZE,),
        "Clear": (),
        "Reserve": (c_size_t,),
        "Scan": (*_SCAN, c_bool, _LIST),
        "RandomKey": (_BYTES, _BYTES),
        "Rehash": (c_uint64, _FLAG),
        "MemoryUsage": (_SIZE,),
        "Stats": (c_char_p, c_size_t),
        "SetPacked": (_PACKED, _PACKED, _SIZE),
        "GetPacked": (_PACKED, _LIST),
    },
)
HASH = _declare_all(
    "dictrsHash", {"Create": (), "Release": (), "SetLimits": (c_size_t, c_size_t), **_HASH_COMMANDS}
)
KEYSPACE = _declare_all(
    "dictrsKeyspace",
    {
        "Create": (),
        "Release": (),
        "SetLimits": (c_size_t, c_size_t),
        "Set": (*_STRING, *_STRING),
        "Get": (*_STRING, _BYTES),
        "Delete": (_BYTES, c_size_t, _SIZE),
        "Exists": (_BYTES, c_size_t, _SIZE),
        "Type": (*_STRING, POINTER(c_int)),
        "Length": (_SIZE,),
        "RandomKey": (_BYTES,),
        "Scan": (*_SCAN, _LIST),
        "Clear": (),
        "Rehash": (c_uint64, _FLAG),
    },
)
KEYSPACE_HASH = _declare_all("dictrsKeyspaceHash", _HASH_COMMANDS, *_STRING)
dictrsListRelease: Function = declare("dictrsListRelease", c_int, POINTER(dictrsList))
dictrsParseInteger: Function = declare("dictrsParseInteger", c_int, *_STRING, POINTER(c_int64))
