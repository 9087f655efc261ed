"""Keys that hold strings or hashes."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from ctypes import c_bool, c_int, c_size_t
from typing import Any

from . import _marshal
from ._commands import Encodable, HashCommands, RedisLike, array_argument, encode, string_argument
from ._errors import ResponseError
from ._store import KEYSPACE, KEYSPACE_HASH

# Indexed by dictrsKind.
_KINDS = (b"none", b"string", b"hash")


class _HashAtKey(HashCommands):
    _commands = KEYSPACE_HASH

    def __init__(self, owner: RedisLike, name: Encodable) -> None:
        self._owner, self._key = owner, string_argument(name)


class Keyspace(RedisLike):
    """One Redis database of strings and hashes, with redis-py's methods."""

    _functions = KEYSPACE

    def set(self, name: Encodable, value: Encodable, *, nx: bool = False, xx: bool = False) -> bool | None:
        """Returns True, or None if `nx` found the key or `xx` did not."""
        key, string = string_argument(name), string_argument(value)
        if nx and xx:
            raise ResponseError("syntax error")
        with self._handle.lock:
            if (nx or xx) and bool(self.exists(key[0])) == bool(nx):
                return None
            self._handle.call(KEYSPACE["Set"], *key, *string)
        return True

    def _raw_string(self, name: Encodable) -> bytes | None:
        return self._handle.string(KEYSPACE["Get"], *string_argument(name))

    def get(self, name: Encodable) -> Any:
        return self._decode(self._raw_string(name))

    def delete(self, *names: Encodable) -> int:
        return int(self._handle.number(c_size_t, KEYSPACE["Delete"], *array_argument("del", names)))

    def exists(self, *names: Encodable) -> int:
        return int(self._handle.number(c_size_t, KEYSPACE["Exists"], *array_argument("exists", names)))

    def _kind(self, name: Encodable) -> bytes:
        return _KINDS[int(self._handle.number(c_int, KEYSPACE["Type"], *string_argument(name)))]

    def type(self, name: Encodable) -> Any:
        return self._decode(self._kind(name))

    def object(self, infotype: str, key: Encodable) -> Any:
        """Only `object("encoding", key)`, and only for a hash. None for a missing key."""
        if encode(infotype).lower() != b"encoding":
            raise ResponseError(f"unknown subcommand {infotype!r}: only 'encoding' is supported")
        with self._handle.lock:
            return _HashAtKey(self, key).encoding() if self.exists(key) else None

    def ziplist(self, name: Encodable) -> bytes | None:
        """A hash's ziplist in Redis's byte format, or None if there is none."""
        return _HashAtKey(self, name).ziplist()

    def dbsize(self) -> int:
        return int(self._handle.number(c_size_t, KEYSPACE["Length"]))

    def randomkey(self) -> Any:
        return self._decode(self._handle.string(KEYSPACE["RandomKey"]))

    def _raw_scan(self, cursor: int, match: Encodable | None, count: int | None) -> tuple[int, list[Any]]:
        return self._handle.scan(
            KEYSPACE["Scan"], (), cursor, None if match is None else encode(match), count
        )

    def scan(
        self,
        cursor: int = 0,
        match: Encodable | None = None,
        count: int | None = None,
        _type: str | None = None,
    ) -> tuple[int, list[Any]]:
        with self._handle.lock:
            cursor, keys = self._raw_scan(cursor, match, count)
            if _type is not None:
                keys = [key for key in keys if self._kind(key) == encode(_type).lower()]
        return cursor, list(map(self._decode, keys))

    def scan_iter(
        self, match: Encodable | None = None, count: int | None = None, _type: str | None = None
    ) -> Iterator[Any]:
        cursor = None
        while cursor != 0:
            cursor, keys = self.scan(cursor or 0, match, count, _type)
            yield from keys

    def keys(self, pattern: Encodable = "*") -> list[Any]:
        return self.scan(0, pattern, sys.maxsize)[1]

    def flushdb(self, asynchronous: bool = False) -> bool:
        """`asynchronous` is accepted as in redis-py; the memory is freed at once either way."""
        self._handle.call(KEYSPACE["Clear"])
        return True

    def rehash(self, ms: float = 1) -> bool:
        """Shrinks and rehashes for about this long. Returns whether work remains."""
        return bool(self._handle.number(c_bool, KEYSPACE["Rehash"], _marshal.microseconds(ms)))

    def hset(
        self,
        name: Encodable,
        key: Encodable | None = None,
        value: Encodable | None = None,
        mapping: Mapping[Any, Encodable] | None = None,
        items: Sequence[Encodable] | None = None,
    ) -> int:
        return _HashAtKey(self, name).hset(key, value, mapping, items)

    def hmset(self, name: Encodable, mapping: Mapping[Any, Encodable]) -> bool:
        return _HashAtKey(self, name).hmset(mapping)

    def hsetnx(self, name: Encodable, key: Encodable, value: Encodable) -> int:
        return _HashAtKey(self, name).hsetnx(key, value)

    def hget(self, name: Encodable, key: Encodable) -> Any:
        return _HashAtKey(self, name).hget(key)

    def hmget(self, name: Encodable, keys: Encodable | Iterable[Encodable], *args: Encodable) -> list[Any]:
        return _HashAtKey(self, name).hmget(keys, *args)

    def hdel(self, name: Encodable, *keys: Encodable) -> int:
        return _HashAtKey(self, name).hdel(*keys)

    def hexists(self, name: Encodable, key: Encodable) -> bool:
        return _HashAtKey(self, name).hexists(key)

    def hlen(self, name: Encodable) -> int:
        return _HashAtKey(self, name).hlen()

    def hincrby(self, name: Encodable, key: Encodable, amount: Encodable = 1) -> int:
        return _HashAtKey(self, name).hincrby(key, amount)

    def hincrbyfloat(self, name: Encodable, key: Encodable, amount: Encodable = 1.0) -> float:
        return _HashAtKey(self, name).hincrbyfloat(key, amount)

    def hkeys(self, name: Encodable) -> list[Any]:
        return _HashAtKey(self, name).hkeys()

    def hvals(self, name: Encodable) -> list[Any]:
        return _HashAtKey(self, name).hvals()

    def hgetall(self, name: Encodable) -> dict[Any, Any]:
        return _HashAtKey(self, name).hgetall()

    def hscan(
        self, name: Encodable, cursor: int = 0, match: Encodable | None = None, count: int | None = None
    ) -> tuple[int, dict[Any, Any]]:
        return _HashAtKey(self, name).hscan(cursor, match, count)

    def hscan_iter(
        self, name: Encodable, match: Encodable | None = None, count: int | None = None
    ) -> Iterator[tuple[Any, Any]]:
        return _HashAtKey(self, name).hscan_iter(match, count)

    def _describe(self) -> str:
        return f"<{type(self).__name__}: {self.dbsize()} keys>"

    def __getstate__(self) -> dict[str, Any]:
        with self._handle.lock:
            items = [
                (key, _HashAtKey(self, key)._save() if self._kind(key) == b"hash" else self._raw_string(key))
                for key in self._raw_scan(0, None, sys.maxsize)[1]
            ]
        return {"options": self._options, "items": items}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Keyspace.__init__(self, **state["options"])
        for key, held in state["items"]:
            if isinstance(held, bytes):
                self.set(key, held)
            else:
                _HashAtKey(self, key)._restore(held)
