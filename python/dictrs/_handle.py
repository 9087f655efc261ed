"""The one place where a C handle is used, so that no Python code can misuse it."""

from __future__ import annotations

import copy
import threading
from abc import ABC, abstractmethod
from ctypes import POINTER, byref, c_uint64, c_void_p
from typing import Any, NoReturn, TypeVar

from . import _marshal, capi
from ._errors import ResponseError
from ._library import Function
from ._store import dictrsBytes, dictrsList, dictrsListRelease

_EXCEPTIONS: dict[int, type[Exception]] = {
    capi.DICTRS_NO_MEMORY: MemoryError,
    capi.DICTRS_NO_ENTROPY: OSError,
    capi.DICTRS_BUSY: RuntimeError,
    capi.DICTRS_TOO_LONG: ValueError,
    capi.DICTRS_INVALID_ARGUMENT: ValueError,
}
_ListPointer = POINTER(dictrsList)


def fail(status: int) -> NoReturn:
    prefix = "WRONGTYPE " if status == capi.DICTRS_WRONG_TYPE else ""
    raise _EXCEPTIONS.get(status, ResponseError)(prefix + capi.dictrsStatusMessage(status).decode())


class Handle:
    """Other threads wait for `lock`, which callers also hold to join several calls into one step."""

    def __init__(self, functions: dict[str, Function]) -> None:
        self.lock = threading.RLock()
        self._pointer = c_void_p()
        self._release = functions["Release"]
        self._is_busy = False
        if status := functions["Create"](byref(self._pointer)):
            fail(status)

    @property
    def closed(self) -> bool:
        return not self._pointer

    def _refuse(self) -> NoReturn:
        if self._is_busy:
            # The lock lets this thread in again, from a signal handler or a finalizer.
            raise RuntimeError("reentrant call into a dictrs object")
        raise ValueError("operation on a closed dictrs object")

    def close(self) -> None:
        with self.lock:
            if self._is_busy:
                self._refuse()
            pointer, self._pointer = self._pointer, c_void_p()
            self._release(pointer)

    def __del__(self) -> None:
        if hasattr(self, "_is_busy"):
            self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a handle cannot be copied")

    def call(self, function: Function, *arguments: Any, borrowed: dictrsBytes | None = None) -> bytes | None:
        """Returns None for "not found", else a copy of the `borrowed` output, if any."""
        with self.lock:
            if self._is_busy:
                self._refuse()
            try:
                self._is_busy = True
                if self._pointer:
                    status = function(self._pointer, *arguments)
                    if not status:
                        string: bytes = b"" if borrowed is None else borrowed.data[: borrowed.len]
                        return string
                    return None if status == capi.DICTRS_NOT_FOUND else fail(status)
            finally:
                self._is_busy = False
            self._refuse()

    # The rest make a call whose last argument is an output, and return that.

    def number(self, kind: Any, function: Function, *arguments: Any) -> Any:
        output = kind()
        return None if self.call(function, *arguments, output) is None else output.value

    def string(self, function: Function, *arguments: Any) -> bytes | None:
        output = dictrsBytes()
        return self.call(function, *arguments, output, borrowed=output)

    def strings(self, function: Function, *arguments: Any) -> list[Any]:
        output = _ListPointer()
        try:
            self.call(function, *arguments, byref(output))
            return _marshal.unpack(output.contents)
        finally:
            dictrsListRelease(output)

    def scan(
        self,
        function: Function,
        key: tuple[Any, ...],
        cursor: int,
        pattern: bytes | None,
        count: int | None,
        *rest: Any,
    ) -> tuple[int, list[Any]]:
        position = c_uint64(_marshal.unsigned("cursor", cursor))
        found = self.strings(function, *key, position, _marshal.scan_options(pattern, count), *rest)
        return position.value, found


_Self = TypeVar("_Self", bound="Owner")


class Owner(ABC):
    """What the three classes share. Copies and pickles go through their `__getstate__`."""

    _handle: Handle

    def close(self) -> None:
        """Frees the memory now. Any later use raises ValueError."""
        self._handle.close()

    @property
    def closed(self) -> bool:
        return self._handle.closed

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def copy(self: _Self) -> _Self:
        return copy.copy(self)

    @abstractmethod
    def _describe(self) -> str: ...

    def __repr__(self) -> str:
        with self._handle.lock:
            return f"<closed {type(self).__name__}>" if self.closed else self._describe()
