"""What Dict, Hash and Keyspace share: `with`, repr, copies and pickles."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from types import MemberDescriptorType
from typing import Any, TypeVar

PICKLE_VERSION = 2
_Self = TypeVar("_Self", bound="Owner")


class Owner(ABC):
    __slots__ = ()

    @abstractmethod
    def close(self) -> None: ...

    @property
    @abstractmethod
    def closed(self) -> bool: ...

    @abstractmethod
    def _describe(self) -> str: ...

    @abstractmethod
    def _contents(self) -> dict[str, Any]:
        """The options and the items, for `_restore`."""

    @abstractmethod
    def _restore(self, state: dict[str, Any], version: int) -> None: ...

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<closed {type(self).__name__}>" if self.closed else self._describe()

    def copy(self: _Self) -> _Self:
        """An independent copy, with the same options and attributes."""
        return copy.copy(self)

    def _filled_slots(self) -> dict[str, Any]:
        """What a subclass keeps in its `__slots__`."""
        return {
            name: getattr(self, name)
            for base in type(self).__mro__
            for name, member in vars(base).items()
            if isinstance(member, MemberDescriptorType) and name != "_dictrs_store" and hasattr(self, name)
        }

    def __getstate__(self) -> dict[str, Any]:
        extras = {"attributes": dict(vars(self)), "slots": self._filled_slots()}
        return {"dictrs_version": PICKLE_VERSION, **self._contents(), **extras}

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.get("dictrs_version", 1)
        if version not in (1, PICKLE_VERSION):
            raise ValueError(f"this pickle has version {version!r}, and needs a newer dictrs")
        self._restore(state, version)
        if version > 1:
            vars(self).update(state["attributes"])
            for name, value in state["slots"].items():
                object.__setattr__(self, name, value)
