"""The byte-string map as a mutable mapping."""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, Iterator, Mapping, MutableMapping, ValuesView
from ctypes import c_bool, c_size_t, create_string_buffer
from itertools import islice
from typing import Any, AnyStr, Literal, TypeVar, overload

from . import _marshal
from ._handle import Handle, Owner
from ._store import MAP, dictrsBytes

_T = TypeVar("_T")
_MISSING: Any = object()
# Keys a C call. Enough to hide the call's cost, few enough to stay in the cache.
_BATCH = 2048
_REPR_ITEMS = 20
_set, _get = MAP["Set"], MAP["Get"]


def _from_bytes(string: Any) -> bytes:
    if type(string) is bytes:
        return string
    if isinstance(string, (bytes, bytearray, memoryview)):
        return memoryview(string).tobytes()
    hint = "; Dict(text=True) takes str" if isinstance(string, str) else ""
    raise TypeError(f"keys and values must be bytes, not {type(string).__name__}{hint}")


def _from_text(string: Any) -> bytes:
    if isinstance(string, str):
        return str.encode(string)
    raise TypeError(f"keys and values must be str, not {type(string).__name__}")


def _batches(items: Iterable[_T]) -> Iterator[list[_T]]:
    iterator = iter(items)
    return iter(lambda: list(islice(iterator, _BATCH)), [])


