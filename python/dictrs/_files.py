"""Saving, writing and loading a Dict or a Counter, in steps that let threads and signals in."""

from __future__ import annotations

import ctypes
import operator
import os
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any, Generic, TypeVar, Union

from . import _native
from ._filling import as_pair, pairs_of
from ._library import library
from ._owner import at_one_moment

Path = Union[str, bytes, "os.PathLike[str]", "os.PathLike[bytes]"]
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


def _commit(function: str, address: int) -> None:
    """ctypes lets go of the interpreter during the call, which waits for the disk."""
    if ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, use_errno=True)((function, library))(address):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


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
        _commit("dictrsSaveCommit", transfer.save_address())


def load(target: _native.Map[Any, Any], path: Path, wants_counts: bool) -> None:
    with naming(path) as name, closing(_native.Transfer()) as transfer:
        require_kind(transfer.start_load(name)[1], wants_counts)
        while transfer.load_some(target):
            pass


class Writer(Generic[_Key, _Value]):
    """What `with Dict.writer(path)` gives. A key's later value wins, but counts add up."""

    def __init__(self, transfer: _native.Transfer, holds_counts: bool) -> None:
        self._write, self._holds_counts = transfer.write, holds_counts

    def __setitem__(self, key: _Key, value: _Value) -> None:
        self._write(key, value)

    def update(self, other: Any = (), /, **named: _Value) -> None:
        """Takes what the `update` of a Dict takes, or of a Counter."""
        for source in (other, named):
            if self._holds_counts and not isinstance(source, Mapping):
                for key in source:
                    self._write(key, 1)
            else:
                for index, pair in enumerate(
                    source.items() if isinstance(source, Mapping) else pairs_of(source)
                ):
                    self._write(*(pair if type(pair) is tuple and len(pair) == 2 else as_pair(pair, index)))


@contextmanager
def writing(path: Path, is_text: bool, holds_counts: bool, seed: int | None) -> Iterator[Writer[Any, Any]]:
    if seed is not None and not 0 <= (seed := operator.index(seed)) < 2**64:
        raise ValueError(f"seed must be from 0 to 2**64 - 1: {seed}")
    with closing(_native.Transfer()) as transfer:
        with naming(path) as name:
            transfer.start_writer(name, is_text, holds_counts, seed)
        yield Writer(transfer, holds_counts)
        with naming(path):
            while transfer.finish_some():
                pass
            _commit("dictrsWriterCommit", transfer.writer_address())
