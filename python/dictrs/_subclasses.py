"""When a method goes through a subclass's overrides, and when it deals in the stored strings."""

from __future__ import annotations

from typing import Any

# For each method that has a shorter way, the methods that the longer way calls.
_CALLS = {
    "__contains__": ("__getitem__",),
    "get_many": ("__getitem__", "get"),
    "items": ("__iter__", "__getitem__"),
    "values": ("__iter__", "__getitem__", "items"),
    "most_common": ("__iter__", "__getitem__", "items"),
    "total": ("__iter__", "__getitem__", "items", "values"),
    "update": ("__setitem__", "__getitem__", "get"),
    "subtract": ("__setitem__", "__getitem__", "get"),
    "prune": ("__iter__", "__getitem__", "items", "__delitem__"),
    "clear": ("__iter__", "__delitem__", "pop", "popitem"),
}
_MATTER = {"__contains__", "__missing__", "random_key"}.union(*_CALLS.values())


def overrides(d: Any, name: str) -> bool:
    return getattr(type(d), name, None) is not getattr(d._dictrs_base, name, None)


def is_plain(kind: Any) -> bool:
    """Whether a class leaves all the mapping's methods as they are, and so may take the fast paths."""
    base = kind._dictrs_base
    return kind is base or all(getattr(kind, name, None) is getattr(base, name, None) for name in _MATTER)


def takes_detour(d: Any, name: str) -> bool:
    """Whether this method must go through the subclass's overrides. If the subclass has its own method of
    that name, ours is reached only from there, and that does its own converting."""
    if d._dictrs_is_plain() or overrides(d, name):
        return False
    return any(overrides(d, other) for other in _CALLS[name])
