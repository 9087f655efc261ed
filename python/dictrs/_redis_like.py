"""What Hash and Keyspace share. Their methods give redis-py's signatures to a native store."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any, Callable, Union

from . import _native, _numbers
from ._errors import DataError, ResponseError
from ._owner import Owner, at_one_moment

Encodable = Union[bytes, bytearray, memoryview, str, int, float]

# The native hash commands take a key, which a hash of its own ignores.
NO_NAME = b""
_OPTIONS = ("decode_responses", "hash_max_ziplist_entries", "hash_max_ziplist_value")


def whole_scan(step: Callable[[int], tuple[int, Any]]) -> Iterator[Any]:
    """Yields the keys, or the pairs, of every step of a scan."""
    cursor = None
    while cursor != 0:
        cursor, found = step(cursor or 0)
        yield from found.items() if isinstance(found, dict) else found


def _read(store: _native.Store, arguments: Iterable[Any]) -> tuple[Any, ...]:
    """Copies each item before it asks for the next, since an iterable may reuse one buffer."""
    if type(arguments) in (list, tuple):
        return tuple(arguments)
    return tuple([store.encode(argument) for argument in arguments])


def hmget(store: _native.Store, name: Encodable, keys: Any, more: tuple[Encodable, ...]) -> list[Any]:
    # redis-py takes one key where it takes a list of them.
    is_one = isinstance(keys, (bytes, bytearray, memoryview, str)) or not isinstance(keys, Iterable)
    return store.hmget(name, ((keys,) if is_one else _read(store, keys)) + more)


def hset(
    store: _native.Store, name: Encodable, key: Any, value: Any, mapping: Mapping[Any, Any] | None, items: Any
) -> int:
    flat = _read(store, items) if items else ()
    if key is not None:
        flat += (key, value)
    if mapping:
        strings = chain.from_iterable(mapping.items())
        flat += tuple(strings) if type(mapping) is dict else _read(store, strings)
    return store.hset(name, flat)


def hscan(
    store: _native.Store, name: Encodable, cursor: Any, match: Any, count: Any, no_values: Any
) -> tuple[int, Any]:
    return store.hscan(name, _numbers.cursor(cursor), match, _numbers.count(count), not no_values)


def if_given(no_values: bool | None) -> dict[str, Any]:
    """A subclass's `hscan` need not know this option unless it is used."""
    return {} if no_values is None else {"no_values": no_values}


class RedisLike(Owner):
    _dictrs_is_keyspace: bool
    _dictrs_store: _native.Store

    def __init__(
        self,
        *,
        decode_responses: bool = False,
        hash_max_ziplist_entries: int = 512,
        hash_max_ziplist_value: int = 64,
    ) -> None:
        options = (
            bool(decode_responses),
            _numbers.size("hash_max_ziplist_entries", hash_max_ziplist_entries),
            _numbers.size("hash_max_ziplist_value", hash_max_ziplist_value),
        )
        # As with a dict, a second call keeps the keys.
        if "_dictrs_store" not in vars(self) or self.closed:
            self._dictrs_open(options, ())
        elif options != self._dictrs_store.options():
            self._dictrs_open(options, tuple(at_one_moment(self, self._dictrs_save)))

    def _dictrs_open(self, options: tuple[bool, int, int], chunks: tuple[bytes, ...]) -> None:
        store = _native.Store()
        store.open((ResponseError, DataError), self._dictrs_is_keyspace, *options)
        progress: tuple[int, int, int] | None = (0, 0, 0) if chunks else None
        while progress is not None:
            progress = store.load(chunks, progress)
        self._dictrs_store = store

    def close(self) -> None:
        """Frees the memory now. Any later use raises ValueError."""
        self._dictrs_store.close()

    @property
    def closed(self) -> bool:
        return self._dictrs_store.is_closed()

    def rehash(self, ms: float = 1) -> bool:
        """Shrinks, rehashes and gives memory back for about this long. Returns whether work remains."""
        return self._dictrs_store.rehash(_numbers.microseconds(ms))

    def _dictrs_memory_usage(self) -> int:
        return self._dictrs_store.memory_usage()

    def _dictrs_writes(self) -> int:
        return self._dictrs_store.writes()

    def _dictrs_options(self) -> dict[str, Any]:
        return {"options": dict(zip(_OPTIONS, self._dictrs_store.options()))}

    def _dictrs_save(self, chunks: list[bytes], is_whole: bool) -> Iterator[None]:
        store, cursor = self._dictrs_store, 0
        hashes = [] if self._dictrs_is_keyspace else [NO_NAME]
        while self._dictrs_is_keyspace and (
            cursor := store.save_keys(chunks, cursor, None if is_whole else hashes)
        ):
            yield
        for name in hashes:
            while cursor := store.save_hash(chunks, cursor, name, is_whole):
                yield

    def _dictrs_restore(self, state: dict[str, Any], version: int) -> None:
        decodes, entries, value = (state["options"][name] for name in _OPTIONS)
        self._dictrs_open((decodes, entries, value), tuple(state["chunks"]) if version > 1 else ())
        if version > 1:
            return
        store = self._dictrs_store
        for key, held in state["items"] if self._dictrs_is_keyspace else [(NO_NAME, state)]:
            if isinstance(held, bytes):
                store.set(key, held, False, False, False)
            else:
                store.restore_pairs(key, bool(held["is_ziplist"]), tuple(held["items"]))
