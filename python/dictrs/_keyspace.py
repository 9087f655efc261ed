"""Keys that hold strings or hashes."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, overload

from . import _numbers
from ._errors import DataError, ResponseError
from ._redis_like import Encodable, RedisLike, hmget, hscan, hset, if_given, whole_scan


class Keyspace(RedisLike):
    """One Redis database of strings and hashes, with redis-py's methods."""

    _dictrs_is_keyspace = True
    # Python would otherwise iterate by asking for the keys 0, 1, 2 and so on.
    __iter__: Any = None

    def set(
        self,
        name: Encodable,
        value: Encodable,
        ex: None = None,
        px: None = None,
        nx: bool = False,
        xx: bool = False,
        keepttl: bool = False,
        get: bool = False,
        exat: None = None,
        pxat: None = None,
    ) -> Any:
        """Returns True, or None if `nx` found the key or `xx` did not. With `get`, the old value."""
        if not (ex is None and px is None and exat is None and pxat is None):
            raise DataError("keys in a Keyspace do not expire: ex, px, exat and pxat must be None")
        return self._dictrs_store.set(name, value, bool(nx), bool(xx), bool(get))

    def get(self, name: Encodable) -> Any:
        return self._dictrs_store.get(name)

    def delete(self, *names: Encodable) -> int:
        return self._dictrs_store.delete(names)

    def exists(self, *names: Encodable) -> int:
        return self._dictrs_store.exists(names)

    def __getitem__(self, name: Encodable) -> Any:
        value = self.get(name)
        if value is None:
            raise KeyError(name)
        return value

    def __setitem__(self, name: Encodable, value: Encodable) -> None:
        self.set(name, value)

    def __delitem__(self, name: Encodable) -> None:
        """As in redis-py, a missing key is no error."""
        self.delete(name)

    def __contains__(self, name: Encodable) -> bool:
        return self.exists(name) > 0

    def type(self, name: Encodable) -> Any:
        return self._dictrs_store.kind(name)

    def object(self, infotype: str, key: Encodable) -> Any:
        """Only `object("encoding", key)`, and only for a hash. None for a missing key."""
        if self._dictrs_store.encode(infotype).lower() != b"encoding":
            raise ResponseError(f"unknown subcommand {infotype!r}: only 'encoding' is supported")
        return self._dictrs_store.encoding(key)

    def dbsize(self) -> int:
        return self._dictrs_store.dbsize()

    def randomkey(self) -> Any:
        return self._dictrs_store.randomkey()

    def scan(
        self,
        cursor: Encodable = 0,
        match: Encodable | None = None,
        count: int | None = None,
        _type: str | None = None,
    ) -> tuple[int, list[Any]]:
        return self._dictrs_store.scan(_numbers.cursor(cursor), match, _numbers.count(count), _type)

    def scan_iter(
        self, match: Encodable | None = None, count: int | None = None, _type: str | None = None
    ) -> Iterator[Any]:
        return whole_scan(lambda cursor: self.scan(cursor, match, count, _type))

    def keys(self, pattern: Encodable = "*") -> list[Any]:
        return self.scan(0, pattern, sys.maxsize)[1]

    def flushdb(self, asynchronous: bool = False) -> bool:
        """`asynchronous` is accepted as in redis-py; the memory is freed at once either way."""
        self._dictrs_store.flushdb()
        return True

    def hset(
        self,
        name: Encodable,
        key: Encodable | None = None,
        value: Encodable | None = None,
        mapping: Mapping[Any, Encodable] | None = None,
        items: Sequence[Encodable] | None = None,
    ) -> int:
        """Sets one field, a mapping, or a flat list of fields and values. Returns how many are new."""
        return hset(self._dictrs_store, name, key, value, mapping, items)

    def hmset(self, name: Encodable, mapping: Mapping[Any, Encodable]) -> bool:
        self.hset(name, mapping=mapping)
        return True

    def hsetnx(self, name: Encodable, key: Encodable, value: Encodable) -> int:
        return self._dictrs_store.hsetnx(name, key, value)

    def hget(self, name: Encodable, key: Encodable) -> Any:
        return self._dictrs_store.hget(name, key)

    def hmget(self, name: Encodable, keys: Encodable | Iterable[Encodable], *args: Encodable) -> list[Any]:
        return hmget(self._dictrs_store, name, keys, args)

    def hdel(self, name: Encodable, *keys: Encodable) -> int:
        return self._dictrs_store.hdel(name, keys)

    def hexists(self, name: Encodable, key: Encodable) -> bool:
        return self._dictrs_store.hexists(name, key)

    def hlen(self, name: Encodable) -> int:
        return self._dictrs_store.hlen(name)

    def hstrlen(self, name: Encodable, key: Encodable) -> int:
        return self._dictrs_store.hstrlen(name, key)

    def hincrby(self, name: Encodable, key: Encodable, amount: Encodable = 1) -> int:
        return self._dictrs_store.hincrby(name, key, amount)

    def hincrbyfloat(self, name: Encodable, key: Encodable, amount: Encodable = 1.0) -> float:
        return self._dictrs_store.hincrbyfloat(name, key, amount)

    def hkeys(self, name: Encodable) -> list[Any]:
        return self._dictrs_store.hkeys(name)

    def hvals(self, name: Encodable) -> list[Any]:
        return self._dictrs_store.hvals(name)

    def hgetall(self, name: Encodable) -> dict[Any, Any]:
        return self._dictrs_store.hgetall(name)

    def hrandfield(self, key: Encodable, count: int | None = None, withvalues: bool = False) -> Any:
        """One field or None; with a count, a list of distinct ones, or with a negative count of any."""
        return self._dictrs_store.hrandfield(key, count, bool(withvalues))

    @overload
    def hscan(
        self,
        name: Encodable,
        cursor: Encodable = ...,
        match: Encodable | None = ...,
        count: int | None = ...,
        no_values: Literal[False] | None = ...,
    ) -> tuple[int, dict[Any, Any]]: ...

    @overload
    def hscan(
        self,
        name: Encodable,
        cursor: Encodable = ...,
        match: Encodable | None = ...,
        count: int | None = ...,
        no_values: bool | None = ...,
    ) -> tuple[int, Any]: ...

    def hscan(
        self,
        name: Encodable,
        cursor: Encodable = 0,
        match: Encodable | None = None,
        count: int | None = None,
        no_values: bool | None = None,
    ) -> tuple[int, Any]:
        """The next cursor, and a dict of some pairs, or with `no_values` a list of their fields."""
        return hscan(self._dictrs_store, name, cursor, match, count, no_values)

    def hscan_iter(
        self,
        name: Encodable,
        match: Encodable | None = None,
        count: int | None = None,
        no_values: bool | None = None,
    ) -> Iterator[Any]:
        return whole_scan(lambda cursor: self.hscan(name, cursor, match, count, **if_given(no_values)))

    def ziplist(self, name: Encodable) -> bytes | None:
        """The ziplist in Redis's byte format, or None if there is none."""
        return self._dictrs_store.ziplist(name)

    def _dictrs_describe(self) -> str:
        return f"<{type(self).__name__}: {self.dbsize()} keys>"
