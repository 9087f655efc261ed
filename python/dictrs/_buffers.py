"""Lets a C function read and write any buffer where it lies, such as a NumPy array's or an Arrow array's."""

from __future__ import annotations

import ctypes
from contextlib import suppress
from ctypes import POINTER, c_int, c_void_p
from functools import cache
from typing import Any

# Room for a Py_buffer, which starts with the address. ctypes itself takes only buffers that can be written.
_View = c_void_p * 16
_get_view = ctypes.PYFUNCTYPE(c_int, ctypes.py_object, _View, c_int)(("PyObject_GetBuffer", ctypes.pythonapi))
_release_view = ctypes.PYFUNCTYPE(None, _View)(("PyBuffer_Release", ctypes.pythonapi))


class _Borrowed:
    """The address of a buffer, which cannot move or be resized while this lasts."""

    def __init__(self, buffer: memoryview) -> None:
        self._buffer, view = buffer, _View()
        _get_view(buffer, view, 0)
        self._as_parameter_ = c_void_p(view[0])
        _release_view(view)


@cache
def pointer_to(item: Any, *, is_written: bool) -> Any:
    """An argument type that takes what ctypes would, or a buffer of such items. None stands for void."""
    plain = c_void_p if item is None else POINTER(item)

    class Argument:
        @staticmethod
        def from_param(given: Any) -> Any:
            if not isinstance(given, (str, bytes)):
                with suppress(TypeError):
                    return plain.from_param(given)
            buffer = memoryview(given)
            if not buffer.c_contiguous:
                raise TypeError("the items must lie back to back, so pass a contiguous copy")
            if is_written and buffer.readonly:
                raise TypeError("the call writes here, and this buffer is read-only")
            if item is not None and buffer.itemsize not in (1, ctypes.sizeof(item)):
                raise TypeError(f"the items must have {ctypes.sizeof(item)} bytes, not {buffer.itemsize}")
            return _Borrowed(buffer)

    return Argument
