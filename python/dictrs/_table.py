"""What Dict and Counter share: a mutable mapping over the byte-string map.

The native base does the work, unless a subclass overrides a method that others build on. Then
`_subclasses` decides which calls go through it.
"""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, Iterator, MutableMapping, ValuesView
from contextlib import AbstractContextManager
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, AnyStr, ClassVar, NoReturn, TypeVar

from . import _files, _native, _numbers
from ._filling import BUILT_IN
from ._locks import lock_of
from ._owner import Owner
from ._subclasses import is_plain, overrides, takes_detour

_REPR_ITEMS = 20
_MISSING: Any = object()
_Value = TypeVar("_Value")
_Self = TypeVar("_Self", bound="Table[Any, Any]")

if TYPE_CHECKING:
    _Map = _native.Map
else:

    class _Map(_native.Map, Owner, MutableMapping):
        """What `_native.Map` is to a type checker."""

        def __new__(cls, /, *arguments, **named):
            return object.__new__(cls)


class Table(_Map[AnyStr, _Value]):
    # Dict or Counter.
    _dictrs_base: ClassVar[type]
    _dictrs_holds_counts: ClassVar[bool]

    def _dictrs_start(self, is_text: bool, holds_counts: bool) -> None:
        plain_class = type(self) if is_plain(type(self)) else object
        self._dictrs_open(is_text, holds_counts, plain_class, _native.MapIterator)

    def _dictrs_init(self, text: bool | None) -> None:
        """As with a dict, a second `__init__` keeps the keys."""
        if not self._dictrs_is_closed():
            if text is None or bool(text) == self._dictrs_is_text():
                return
            if len(self):
                raise ValueError(
                    f"a {type(self).__name__} that holds keys cannot change between bytes and text"
                )
        self._dictrs_start(bool(text), self._dictrs_holds_counts)

    @classmethod
    def _dictrs_check_can_open(cls) -> None:
        if not is_plain(cls):
            raise TypeError(f"an opened file cannot go through the methods of {cls.__name__}: use its load()")

    def __array__(self, *arguments: object, **named: object) -> NoReturn:
        """NumPy, and so pandas, would otherwise take the keys for the data."""
        raise TypeError("a mapping is not an array: pass dict(table.items()), or list(table) for its keys")

    def close(self) -> None:
        """Frees the memory now. Any later use raises ValueError."""
        self._dictrs_close()

    @property
    def closed(self) -> bool:
        return self._dictrs_is_closed()

    def items(self) -> ItemsView[AnyStr, _Value]:
        return _Items(self) if takes_detour(self, "items") else _StoredItems(self)

    def values(self) -> ValuesView[_Value]:
        return _ValuesOfItems(self) if takes_detour(self, "values") else _StoredValues(self)

    def popitem(self) -> tuple[AnyStr, _Value]:
        """Removes and returns a random item."""
        if self._dictrs_is_plain():
            return self._dictrs_take_any()
        with lock_of(self):
            # A subclass that iterates in its own way may hide or rename the stored keys.
            is_listed = overrides(self, "__iter__") and not overrides(self, "random_key")
            key = next(iter(self), _MISSING) if is_listed else self.random_key()
            if key is _MISSING:
                raise KeyError("dictionary is empty")
            return key, self.pop(key)

    def clear(self) -> None:
        """Removes every key."""
        if takes_detour(self, "clear"):
            MutableMapping.clear(self)
        else:
            self._dictrs_clear()

    def scan(
        self, cursor: int | str | bytes = 0, match: AnyStr | None = None, count: int | None = None
    ) -> tuple[int, list[AnyStr]]:
        """Returns the next cursor, 0 at the end, and some keys. The keys may change between calls."""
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
        """The table's size, and how full its groups of slots are."""
        return self._dictrs_stats()

    def save(self, path: _files.Path) -> None:
        """Writes one moment's keys and values to a file. Whatever goes wrong, the path has the old file
        or the whole new one. Attributes are not saved."""
        _files.save(self, path)

    @classmethod
    def load(cls: type[_Self], path: _files.Path) -> _Self:
        """Checks the whole of a saved file, and reads it into a new object, which `cls()` makes."""
        made = cls()
        _files.load(made, path, cls._dictrs_holds_counts)
        return made

    @classmethod
    def writer(
        cls, path: _files.Path, *, text: bool = False, seed: int | None = None
    ) -> AbstractContextManager[_files.Writer[Any, Any]]:
        """For a `with` block that writes a file one item at a time, so that it may be larger than memory.
        The file appears if the block ends with no exception. With a seed, equal items give equal bytes."""
        if cls.__setitem__ is not _native.Map.__setitem__:
            raise TypeError(f"a writer cannot go through {cls.__name__}.__setitem__: fill one and save it")
        return _files.writing(path, bool(text), cls._dictrs_holds_counts, seed)

    # The native `get`, `pop`, `setdefault` and `in` come here for a subclass, and for keywords.

    def _dictrs_get(self, key: Any, default: Any = None) -> Any:
        try:
            return self._dictrs_fetch(key)
        except KeyError:
            return default

    def _dictrs_pop(self, key: Any, default: Any = _MISSING) -> Any:
        if self._dictrs_is_plain():
            return self._dictrs_take(key) if default is _MISSING else self._dictrs_take_or(key, default)
        with lock_of(self):
            try:
                value = self._dictrs_fetch(key)
            except KeyError:
                if default is _MISSING:
                    raise
                return default
            del self[key]
            return value

    def _dictrs_setdefault(self, key: Any, default: Any = None) -> Any:
        if self._dictrs_is_plain():
            return self._dictrs_setdefault_stored(key, default)
        with lock_of(self):
            try:
                return self._dictrs_fetch(key)
            except KeyError:
                self[key] = default
            return default

    def _dictrs_get_stored(self, keys: Iterable[Any]) -> list[Any]:
        """The stored value of each key. A missing one gives None, or 0 in a Counter."""
        if type(keys) not in BUILT_IN:
            return [self._dictrs_lookup(key) for key in keys]
        unread = iter(keys)
        values: list[Any] = []
        while self._dictrs_get_some(unread, values):
            pass
        return values

    def _dictrs_fetch(self, key: Any) -> Any:
        """The key's value, or KeyError."""
        return self[key]

    def _dictrs_first_items(self, count: int) -> list[tuple[Any, Any]]:
        # No Python code runs from the iterator's start to its last item, so no thread can disturb it.
        items = (
            chain.from_iterable(map(_native.Map._dictrs_items, [self]))
            if self._dictrs_is_plain()
            else self.items()
        )
        return list(islice(items, count))

    def _dictrs_describe(self) -> str:
        shown = [f"{key!r}: {value!r}" for key, value in self._dictrs_first_items(_REPR_ITEMS)]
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

    def _dictrs_load_all(self, chunks: tuple[bytes, ...]) -> None:
        position: int | None = 0
        while position is not None:
            position = self._dictrs_load(chunks, position)


class _Items(ItemsView[Any, Any]):
    _mapping: Table[Any, Any]

    def __contains__(self, item: Any) -> bool:
        key, value = item
        found = self._mapping.get(key, _MISSING)
        return found is not _MISSING and (found is value or found == value)


class _StoredItems(_Items):
    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return self._mapping._dictrs_items()


class _StoredValues(ValuesView[Any]):
    _mapping: Table[Any, Any]

    def __iter__(self) -> Iterator[Any]:
        return self._mapping._dictrs_values()


class _ValuesOfItems(ValuesView[Any]):
    _mapping: Table[Any, Any]

    def __iter__(self) -> Iterator[Any]:
        return (value for _, value in self._mapping.items())
