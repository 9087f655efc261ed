"""Declares the functions of `capi`, and guards the keys and values that a dict keeps only the address of."""

from __future__ import annotations

import copy
import ctypes
from ctypes import c_void_p, cast
from typing import Any

from ._callbacks import raise_pending
from ._library import library

_Plain: Any = library._FuncPtr
_ROLES = {"key": "key", "key1": "key", "key2": "key", "val": "val", "vals": "val", "keys": "key"}
_ADDING = {
    "dictAdd",
    "dictAddRaw",
    "dictAddOrFind",
    "dictReplace",
    "dictReplaceRaw",
    "dictrsTryAdd",
    "dictrsAddMany",
}

# The objects that each dict points to, by the address of the dict and the id of the object.
_kept: dict[int | None, dict[int, object]] = {}


def _address(d: Any) -> int | None:
    return ctypes.addressof(d) if isinstance(d, ctypes.Structure) else cast(d, c_void_p).value


def _keep(d: Any, given: Any) -> None:
    # An array of c_char_p lets go of a string when another is put in its place.
    _kept.setdefault(_address(d), {})[id(given)] = given
    if inner := copy.copy(getattr(given, "_objects", None)):
        _kept[_address(d)][id(inner)] = inner


def _is_ready_made(members: Any, name: str, *ready_made: str) -> bool:
    """Whether a type has this callback of one of those types, as a copy of that type does too."""
    theirs = (type(members).in_dll(library, other) for other in ready_made)
    return _address(getattr(members, name)) in [_address(getattr(other, name)) for other in theirs]


def _checked(members: Any, role: str, given: Any, is_stored: bool) -> Any:
    """A key or value as it goes to a dict with this type."""
    if not isinstance(given, (str, bytes)):
        return given
    if role == "key":
        strings = ("dictrsTypeString", "dictrsTypeStringCaseBlind", "dictTypeHeapStrings")
        is_string = _is_ready_made(members, "hashFunction", *strings)
    else:
        is_string = _is_ready_made(members, "valDup", "dictTypeHeapStringCopyKeyValue")
    if is_string and isinstance(given, str):
        raise TypeError("this dict holds C strings, so pass bytes, not str: call .encode() on it")
    if is_string and 0 in given:
        raise ValueError("this dict holds C strings, which end at a zero byte: use a dictrsMap for any bytes")
    frees = _is_ready_made(members, role + "Destructor", "dictTypeHeapStringCopyKeyValue")
    if is_stored and frees and not getattr(members, role + "Dup"):
        raise TypeError("this dict would free Python's memory: use dictTypeHeapStringCopyKeyValue")
    # ctypes would make a copy that lasts only for the call.
    return ctypes.create_unicode_buffer(given) if isinstance(given, str) else given


class _OnKeys(_Plain):  # type: ignore[misc]
    """A function that takes a dict, and keys or values."""

    _flags_, _restype_ = _Plain._flags_, ctypes.c_int

    def __call__(self, d: Any, *arguments: Any) -> Any:
        if not d or all(given is None or isinstance(given, int) for given in arguments):
            return super().__call__(d, *arguments)
        inside = d if isinstance(d, ctypes.Structure) else cast(d, self.argtypes[0]).contents
        members, is_set = inside.type.contents, self.__name__ in ("dictSetKey", "dictSetVal")
        is_stored, checked = is_set or self.__name__ in _ADDING, list(arguments)
        roles = [(at, role) for at, role in enumerate(self.roles[: len(checked)]) if role]
        for at, role in roles:
            checked[at] = _checked(members, role, checked[at], is_stored)
        before = inside.ht[0].used + inside.ht[1].used
        try:
            return super().__call__(d, *checked)
        finally:
            is_new = is_set or inside.ht[0].used + inside.ht[1].used != before
            for at, role in roles if is_stored else ():
                is_taken = is_new or (role == "val" and self.__name__ == "dictReplace")
                if is_taken and not isinstance(checked[at], int) and not getattr(members, role + "Dup"):
                    _keep(d, checked[at])


def _created(d: Any, function: Any, arguments: tuple[Any, ...]) -> Any:
    """A dict also points to its type and its privdata."""
    _kept[_address(d)] = {id(given): given for given in arguments}
    return raise_pending(d, function, arguments)


class _Release(_Plain):  # type: ignore[misc]
    _flags_, _restype_ = _Plain._flags_, ctypes.c_int

    def __call__(self, d: Any) -> None:
        # The destructors still need them. Afterwards, the address may at once be another thread's dict.
        kept = _kept.pop(_address(d), None)
        super().__call__(d)
        del kept


def declare(name: str, returns: Any, parameters: dict[str, Any]) -> Any:
    roles = [_ROLES.get(parameter) for parameter in parameters][1:] if "d" in parameters else []
    function = (_OnKeys if any(roles) else _Release if name == "dictRelease" else _Plain)((name, library))
    function.__name__, function.roles = name, roles
    function.restype, function.argtypes = returns, tuple(parameters.values())
    function.errcheck = _created if name == "dictCreate" else raise_pending
    return function
