"""dict.h (the Redis 4.0 to 6.0 generation), dictrs.h and dictrs_store.h, under their C names.

This is C: a bad pointer or a wrong length crashes the interpreter. Pointers are integers or None.
"""

from __future__ import annotations

from ctypes import CFUNCTYPE, POINTER, c_bool, c_int, c_uint64, c_void_p
from typing import Any

from . import _callbacks, _library
from ._declarations import *  # noqa: F403
from ._declarations import dictEntry, dictType
from ._library import Function

library_path: str = _library.library_path

dictHashFunction = CFUNCTYPE(c_uint64, c_void_p)
dictDupFunction = CFUNCTYPE(c_void_p, c_void_p, c_void_p)
dictCompareFunction = CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p)
dictDestructorFunction = CFUNCTYPE(None, c_void_p, c_void_p)
dictEmptyFunction = CFUNCTYPE(None, c_void_p)
dictScanFunction = CFUNCTYPE(None, c_void_p, POINTER(dictEntry))
dictScanBucketFunction = CFUNCTYPE(None, c_void_p, POINTER(POINTER(dictEntry)))
dictrsVisitFunction = CFUNCTYPE(c_bool, c_void_p, POINTER(dictEntry))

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
    prototypes = {field[0]: field[1] for field in dictType._fields_}
    for name, function in members.items():
        if name not in prototypes:
            raise TypeError(f"dictType has no member {name!r}")
        if not callable(function) and (function is not None or name == "hashFunction"):
            raise TypeError(f"{name} must be callable")
    defined = dictType(**{name: callback(prototypes[name], f) for name, f in members.items()})
    _types_in_use.append(defined)
    return defined