class Dict(Owner, MutableMapping[AnyStr, AnyStr]):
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
        self._handle = Handle(MAP)
        self._text = bool(text)
        self._encode = _from_text if text else _from_bytes
        # Iterators compare these: keys have come, gone or moved; values have been written.
        self._reshapes = self._writes = 0
        self.update(items)

    def _decode(self, string: bytes) -> Any:
        return string.decode() if self._text else string

    def _decode_all(self, strings: list[Any]) -> list[Any]:
        return [None if string is None else string.decode() for string in strings] if self._text else strings

    def _pack(self, strings: list[Any]) -> Any:
        is_ready = not self._text and set(map(type, strings)) == {bytes}
        return _marshal.pack(strings if is_ready else list(map(self._encode, strings)))

    def _reshape(self, name: str, *arguments: Any) -> bytes | None:
        with self._handle.lock:
            outcome = self._handle.call(MAP[name], *arguments)
            self._reshapes += outcome is not None
            return outcome

    def __len__(self) -> int:
        return int(self._handle.number(c_size_t, MAP["Length"]))

    def __contains__(self, key: object) -> bool:
        raw = self._encode(key)
        return self._handle.call(_get, raw, len(raw), None) is not None

    def __getitem__(self, key: AnyStr) -> AnyStr:
        raw, output = self._encode(key), dictrsBytes()
        value: Any = self._handle.call(_get, raw, len(raw), output, borrowed=output)
        if value is None:
            raise KeyError(key)
        decoded: AnyStr = value.decode() if self._text else value
        return decoded

    def __setitem__(self, key: AnyStr, value: AnyStr) -> None:
        raw_key, raw_value, added = self._encode(key), self._encode(value), c_bool()
        with self._handle.lock:
            self._handle.call(_set, raw_key, len(raw_key), raw_value, len(raw_value), added)
            self._reshapes += added.value
            self._writes += 1

    def __delitem__(self, key: AnyStr) -> None:
        raw = self._encode(key)
        if self._reshape("Delete", raw, len(raw)) is None:
            raise KeyError(key)

    def __iter__(self) -> Iterator[AnyStr]:
        return self._walk(self._reshapes, with_values=False)

    def _walk(self, reshapes: int, with_values: bool) -> Iterator[Any]:
        # While the table keeps its shape, a scan lists each key exactly once.
        cursor = None
        while cursor != 0:
            with self._handle.lock:
                self._check_shape(reshapes)
                writes = self._writes
                cursor, found = self._handle.scan(MAP["Scan"], (), cursor or 0, None, _BATCH, with_values)
            found = self._decode_all(found)
            for item in zip(found[::2], found[1::2]) if with_values else found:
                if self._reshapes == reshapes and (self._writes == writes or not with_values):
                    yield item
                else:
                    yield self._reread(reshapes, item[0] if with_values else item)
        self._check_shape(reshapes)

    def _reread(self, reshapes: int, key: Any) -> tuple[Any, Any]:
        with self._handle.lock:
            self._check_shape(reshapes)
            return key, self[key]

    def _check_shape(self, reshapes: int) -> None:
        if self._reshapes != reshapes:
            len(self)  # A closed Dict says so instead.
            raise RuntimeError("Dict changed during iteration; scan() allows that")

    def items(self) -> ItemsView[AnyStr, AnyStr]:
        return _Items(self)

    def values(self) -> ValuesView[AnyStr]:
        return _Values(self)

    def close(self) -> None:
        with self._handle.lock:
            super().close()
            self._reshapes += 1

    def clear(self) -> None:
        self._reshape("Clear")

    def pop(self, key: Any, default: Any = _MISSING) -> Any:
        with self._handle.lock:
            return super().pop(key) if default is _MISSING else super().pop(key, default)

    def popitem(self) -> tuple[AnyStr, AnyStr]:
        """Removes and returns a random item."""
        with self._handle.lock:
            key = self.random_key()
            return key, self.pop(key)

    def setdefault(self, key: Any, default: Any = None) -> Any:
        with self._handle.lock:
            return super().setdefault(key, default)

    def update(self, other: Any = (), /, **named: Any) -> None:
        """As `dict.update`, in batches. A batch that holds a bad item is not applied."""
        if type(other) is dict:
            for keys, values in zip(_batches(other), _batches(other.values())):
                self._set_many(keys, values)
        else:
            if isinstance(other, Mapping):
                other = other.items()
            elif hasattr(other, "keys"):
                other = map(lambda key, source=other: (key, source[key]), other.keys())  # type: ignore[misc]
            for batch in _batches(other):
                flat: list[Any] = []
                for key, value in batch:
                    flat += key, value
                self._set_many(flat[::2], flat[1::2])
        if named:
            self.update(named)

    def _set_many(self, keys: list[Any], values: list[Any]) -> None:
        packed = self._pack(keys), self._pack(values)
        with self._handle.lock:
            self._reshapes += self._handle.number(c_size_t, MAP["SetPacked"], *packed)
            self._writes += 1

    def get_many(self, keys: Iterable[AnyStr]) -> list[AnyStr | None]:
        """The value of each key, or None. Much faster per key than single lookups."""
        if isinstance(keys, (str, bytes)):
            raise TypeError("get_many takes an iterable of keys, not one key")
        values: list[Any] = []
        for batch in _batches(keys):
            values += self._decode_all(self._handle.strings(MAP["GetPacked"], self._pack(batch)))
        return values

    def scan(
        self, cursor: int = 0, match: AnyStr | None = None, count: int | None = None
    ) -> tuple[int, list[AnyStr]]:
        """Returns the next cursor, 0 at the end, and some keys. The Dict may change between calls."""
        pattern = None if match is None else self._encode(match)
        cursor, keys = self._handle.scan(MAP["Scan"], (), cursor, pattern, count, False)
        return cursor, self._decode_all(keys)

    def random_key(self) -> AnyStr:
        """A key, evenly at random. Raises KeyError if there is none."""
        output = dictrsBytes()
        raw = self._handle.call(MAP["RandomKey"], output, None, borrowed=output)
        if raw is None:
            raise KeyError("the Dict is empty")
        key: AnyStr = self._decode(raw)
        return key

    def reserve(self, keys: int) -> None:
        """Makes the table large enough for this many keys."""
        self._reshape("Reserve", _marshal.unsigned("keys", keys))

    def rehash(self, ms: float = 1) -> bool:
        """Shrinks and rehashes for about this long. Returns whether work remains."""
        unfinished = c_bool()
        self._reshape("Rehash", _marshal.microseconds(ms), unfinished)
        return unfinished.value

    def stats(self) -> str:
        """The table's sizes and chain lengths, as Redis's DEBUG HTSTATS prints them."""
        report = create_string_buffer(8192)
        self._handle.call(MAP["Stats"], report, len(report))
        return report.value.decode()

    def memory_usage(self) -> int:
        """Bytes allocated, keys and values included, without malloc's own overhead."""
        return int(self._handle.number(c_size_t, MAP["MemoryUsage"]))

    def _describe(self) -> str:
        shown = [f"{key!r}: {value!r}" for key, value in islice(self.items(), _REPR_ITEMS)]
        if len(self) > _REPR_ITEMS:
            shown.append(f"...{len(self) - _REPR_ITEMS} more")
        return f"{type(self).__name__}({{{', '.join(shown)}}}{', text=True' if self._text else ''})"

    def __getstate__(self) -> dict[str, Any]:
        with self._handle.lock:
            return {"text": self._text, "items": list(self.items())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Dict.__init__(self, state["items"], text=state["text"])


class _Items(ItemsView[Any, Any]):
    _mapping: Dict[Any]

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return self._mapping._walk(self._mapping._reshapes, with_values=True)


class _Values(ValuesView[Any]):
    _mapping: Dict[Any]

    def __iter__(self) -> Iterator[Any]:
        return (value for _, value in self._mapping.items())
