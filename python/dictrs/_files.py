"""Saving and loading a Dict or a Counter, in steps between which threads and signals get their turn."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, Union

from . import _native
from ._library import library
from ._owner import at_one_moment

Path = Union[str, bytes, "os.PathLike[str]", "os.PathLike[bytes]"]

# ctypes lets go of the interpreter during the call, which waits for the disk.
_commit = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, use_errno=True)(("dictrsSaveCommit", library))


@contextmanager
def naming(path: Path) -> Iterator[bytes]:
    """Gives the path's bytes, and puts the path into the errors that concern the file."""
    name = os.fspath(path)
    try:
        yield os.fsencode(name)
    except OSError as error:
        if error.errno is not None and error.filename is None:
            error.filename = name
        raise
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise ValueError(f"{name!r}: {error}") from None


def require_kind(holds_counts: bool, wants_counts: bool) -> None:
    if holds_counts and not wants_counts:
        raise ValueError("the file holds counts, so it needs Counter and not Dict")
    if wants_counts and not holds_counts:
        raise ValueError("the file holds strings, so it needs Dict and not Counter")


def save(source: _native.Map[Any, Any], path: Path) -> None:
    with naming(path) as name, closing(_native.Transfer()) as transfer:

        def write(_: list[None], is_whole: bool) -> Iterator[None]:
            if is_whole:
                transfer.save_whole(source, name)
                return
            transfer.start_save(source, name)
            while transfer.save_some(source):
                yield

        at_one_moment(source, write)
        if _commit(transfer.save_address()):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def load(target: _native.Map[Any, Any], path: Path, wants_counts: bool) -> None:
    with naming(path) as name, closing(_native.Transfer()) as transfer:
        require_kind(transfer.start_load(name)[1], wants_counts)
        while transfer.load_some(target):
            pass
