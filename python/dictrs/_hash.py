"""A hash object of its own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, overload

from ._redis_like import Encodable, RedisLike, as_many, whole_scan

# The native hash commands take a key, which a hash of its own ignores.
_NO_NAME = b""


class Hash(RedisLike):
    """Redis's hash object, with redis-py's hash methods less their `name` argument."""

    _is_keyspace = False

    def hset(
        self,
        key: Encodable | None = None,
        value: Encodable | None = None,
        mapping: Mapping[Any, Encodable] | None = None,
        items: Sequence[Encodable] | None = None,
    ) -> int:
        """Sets one field, a mapping, or a flat list of fields and values. Returns how many are new."""
        return self._dictrs_store.hset(_NO_NAME, key, value, mapping, items)

    def hmset(self, mapping: Mapping[Any, Encodable]) -> bool:
        self.hset(mapping=mapping)
        return True

    def hsetnx(self, key: Encodable, value: Encodable) -> int:
        return self._dictrs_store.hsetnx(_NO_NAME, key, value)

    def hget(self, key: Encodable) -> Any:
        return self._dictrs_store.hget(_NO_NAME, key)

    def hmget(self, keys: Encodable | Iterable[Encodable], *args: Encodable) -> list[Any]:
        return self._dictrs_store.hmget(_NO_NAME, as_many(keys), args)

    def hdel(self, *keys: Encodable) -> int:
        return self._dictrs_store.hdel(_NO_NAME, keys)

    def hexists(self, key: Encodable) -> bool:
        return self._dictrs_store.hexists(_NO_NAME, key)

    def hlen(self) -> int:
        return self._dictrs_store.hlen(_NO_NAME)

    def hstrlen(self, key: Encodable) -> int:
        return self._dictrs_store.hstrlen(_NO_NAME, key)

    def hincrby(self, key: Encodable, amount: Encodable = 1) -> int:
        return self._dictrs_store.hincrby(_NO_NAME, key, amount)

    def hincrbyfloat(self, key: Encodable, amount: Encodable = 1.0) -> float:
        return self._dictrs_store.hincrbyfloat(_NO_NAME, key, amount)

    def hkeys(self) -> list[Any]:
        return self._dictrs_store.hkeys(_NO_NAME)

    def hvals(self) -> list[Any]:
        return self._dictrs_store.hvals(_NO_NAME)

    def hgetall(self) -> dict[Any, Any]:
        return self._dictrs_store.hgetall(_NO_NAME)

    def hrandfield(self, count: int | None = None, withvalues: bool = False) -> Any:
        """One field or None; with a count, a list of distinct ones, or with a negative count of any."""
        return self._dictrs_store.hrandfield(_NO_NAME, count, bool(withvalues))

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
        return self._dictrs_store.hscan(_NO_NAME, cursor, match, count, not no_values)

    def hscan_iter(
        self, match: Encodable | None = None, count: int | None = None, no_values: bool | None = None
    ) -> Iterator[Any]:
        return whole_scan(
            lambda cursor: self._dictrs_store.hscan(_NO_NAME, cursor, match, count, not no_values)
        )

    def ziplist(self) -> bytes | None:
        """The ziplist in Redis's byte format, or None if there is none."""
        return self._dictrs_store.ziplist(_NO_NAME)

    def encoding(self) -> Any:
        """`ziplist` or `hashtable`, as OBJECT ENCODING replies."""
        return self._dictrs_store.encoding(_NO_NAME)

    def __len__(self) -> int:
        return self.hlen()

    def _describe(self) -> str:
        encoding = "ziplist" if self.ziplist() else "hashtable"
        return f"<{type(self).__name__}: {len(self)} fields, {encoding}>"
