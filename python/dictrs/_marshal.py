"""Turns Python values into C arguments, and C lists into Python's."""

from __future__ import annotations

import io
import math
import operator
import struct
from collections.abc import Sequence
from ctypes import POINTER, c_char, c_char_p, cast, sizeof
from itertools import compress
from typing import Any

from ._store import dictrsBytes, dictrsList, dictrsPacked, dictrsScanOptions

_SIZE_BYTES = struct.calcsize("N")


def unsigned(name: str, number: int, least: int = 0) -> int:
    """ctypes would wrap a number that is out of range."""
    number = operator.index(number)
    if not least <= number < 1 << 8 * _SIZE_BYTES:
        raise ValueError(f"{name} is out of range: {number}")
    return number


def microseconds(milliseconds: float) -> int:
    if math.isnan(milliseconds) or milliseconds < 0:
        raise ValueError(f"ms must be 0 or more: {milliseconds}")
    return int(min(milliseconds * 1000, 2**63))


def _view(string: bytes) -> dictrsBytes:
    """The result keeps `string` alive, as does any structure that it is stored in."""
    return dictrsBytes(cast(c_char_p(string), POINTER(c_char)), len(string))


def array_of(strings: Sequence[bytes]) -> Any:
    return (dictrsBytes * len(strings))(*map(_view, strings))


def pack(strings: Sequence[bytes]) -> dictrsPacked:
    lengths = struct.pack(f"{len(strings)}N", *map(len, strings))
    return dictrsPacked(_view(b"".join(strings)), lengths, len(strings))


def scan_options(pattern: bytes | None, count: int | None) -> dictrsScanOptions:
    view = dictrsBytes() if pattern is None else _view(pattern)
    return dictrsScanOptions(view, 0 if count is None else unsigned("count", count, least=1))


def unpack(strings: dictrsList) -> list[Any]:
    """Each item as bytes, or None if it is missing. No Python code runs per item that is there."""
    table: Any = cast(strings.items, POINTER(c_char))[: strings.count * sizeof(dictrsBytes)]
    words = memoryview(table).cast("P")
    joined = io.BytesIO(strings.joined.data[: strings.joined.len])
    items: list[Any] = list(map(joined.read, words[1::2]))
    if strings.missing:
        for index in compress(range(strings.count), map(operator.not_, words[::2])):
            items[index] = None
    return items
