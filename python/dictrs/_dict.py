"""The byte-string map as a mutable mapping.

For `Dict` itself, its native base does the work. For a subclass, each method goes through the
subclass's own `__getitem__` and its like, as in any `MutableMapping`.
"""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, Iterator, Mapping, MutableMapping, ValuesView
from itertools import chain, islice
from threading import get_ident
from typing import TYPE_CHECKING, Any, AnyStr, Literal, TypeVar, overload

from . import _native, _numbers
from ._filling import BUILT_IN, as_pair, pairs_of
from ._owner import Owner
from ._turns import turn

_REPR_ITEMS = 20
_MISSING: Any = object()
_Self = TypeVar("_Self", bound="Dict[Any]")

if TYPE_CHECKING:
    _Map = _native.Map
else:

    class _Map(_native.Map, Owner, MutableMapping):
        """What `_native.Map` is to a type checker."""

        def __new__(cls, /, *arguments, **named):
            return object.__new__(cls)


class Dict(_Map[AnyStr]):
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
        self._dictrs_open(bool(text), Dict, _native.MapIterator)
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

    def close(self) -> None:
        """Frees the memory now. Any later use raises ValueError."""
        self._dictrs_close()

    @property
    def closed(self) -> bool:
        return self._dictrs_is_closed()

    def items(self) -> ItemsView[AnyStr, AnyStr]:
        return _StoredItems(self) if _serves_stored(self, "items") else ItemsView(self)

    def values(self) -> ValuesView[AnyStr]:
        is_stored = _serves_stored(self, "values") and not _overrides(self, "items")
        return _StoredValues(self) if is_stored else _ValuesOfItems(self)

    def update(self, other: Any = (), /, **named: Any) -> None:
        """As `dict.update`. The items before a bad one are applied."""
        for source in (other, named) if named else (other,):
            if _serves_stored(self, "update"):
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
        if not _serves_stored(self, "get_many"):
            return [self.get(key) for key in keys]
        if type(keys) not in BUILT_IN:
            return [self._dictrs_lookup(key) for key in keys]
        unread = iter(keys)
        values: list[AnyStr | None] = []
        while self._dictrs_get_some(unread, values):
            pass
        return values

    def popitem(self) -> tuple[AnyStr, AnyStr]:
        """Removes and returns a random item."""
        if type(self) is Dict:
            return self._dictrs_take_any()
        with turn(self):
            # A subclass that iterates in its own way may hide or rename the stored keys.
            is_listed = _overrides(self, "__iter__") and not _overrides(self, "random_key")
            key = next(iter(self), _MISSING) if is_listed else self.random_key()
            if key is _MISSING:
                raise KeyError("the Dict is empty")
            return key, self.pop(key)

    def clear(self) -> None:
        """Removes every key."""
        removers = ("__iter__", "__delitem__", "pop", "popitem")
        if _serves_stored(self, "clear") or not any(_overrides(self, name) for name in removers):
            self._dictrs_clear()
        else:
            MutableMapping.clear(self)

    def scan(
        self, cursor: int | str | bytes = 0, match: AnyStr | None = None, count: int | None = None
    ) -> tuple[int, list[AnyStr]]:
        """Returns the next cursor, 0 at the end, and some keys. The Dict may change between calls."""
        return self._dictrs_scan(
            0 if cursor is None else _numbers.cursor(cursor), match, _numbers.count(count)
        )

    def random_key(self) -> AnyStr:
        """A key, evenly at random. Raises KeyError if there is none."""
        return self._dictrs_pick()

    def reserve(self, keys: int) -> None:
        """Makes the table large enough for this many keys."""
        self._dictrs_reserve(_numbers.size("keys", keys))

    def rehash(self, ms: float = 1) -> bool:
        """Shrinks, rehashes and gives memory back for about this long. Returns whether work remains."""
        return self._dictrs_rehash(_numbers.microseconds(ms))

    def stats(self) -> str:
        """The table's sizes and chain lengths, as Redis's DEBUG HTSTATS prints them."""
        return self._dictrs_stats()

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

    # The native `get`, `pop`, `setdefault` and `in` come here for a subclass, and for keywords.

    def _dictrs_get(self, key: Any, default: Any = None) -> Any:
        return Mapping.get(self, key, default)

    def _dictrs_pop(self, key: Any, default: Any = _MISSING) -> Any:
        arguments = (key,) if default is _MISSING else (key, default)
        if type(self) is Dict:
            return _native.Map.pop(self, *arguments)
        with turn(self):
            return MutableMapping.pop(self, *arguments)

    def _dictrs_setdefault(self, key: Any, default: Any = None) -> Any:
        if type(self) is Dict:
            return _native.Map.setdefault(self, key, default)
        with turn(self):
            return MutableMapping.setdefault(self, key, default)

    def _dictrs_contains(self, key: Any) -> bool:
        """A `__getitem__` that itself asks `in` builds on the stored keys, so those then answer."""
        if _serves_stored(self, "__contains__") or not _overrides(self, "__getitem__"):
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

    def _dictrs_describe(self) -> str:
        # No Python code runs from the iterator's start to its last item, so no thread can disturb it.
        items = (
            chain.from_iterable(map(_native.Map._dictrs_items, [self]))
            if type(self) is Dict
            else self.items()
        )
        shown = [f"{key!r}: {value!r}" for key, value in list(islice(items, _REPR_ITEMS))]
        if len(self) > _REPR_ITEMS:
            shown.append(f"...{len(self) - _REPR_ITEMS} more")
        return (
            f"{type(self).__name__}({{{', '.join(shown)}}}{', text=True' if self._dictrs_is_text() else ''})"
        )

    def _dictrs_options(self) -> dict[str, Any]:
        return {"text": self._dictrs_is_text()}

    def _dictrs_save(self, chunks: list[bytes], is_whole: bool) -> Iterator[None]:
        items = self._dictrs_items()
        while items.pack(chunks, is_whole):
            yield

    def _dictrs_restore(self, state: dict[str, Any], version: int) -> None:
        self._dictrs_open(bool(state["text"]), Dict, _native.MapIterator)
        if version > 1:
            chunks = tuple(state["chunks"])
            position: int | None = 0
            while position is not None:
                position = self._dictrs_load(chunks, position)
        elif _overrides(self, "update"):
            self.update(state["items"])
        else:
            _store_all(self, state["items"])


class _AskedAgain(BaseException):
    """It must pass a subclass's `except Exception`."""


# The instances and threads that are inside an `in`.
_open_questions: set[tuple[int, int]] = set()


def _overrides(d: Dict[Any], name: str) -> bool:
    return getattr(type(d), name) is not getattr(Dict, name)


def _serves_stored(d: Dict[Any], name: str) -> bool:
    """Whether this method deals in the strings as they are stored. It does for a subclass that has
    its own method of that name: that reached ours through `super()`, and does its own converting."""
    return type(d) is Dict or _overrides(d, name)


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


class _StoredItems(ItemsView[Any, Any]):
    _mapping: Dict[Any]

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return self._mapping._dictrs_items()


class _StoredValues(ValuesView[Any]):
    _mapping: Dict[Any]

    def __iter__(self) -> Iterator[Any]:
        return self._mapping._dictrs_values()


class _ValuesOfItems(ValuesView[Any]):
    _mapping: Dict[Any]

    def __iter__(self) -> Iterator[Any]:
        return (value for _, value in self._mapping.items())
