"""A saved Dict or Counter, read where it lies."""

from __future__ import annotations

import os
from collections.abc import ItemsView, Iterable, Iterator, Mapping, ValuesView
from contextlib import suppress
from typing import TYPE_CHECKING, Any, AnyStr, ClassVar, NoReturn, TypeVar

from ._files import Path, naming, require_kind

if TYPE_CHECKING:
    from ._counter import Counter
    from ._dict import Dict
    from ._table import Table

_Value = TypeVar("_Value")
_Self = TypeVar("_Self", bound="_Opened[Any, Any]")


class _Opened(Mapping[AnyStr, _Value]):
    """The reads are those of a Dict or a Counter whose map has been swapped for the file."""

    _holds_counts: ClassVar[bool]
    _reader: Table[AnyStr, _Value]
    _path: str
    _identity: int

    def __init__(self, reader: Table[AnyStr, _Value], path: Path) -> None:
        self._reader = self._opened(reader, path)
        self._identity = reader._dictrs_identity()
        # A worker that gets this in a pickle may have another working directory.
        given = os.fsdecode(path)
        self._path = given if os.path.isabs(given) else os.path.join(os.getcwd(), given)

    def _opened(self, reader: Table[AnyStr, _Value], path: Path) -> Table[AnyStr, _Value]:
        with naming(path) as name:
            require_kind(reader._dictrs_open_file(name)[1], self._holds_counts)
        return reader

    def __getstate__(self) -> dict[str, Any]:
        if self.closed:
            raise ValueError("operation on a closed dictrs object")
        return {"_path": self._path, "_identity": self._identity}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A failure waits for the first use, because an exception while a worker unpickles hangs its pool."""
        vars(self).update(state)
        with suppress(OSError, ValueError):
            self._reopen()

    def _reopen(self) -> Table[AnyStr, _Value]:
        from . import Counter, Dict

        empty: Table[Any, Any] = Counter() if self._holds_counts else Dict()
        reader = self._opened(empty, self._path)
        if reader._dictrs_identity() != self._identity:
            raise ValueError(f"{self._path!r} has been replaced since the file was opened and pickled")
        self._reader = reader
        return reader

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            return self._reopen() if name == "_reader" else object.__getattribute__(self, name)

    @property
    def path(self) -> str:
        """The absolute path that the file was opened by."""
        return self._path

    @property
    def closed(self) -> bool:
        return "_reader" in vars(self) and self._reader.closed

    def close(self) -> None:
        """Unmaps the file. Any later use raises ValueError."""
        if "_reader" in vars(self):
            self._reader.close()

    def verify(self) -> None:
        """Reads the whole file, and raises ValueError if it is not as it was saved."""
        with naming(self._path):
            progress = self._reader._dictrs_verify_some(0)
            while progress:
                progress = self._reader._dictrs_verify_some(progress)

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __len__(self) -> int:
        return len(self._reader)

    def __iter__(self) -> Iterator[AnyStr]:
        return iter(self._reader)

    def __contains__(self, key: object) -> bool:
        return key in self._reader

    def __getitem__(self, key: AnyStr) -> _Value:
        return self._reader[key]

    def get(self, key: AnyStr, default: Any = None) -> Any:
        return self._reader.get(key, default)

    def items(self) -> ItemsView[AnyStr, _Value]:
        return _Items(self)

    def values(self) -> ValuesView[_Value]:
        return _Values(self)

    def __eq__(self, other: object) -> bool:
        return self._reader.__eq__(other._reader if isinstance(other, _Opened) else other)

    def __array__(self, *arguments: object, **named: object) -> NoReturn:
        self._reader.__array__()

    def __repr__(self) -> str:
        return f"<{'closed ' if self.closed else ''}{type(self).__name__} {self._path!r}>"


class _Items(ItemsView[Any, Any]):
    _mapping: _Opened[Any, Any]

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return iter(self._mapping._reader.items())

    def __contains__(self, item: Any) -> bool:
        return item in self._mapping._reader.items()


class _Values(ValuesView[Any]):
    _mapping: _Opened[Any, Any]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._mapping._reader.values())


class DictFile(_Opened[AnyStr, AnyStr]):
    """What `Dict.open` returns: a read-only mapping that processes share. It pickles by reference."""

    _holds_counts = False
    _reader: Dict[AnyStr]

    def get_many(self, keys: Iterable[AnyStr]) -> list[AnyStr | None]:
        """As `Dict.get_many`."""
        return self._reader.get_many(keys)


class CounterFile(_Opened[AnyStr, int]):
    """What `Counter.open` returns. It is as `DictFile`, but a missing key counts as 0."""

    _holds_counts = True
    _reader: Counter[AnyStr]

    def get_many(self, keys: Iterable[AnyStr]) -> list[int]:
        """As `Counter.get_many`."""
        return self._reader.get_many(keys)

    def most_common(self, n: int | None = None) -> list[tuple[AnyStr, int]]:
        """As `Counter.most_common`."""
        return self._reader.most_common(n)

    def total(self) -> int:
        """The sum of the counts."""
        return self._reader.total()
