"""Arguments that are numbers: sizes, times, cursors and counts. Reading one may run a user's code."""

from __future__ import annotations

import math
import operator
import sys
from typing import Any

from ._errors import DataError, ScanError

_LARGEST = (1 << 64) - 1


def size(name: str, number: Any) -> int:
    exact = operator.index(number)
    if not 0 <= exact <= 2 * sys.maxsize + 1:
        raise ValueError(f"{name} is out of range: {number}")
    return exact


def microseconds(milliseconds: float) -> int:
    if math.isnan(milliseconds) or milliseconds < 0:
        raise ValueError(f"ms must be 0 or more: {milliseconds}")
    return min(int(min(float(milliseconds) * 1000, _LARGEST)), _LARGEST)


def _integer(number: Any) -> int | None:
    """An integer, or its digits as a client would have read them from a reply."""
    if hasattr(type(number), "__index__"):
        return operator.index(number)
    if isinstance(number, (bytes, bytearray, memoryview)):
        number = memoryview(number).tobytes().decode("latin-1")
    elif not isinstance(number, (str, float)):
        raise DataError(f"invalid input of type {type(number).__name__}: use bytes, str, int or float")
    digits = number.removeprefix("-").removeprefix("+") if isinstance(number, str) else ""
    try:
        return int(number) if digits.isascii() and digits.isdigit() else None
    except ValueError:
        return None


def cursor(number: Any) -> int:
    exact = _integer(number)
    if exact is None or not 0 <= exact <= _LARGEST:
        raise ScanError("invalid cursor")
    return exact


def count(number: Any) -> int:
    """A scan's count, or 0 for the default."""
    exact = 0 if number is None else _integer(number)
    if exact is None or not -(1 << 63) <= exact <= _LARGEST or _is_oddly_spelled(number, exact):
        raise ScanError("value is not an integer or out of range")
    if number is not None and exact <= 0:
        raise ScanError("syntax error")
    return exact


def _is_oddly_spelled(number: Any, exact: int) -> bool:
    """Redis takes no plus sign and no leading zero in a count."""
    return isinstance(number, (str, bytes, bytearray, memoryview)) and len(number) != len(str(exact))
