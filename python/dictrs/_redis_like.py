"""What Hash and Keyspace share. Their methods give redis-py's signatures to a native store."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, Callable, Union

from . import _native
from ._owner import Owner

Encodable = Union[bytes, bytearray, memoryview, str, int, float]


def as_many(keys: Encodable | Iterable[Encodable]) -> Iterable[Encodable]:
    """redis-py takes one key where it takes a list of them."""
    if isinstance(keys, (bytes, bytearray, memoryview, str)) or not isinstance(keys, Iterable):
        return (keys,)
    return keys


def whole_scan(step: Callable[[int], tuple[int, Any]]) -> Iterator[Any]:
    """Yields the keys, or the pairs, of every step of a scan."""
    cursor = None
    while cursor != 0:
        cursor, found = step(cursor or 0)
        yield from found.items() if isinstance(found, dict) else found


class RedisLike(Owner):
    # A slot keeps it out of `vars`, and its long name out of a subclass's way.
    __slots__ = ("__dict__", "__weakref__", "_dictrs_store")
    _is_keyspace: bool

    def __init__(
        self,
        *,
        decode_responses: bool = False,
        hash_max_ziplist_entries: int = 512,
        hash_max_ziplist_value: int = 64,
    ) -> None:
        self._dictrs_store = _native.Store(
            self._is_keyspace, bool(decode_responses), hash_max_ziplist_entries, hash_max_ziplist_value
        )

    def close(self) -> None:
        """Frees the memory now. Any later use raises ValueError."""
        self._dictrs_store.close()

    @property
    def closed(self) -> bool:
        return self._dictrs_store.closed

    def rehash(self, ms: float = 1) -> bool:
        """Shrinks, rehashes and gives memory back for about this long. Returns whether work remains."""
        return self._dictrs_store.rehash(ms)

    def _contents(self) -> dict[str, Any]:
        store = self._dictrs_store
        options = {
            "decode_responses": store.decode_responses,
            "hash_max_ziplist_entries": store.limits[0],
            "hash_max_ziplist_value": store.limits[1],
        }
        return {"options": options, "chunks": store.save()}

    def _restore(self, state: dict[str, Any], version: int) -> None:
        RedisLike.__init__(self, **state["options"])
        store = self._dictrs_store
        if version > 1:
            store.load(state["chunks"])
            return
        for key, held in state["items"] if self._is_keyspace else [(b"", state)]:
            if isinstance(held, bytes):
                store.set(key, held, False, False, False)
            else:
                store.restore_hash(key, held["is_ziplist"], held["items"])
