"""Reading the arguments of `get_many`, and of `update` by the rules of `dict.update`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, Protocol, TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value", covariant=True)

# Iterating over one of these runs no Python code, so the native module may do it.
BUILT_IN = frozenset({list, tuple, set, frozenset, dict, type({}.keys()), type({}.items())})


class HasKeys(Protocol[_Key, _Value]):
    """What `dict.update` takes for a mapping."""

    def keys(self) -> Iterable[_Key]: ...

    def __getitem__(self, key: _Key, /) -> _Value: ...


def pairs_of(source: Any) -> Iterable[Any]:
    """The pairs of a mapping, or else the source itself."""
    if isinstance(source, dict) and type(source).__iter__ is dict.__iter__:
        return dict.items(source)
    if hasattr(source, "keys"):
        # As `dict` does, this lists all keys before it reads any value.
        return ((key, source[key]) for key in list(source.keys()))
    pairs: Iterable[Any] = source
    return pairs


def refuse_one_key(keys: object) -> None:
    if isinstance(keys, (str, bytes)):
        raise TypeError("get_many takes an iterable of keys, not one key")


def as_pair(pair: Any, index: int) -> tuple[Any, ...]:
    try:
        parts: Iterator[Any] = iter(pair)
    except TypeError:
        raise TypeError(f"update sequence element #{index} is not a pair") from None
    both = tuple(parts)
    if len(both) != 2:
        raise ValueError(f"update sequence element #{index} has length {len(both)}; 2 is required")
    return both
