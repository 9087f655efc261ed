"""The byte-string map as a mutable mapping."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from threading import get_ident
from typing import Any, AnyStr, Literal, TypeVar, overload

from . import _native
from ._filling import BUILT_IN, as_pair, pairs_of
from ._table import Table, overrides, serves_stored

_Self = TypeVar("_Self", bound="Dict[Any]")


class Dict(Table[AnyStr, AnyStr]):
    """Maps bytes to bytes, or with `text=True` str to str. The order is arbitrary."""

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

    def __init__(self, items: Any = (), /, *, text: bool = False) -> None:
        self._dictrs_open(bool(text), False, Dict, _native.MapIterator)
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

    def update(self, other: Any = (), /, **named: Any) -> None:
        """As `dict.update`. The items before a bad one are applied."""
        for source in (other, named) if named else (other,):
            if serves_stored(self, "update"):
                _store_all(self, source)
            else:
                for index, pair in enumerate(pairs_of(source)):
                    key, value = as_pair(pair, index)
                    self[key] = value

    def get_many(self, keys: Iterable[AnyStr]) -> list[AnyStr | None]:
        """The value of each key, or None. For a list, a tuple, a set or a dict of keys it is much
        faster than single lookups."""
        if isinstance(keys, (str, bytes)):
            raise TypeError("get_many takes an iterable of keys, not one key")
        if not serves_stored(self, "get_many"):
            return [self.get(key) for key in keys]
        if type(keys) not in BUILT_IN:
            return [self._dictrs_lookup(key) for key in keys]
        unread = iter(keys)
        values: list[AnyStr | None] = []
        while self._dictrs_get_some(unread, values):
            pass
        return values

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        if type(self) is not Dict:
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
        """A `__getitem__` that itself asks `in` builds on the stored keys, so those then answer."""
        if serves_stored(self, "__contains__") or not overrides(self, "__getitem__"):
            return self._dictrs_has(key)
        question = (id(self), get_ident())
        if question in _open_questions:
            raise _AskedAgain
        try:
            _open_questions.add(question)
            return Mapping.__contains__(self, key)
        except _AskedAgain:
            return self._dictrs_has(key)
        finally:
            _open_questions.discard(question)

    def _dictrs_restore(self, state: dict[str, Any], version: int) -> None:
        self._dictrs_open(bool(state["text"]), False, Dict, _native.MapIterator)
        if version > 1:
            self._dictrs_load_all(tuple(state["chunks"]))
        elif overrides(self, "update"):
            self.update(state["items"])
        else:
            _store_all(self, state["items"])


Dict._dictrs_plain = Dict


class _AskedAgain(BaseException):
    """It must pass a subclass's `except Exception`."""


# The instances and threads that are inside an `in`.
_open_questions: set[tuple[int, int]] = set()


def _store_all(d: Dict[Any], source: Any) -> None:
    pairs = source._dictrs_items() if type(source) is Dict else pairs_of(source)
    store = _native.Map.__setitem__.__get__(d)
    if type(source) is not Dict and type(pairs) not in BUILT_IN:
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
