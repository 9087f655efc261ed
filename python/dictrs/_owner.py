"""What all the classes share: `with`, repr, sizes, copies and pickles.

Every private name that a subclass can see starts with `_dictrs_`, so that none is taken by chance.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from types import MemberDescriptorType
from typing import Any, TypeVar

PICKLE_VERSION = 2
_Self = TypeVar("_Self", bound="Owner")
_Item = TypeVar("_Item")


class Owner(ABC):
    __slots__ = ()

    @abstractmethod
    def close(self) -> None: ...

    @property
    @abstractmethod
    def closed(self) -> bool: ...

    @abstractmethod
    def _dictrs_describe(self) -> str: ...

    @abstractmethod
    def _dictrs_memory_usage(self) -> int: ...

    @abstractmethod
    def _dictrs_writes(self) -> int:
        """A count that moves with every change."""

    @abstractmethod
    def _dictrs_options(self) -> dict[str, Any]: ...

    @abstractmethod
    def _dictrs_save(self, chunks: list[bytes], is_whole: bool) -> Iterator[None]:
        """Appends the items to `chunks`. Unless `is_whole`, it yields after each short step."""

    @abstractmethod
    def _dictrs_restore(self, state: dict[str, Any], version: int) -> None: ...

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<closed {type(self).__name__}>" if self.closed else self._dictrs_describe()

    def memory_usage(self) -> int:
        """Bytes allocated, keys and values included, without malloc's own overhead."""
        return self._dictrs_memory_usage()

    def __sizeof__(self) -> int:
        return object.__sizeof__(self) + (0 if self.closed else self._dictrs_memory_usage())

    def copy(self: _Self) -> _Self:
        """An independent copy, with the same options and attributes."""
        return copy.copy(self)

    def __getstate__(self) -> dict[str, Any]:
        attributes = {name: held for name, held in vars(self).items() if name != "_dictrs_store"}
        extras = {"attributes": attributes, "slots": _filled_slots(self)}
        chunks = at_one_moment(self, self._dictrs_save)
        return {"dictrs_version": PICKLE_VERSION, **self._dictrs_options(), "chunks": chunks, **extras}

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.get("dictrs_version", 1)
        if version not in (1, PICKLE_VERSION):
            raise ValueError(f"this pickle has version {version!r}, and needs a newer dictrs")
        self._dictrs_restore(state, version)
        if version > 1:
            vars(self).update(state["attributes"])
            for name, value in state["slots"].items():
                object.__setattr__(self, name, value)


def at_one_moment(owner: Owner, collect: Callable[[list[_Item], bool], Iterator[None]]) -> list[_Item]:
    """Runs `collect(items, is_whole)`. Other threads may run between its steps. If one changes the
    object, this starts again and asks for one whole step, so the result is one moment's contents."""
    items: list[_Item] = []
    writes = owner._dictrs_writes()
    try:
        for _ in collect(items, False):
            if owner._dictrs_writes() != writes:
                break
    except Exception:
        if owner._dictrs_writes() == writes:
            raise
    if owner._dictrs_writes() != writes:
        items.clear()
        for _ in collect(items, True):
            pass
    return items


def _filled_slots(owner: Owner) -> dict[str, Any]:
    """What a subclass keeps in its `__slots__`."""
    return {
        name: getattr(owner, name)
        for base in type(owner).__mro__
        for name, member in vars(base).items()
        if isinstance(member, MemberDescriptorType) and hasattr(owner, name)
    }
