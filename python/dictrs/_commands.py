"""redis-py's argument and reply conventions, and the hash commands in those terms."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from ctypes import c_bool, c_int, c_int64, c_size_t
from typing import Any, Union

from . import _marshal, _store
from ._errors import DataError, ResponseError
from ._handle import Handle, Owner, fail
from ._library import Function

Encodable = Union[bytes, bytearray, memoryview, str, int, float]


def encode(value: Encodable) -> bytes:
    if type(value) is bytes:
        return value
    if isinstance(value, (bytes, bytearray, memoryview)):
        return memoryview(value).tobytes()
    if isinstance(value, str):
        return str.encode(value)
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return (int.__repr__(value) if isinstance(value, int) else float.__repr__(value)).encode()
    raise DataError(f"invalid input of type {type(value).__name__}: use bytes, str, int or float")


def string_argument(value: Encodable) -> tuple[bytes, int]:
    raw = encode(value)
    return raw, len(raw)


def array_argument(command: str, values: Iterable[Encodable]) -> tuple[Any, int]:
    strings = list(map(encode, values))
    if not strings:
        raise ResponseError(f"wrong number of arguments for '{command}' command")
    return _marshal.array_of(strings), len(strings)


class RedisLike(Owner):
    """The constructor of Hash and Keyspace."""

    _functions: dict[str, Function]

    def __init__(
        self,
        *,
        decode_responses: bool = False,
        hash_max_ziplist_entries: int = 512,
        hash_max_ziplist_value: int = 64,
    ) -> None:
        self._options: dict[str, Any] = {
            "decode_responses": bool(decode_responses),
            "hash_max_ziplist_entries": _marshal.unsigned(
                "hash_max_ziplist_entries", hash_max_ziplist_entries
            ),
            "hash_max_ziplist_value": _marshal.unsigned("hash_max_ziplist_value", hash_max_ziplist_value),
        }
        self._handle = Handle(self._functions)
        self._set_limits(hash_max_ziplist_entries, hash_max_ziplist_value)

    def _set_limits(self, entries: int, value: int) -> None:
        self._handle.call(self._functions["SetLimits"], entries, value)

    def _decode(self, string: bytes | None) -> Any:
        return string.decode() if string is not None and self._options["decode_responses"] else string


class HashCommands:
    """One hash: of its own, or with `_key` the one at a key."""

    _owner: RedisLike
    _commands: dict[str, Function]
    _key: tuple[Any, ...]

    def _number(self, kind: Any, name: str, *arguments: Any) -> Any:
        return self._owner._handle.number(kind, self._commands[name], *self._key, *arguments)

    def _string(self, name: str, *arguments: Any) -> bytes | None:
        return self._owner._handle.string(self._commands[name], *self._key, *arguments)

    def _strings(self, name: str, *arguments: Any) -> list[Any]:
        return self._owner._handle.strings(self._commands[name], *self._key, *arguments)

    def _decoded(self, name: str, *arguments: Any) -> list[Any]:
        return list(map(self._owner._decode, self._strings(name, *arguments)))

    def hset(
        self,
        key: Encodable | None = None,
        value: Encodable | None = None,
        mapping: Mapping[Any, Encodable] | None = None,
        items: Sequence[Encodable] | None = None,
    ) -> int:
        """Sets one field, a mapping, or a flat list of fields and values. Returns how many are new."""
        flat: list[Any] = [*(items or ()), *(() if key is None else (key, value))]
        for pair in (mapping or {}).items():
            flat += pair
        if not flat:
            raise DataError("'hset' with no key value pairs")
        if len(flat) % 2:
            raise ResponseError("wrong number of arguments for 'hset' command")
        fields, count = array_argument("hset", flat[::2])
        return int(self._number(c_size_t, "SetMany", fields, array_argument("hset", flat[1::2])[0], count))

    def hmset(self, mapping: Mapping[Any, Encodable]) -> bool:
        self.hset(mapping=mapping)
        return True

    def hsetnx(self, key: Encodable, value: Encodable) -> int:
        return int(self._number(c_bool, "SetIfAbsent", *string_argument(key), *string_argument(value)))

    def hget(self, key: Encodable) -> Any:
        return self._owner._decode(self._string("Get", *string_argument(key)))

    def hmget(self, keys: Encodable | Iterable[Encodable], *args: Encodable) -> list[Any]:
        is_single = isinstance(keys, (bytes, bytearray, memoryview, str)) or not isinstance(keys, Iterable)
        first: Any = [keys] if is_single else keys
        return self._decoded("GetMany", *array_argument("hmget", [*first, *args]))

    def hdel(self, *keys: Encodable) -> int:
        return int(self._number(c_size_t, "Delete", *array_argument("hdel", keys)))

    def hexists(self, key: Encodable) -> bool:
        return bool(self._number(c_bool, "Exists", *string_argument(key)))

    def hlen(self) -> int:
        return int(self._number(c_size_t, "Length"))

    def hincrby(self, key: Encodable, amount: Encodable = 1) -> int:
        parsed = c_int64()
        if status := _store.dictrsParseInteger(*string_argument(amount), parsed):
            fail(status)
        return int(self._number(c_int64, "Increment", *string_argument(key), parsed))

    def hincrbyfloat(self, key: Encodable, amount: Encodable = 1.0) -> float:
        total = _store.dictrsFloatText()
        arguments = *self._key, *string_argument(key), *string_argument(amount), total
        self._owner._handle.call(self._commands["IncrementFloat"], *arguments)
        return float(total.text)

    def hkeys(self) -> list[Any]:
        return self._decoded("Keys")

    def hvals(self) -> list[Any]:
        return self._decoded("Values")

    def hgetall(self) -> dict[Any, Any]:
        flat = self._decoded("GetAll")
        return dict(zip(flat[::2], flat[1::2]))

    def hscan(
        self, cursor: int = 0, match: Encodable | None = None, count: int | None = None
    ) -> tuple[int, dict[Any, Any]]:
        pattern = None if match is None else encode(match)
        cursor, found = self._owner._handle.scan(self._commands["Scan"], self._key, cursor, pattern, count)
        flat = list(map(self._owner._decode, found))
        return cursor, dict(zip(flat[::2], flat[1::2]))

    def hscan_iter(
        self, match: Encodable | None = None, count: int | None = None
    ) -> Iterator[tuple[Any, Any]]:
        cursor = None
        while cursor != 0:
            cursor, pairs = self.hscan(cursor or 0, match, count)
            yield from pairs.items()

    def _is_ziplist(self) -> bool:
        return bool(self._number(c_int, "Encoding") == _store.DICTRS_ENCODING_ZIPLIST)

    def encoding(self) -> Any:
        """`ziplist` or `hashtable`, as OBJECT ENCODING replies."""
        return self._owner._decode(b"ziplist" if self._is_ziplist() else b"hashtable")

    def ziplist(self) -> bytes | None:
        """The ziplist in Redis's byte format, or None if there is none."""
        with self._owner._handle.lock:
            return self._string("Ziplist") if self._is_ziplist() else None

    def _save(self) -> dict[str, Any]:
        return {"is_ziplist": self._is_ziplist(), "items": self._strings("GetAll")}

    def _restore(self, saved: dict[str, Any]) -> None:
        """The encoding depends on the hash's past, so the limits are bent to bring it back."""
        self._owner._set_limits(*[sys.maxsize if saved["is_ziplist"] else 0] * 2)
        self.hset(items=saved["items"] or [b"", b""])
        if not saved["items"]:
            self.hdel(b"")
        options = self._owner._options
        self._owner._set_limits(options["hash_max_ziplist_entries"], options["hash_max_ziplist_value"])
