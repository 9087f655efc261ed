"""The byte-string map as a mutable mapping."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from typing import Any, AnyStr, Literal, TypeVar, overload

from . import _native
from ._files import Path
from ._filling import BUILT_IN, HasKeys, as_pair, pairs_of, refuse_one_key
from ._opened import DictFile
from ._subclasses import overrides, takes_detour
from ._table import Table

_Self = TypeVar("_Self", bound="Dict[Any]")

# The Dict whose `__getitem__` is being run by `in`, and whether the key in question is stored as it is.
_asked: ContextVar[tuple[object, bool]] = ContextVar("asked", default=(None, False))


class Dict(Table[AnyStr, AnyStr]):
    """Maps bytes to bytes, or with `text=True` str to str. Keys stay in the order of their adds."""

    _dictrs_holds_counts = False

    @overload
    def __init__(
        self: Dict[bytes],
        items: Mapping[bytes, bytes] | Iterable[tuple[bytes, bytes]] = ...,
        /,
        *,
        text: Literal[False] = ...,
    ) -> None: ...

    @overload
    def __init__(
        self: Dict[str], items: Mapping[str, str] | Iterable[tuple[str, str]] = ..., /, *, text: Literal[True]
    ) -> None: ...

    def __init__(self, items: Any = (), /, *, text: bool | None = None) -> None:
        self._dictrs_init(text)
        self.update(items)

    @classmethod
    def fromkeys(cls: type[_Self], keys: Iterable[Any], value: Any = None, /, *, text: bool = False) -> _Self:
        """Sets each key to `value`. None cannot be stored, so it stands for the empty string."""
        made = cls(text=True) if text else cls()
        if value is None:
            value = "" if made._dictrs_is_text() else b""
        for key in keys:
            made[key] = value
        return made

    @classmethod
    def open(cls, path: Path) -> DictFile[Any]:
        """Opens a saved file for reading where it lies, in constant time and memory."""
        cls._dictrs_check_can_open()
        return DictFile(Dict(), path)

    @overload
    def update(self, other: HasKeys[AnyStr, AnyStr], /, **named: AnyStr) -> None: ...

    @overload
    def update(self, other: Iterable[tuple[AnyStr, AnyStr]] = ..., /, **named: AnyStr) -> None: ...

    def update(self, other: Any = (), /, **named: Any) -> None:
        """As `dict.update`. The items before a bad one are applied."""
        for source in (other, named) if named else (other,):
            if takes_detour(self, "update"):
                for index, pair in enumerate(pairs_of(source)):
                    key, value = as_pair(pair, index)
                    self[key] = value
            else:
                _store_all(self, source)

    def get_many(self, keys: Iterable[AnyStr]) -> list[AnyStr | None]:
        """The value of each key, or None. For a list, a tuple, a set or a dict of keys it is much
        faster than single lookups."""
        refuse_one_key(keys)
        if takes_detour(self, "get_many"):
            return [self.get(key) for key in keys]
        return self._dictrs_get_stored(keys)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        if not self._dictrs_is_plain():
            return dict(self.items()) == dict(other.items())
        if len(self) != len(other):
            return False
        for key, value in other.items():
            try:
                ours = self[key]
            except (KeyError, TypeError):
                return False
            if not ours == value:  # noqa: SIM201, as dict does
                return False
        return True

    def __or__(self: _Self, other: Mapping[Any, Any]) -> _Self:
        if not isinstance(other, Mapping):
            return NotImplemented
        return self.copy().__ior__(other)

    def __ror__(self: _Self, other: Mapping[Any, Any]) -> _Self:
        if not isinstance(other, Mapping):
            return NotImplemented
        return self.copy().__ior__((key, other[key]) for key in other if key not in self)

    def __ior__(self: _Self, other: Mapping[Any, Any] | Iterable[tuple[Any, Any]]) -> _Self:
        self.update(other)
        return self

    def _dictrs_contains(self, key: Any) -> bool:
        """An overridden `__getitem__` may rename a key or hide it, but a default does not count."""
        if _asked.get()[0] is self or not takes_detour(self, "__contains__"):
            return self._dictrs_has(key) or self._dictrs_note_miss()
        is_stored = False
        with suppress(TypeError):
            is_stored = self._dictrs_has(key)
        token = _asked.set((self, is_stored))
        try:
            self[key]
        except (KeyError, _Miss):
            return False
        finally:
            _asked.reset(token)
        return True

    def _dictrs_note_miss(self) -> bool:
        """Stops a `__getitem__` that `in` is running, before it can make up a default or store one."""
        asked, is_stored = _asked.get()
        if asked is self and not is_stored:
            raise _Miss
        return False

    def _dictrs_restore(self, state: dict[str, Any], version: int) -> None:
        self._dictrs_start(bool(state["text"]), False)
        if version > 1:
            self._dictrs_load_all(tuple(state["chunks"]))
        elif overrides(self, "update"):
            self.update(state["items"])
        else:
            _store_all(self, state["items"])


Dict._dictrs_base = Dict


class _Miss(BaseException):
    """It must pass a subclass's `except Exception`."""


def _store_all(d: Dict[Any], source: Any) -> None:
    is_dict = isinstance(source, Dict) and source._dictrs_is_plain() and not overrides(source, "keys")
    pairs = source._dictrs_items() if is_dict else pairs_of(source)
    store = _native.Map.__setitem__.__get__(d)
    if not is_dict and type(pairs) not in BUILT_IN:
        for index, pair in enumerate(pairs):
            key, value = pair if type(pair) is tuple and len(pair) == 2 else as_pair(pair, index)
            store(key, value)
        return
    unread, index = iter(pairs), -1
    odd: list[Any] = []
    while taken := d._dictrs_set_some(unread, odd):
        index += taken
        if odd:
            store(*as_pair(odd.pop(), index))
