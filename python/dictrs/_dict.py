"""The byte-string map as a mutable mapping. Its native base does the work."""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, Iterator, Mapping, MutableMapping, ValuesView
from typing import TYPE_CHECKING, Any, AnyStr, Literal, overload

from . import _native
from ._owner import Owner

_REPR_ITEMS = 20

if TYPE_CHECKING:
    _Map = _native.Map
else:

    class _Map(_native.Map, Owner, MutableMapping):
        """What `_native.Map` is to a type checker."""


class Dict(_Map[AnyStr]):
    """Maps bytes to bytes, or with `text=True` str to str. The order is arbitrary."""

    @overload
    def __init__(
        self: Dict[bytes],
        items: Mapping[bytes, bytes] | Iterable[tuple[bytes, bytes]] = ...,
        /,
        *,
        text: Literal[False] = ...,
    ) -> None: ...

    @overload
    def __init__(
        self: Dict[str], items: Mapping[str, str] | Iterable[tuple[str, str]] = ..., /, *, text: Literal[True]
    ) -> None: ...

    def __init__(self, items: Any = (), /, *, text: bool = False) -> None:
        self._open(bool(text))
        self.update(items)

    def items(self) -> ItemsView[AnyStr, AnyStr]:
        return _Items(self)

    def values(self) -> ValuesView[AnyStr]:
        return _Values(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return len(self) == len(other) and self._holds_all(other.items())

    def _describe(self) -> str:
        shown = [f"{key!r}: {value!r}" for key, value in self._first_items(_REPR_ITEMS)]
        if len(self) > _REPR_ITEMS:
            shown.append(f"...{len(self) - _REPR_ITEMS} more")
        return f"{type(self).__name__}({{{', '.join(shown)}}}{', text=True' if self._text else ''})"

    def _contents(self) -> dict[str, Any]:
        return {"text": self._text, "chunks": self._save()}

    def _restore(self, state: dict[str, Any], version: int) -> None:
        self._open(state["text"])
        if version == 1:
            self.update(state["items"])
        else:
            self._load(state["chunks"])


class _Items(ItemsView[Any, Any]):
    _mapping: Dict[Any]

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return self._mapping._iter_items()


class _Values(ValuesView[Any]):
    _mapping: Dict[Any]

    def __iter__(self) -> Iterator[Any]:
        return self._mapping._iter_values()
