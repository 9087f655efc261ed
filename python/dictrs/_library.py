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
    # Its calls hold the interpreter's lock, so threads may share whatever they make.
    library = ctypes.PyDLL(library_path, use_errno=True)
except OSError as error:
    raise ImportError(f"{error}; in a checkout, run `pip install .` or `make python`") from error
