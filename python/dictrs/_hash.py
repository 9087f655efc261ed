"""A hash object of its own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, overload

from ._redis_like import NO_NAME, Encodable, RedisLike, hmget, hscan, hset, if_given, whole_scan


class Hash(RedisLike):
    """Redis's hash object, with redis-py's hash methods less their `name` argument."""

    _dictrs_is_keyspace = False

    def hset(
        self,
        key: Encodable | None = None,
        value: Encodable | None = None,
        mapping: Mapping[Any, Encodable] | None = None,
        items: Sequence[Encodable] | None = None,
    ) -> int:
        """Sets one field, a mapping, or a flat list of fields and values. Returns how many are new."""
        return hset(self._dictrs_store, NO_NAME, key, value, mapping, items)

    def hmset(self, mapping: Mapping[Any, Encodable]) -> bool:
        self.hset(mapping=mapping)
        return True

    def hsetnx(self, key: Encodable, value: Encodable) -> int:
        return self._dictrs_store.hsetnx(NO_NAME, key, value)

    def hget(self, key: Encodable) -> Any:
        return self._dictrs_store.hget(NO_NAME, key)

    def hmget(self, keys: Encodable | Iterable[Encodable], *args: Encodable) -> list[Any]:
        return hmget(self._dictrs_store, NO_NAME, keys, args)

    def hdel(self, *keys: Encodable) -> int:
        return self._dictrs_store.hdel(NO_NAME, keys)

    def hexists(self, key: Encodable) -> bool:
        return self._dictrs_store.hexists(NO_NAME, key)

    def hlen(self) -> int:
        return self._dictrs_store.hlen(NO_NAME)

    def hstrlen(self, key: Encodable) -> int:
        return self._dictrs_store.hstrlen(NO_NAME, key)

    def hincrby(self, key: Encodable, amount: Encodable = 1) -> int:
        return self._dictrs_store.hincrby(NO_NAME, key, amount)

    def hincrbyfloat(self, key: Encodable, amount: Encodable = 1.0) -> float:
        return self._dictrs_store.hincrbyfloat(NO_NAME, key, amount)

    def hkeys(self) -> list[Any]:
        return self._dictrs_store.hkeys(NO_NAME)

    def hvals(self) -> list[Any]:
        return self._dictrs_store.hvals(NO_NAME)

    def hgetall(self) -> dict[Any, Any]:
        return self._dictrs_store.hgetall(NO_NAME)

    def hrandfield(self, count: int | None = None, withvalues: bool = False) -> Any:
        """One field or None; with a count, a list of distinct ones, or with a negative count of any."""
        return self._dictrs_store.hrandfield(NO_NAME, count, bool(withvalues))

    @overload
    def hscan(
        self,
        cursor: Encodable = ...,
        match: Encodable | None = ...,
        count: int | None = ...,
        no_values: Literal[False] | None = ...,
    ) -> tuple[int, dict[Any, Any]]: ...

    @overload
    def hscan(
        self,
        cursor: Encodable = ...,
        match: Encodable | None = ...,
        count: int | None = ...,
        no_values: bool | None = ...,
    ) -> tuple[int, Any]: ...

    def hscan(
        self,
        cursor: Encodable = 0,
        match: Encodable | None = None,
        count: int | None = None,
        no_values: bool | None = None,
    ) -> tuple[int, Any]:
        """The next cursor, and a dict of some pairs, or with `no_values` a list of their fields."""
        return hscan(self._dictrs_store, NO_NAME, cursor, match, count, no_values)

    def hscan_iter(
        self, match: Encodable | None = None, count: int | None = None, no_values: bool | None = None
    ) -> Iterator[Any]:
        return whole_scan(lambda cursor: self.hscan(cursor, match, count, **if_given(no_values)))

    def ziplist(self) -> bytes | None:
        """The ziplist in Redis's byte format, or None if there is none."""
        return self._dictrs_store.ziplist(NO_NAME)

    def encoding(self) -> Any:
        """`ziplist` or `hashtable`, as OBJECT ENCODING replies."""
        return self._dictrs_store.encoding(NO_NAME)

    def __len__(self) -> int:
        return self.hlen()

    def _dictrs_describe(self) -> str:
        encoding = "ziplist" if self.ziplist() else "hashtable"
        return f"<{type(self).__name__}: {len(self)} fields, {encoding}>"
