"""Loads the shared library that ships inside the package."""

from __future__ import annotations

import ctypes
import sys
from pathlib import Path
from typing import Any, Callable

Function = Callable[..., Any]

library_path = str(
    Path(__file__).with_name("libdictrs.dylib" if sys.platform == "darwin" else "libdictrs.so")
)
try:
    library = ctypes.CDLL(library_path)
except OSError as error:
    raise ImportError(f"{error}; in a checkout, run `pip install .` or `make python`") from error


def declare(name: str, returns: Any, *arguments: Any, kind: Any) -> Any:
    function = kind((name, library))
    function.restype = returns
    function.argtypes = arguments
    return function
