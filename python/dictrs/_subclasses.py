"""When a method goes through a subclass's overrides, and when it deals in the stored strings."""

from __future__ import annotations

import sys
from collections.abc import Collection
from types import FrameType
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


def plain_class_for(d: Any) -> type:
    """The native base takes its short ways for exactly this class. An object asks once, as it is made."""
    is_plain = type(d) is d._dictrs_base or not any(overrides(d, name) for name in _MATTER)
    return type(d) if is_plain else object


def frame_inside(d: Any, names: Collection[str]) -> FrameType | None:
    """The running call of one of these methods on `d`, if this thread is inside one."""
    frame: FrameType | None = sys._getframe(1)
    while frame:
        code = frame.f_code
        if code.co_name in names and code.co_argcount and frame.f_locals.get(code.co_varnames[0]) is d:
            return frame
        frame = frame.f_back
    return None


def takes_detour(d: Any, name: str) -> bool:
    """Whether this method must go through the subclass's overrides. It must not if it was reached
    from one of them, or from the subclass's own method of that name: those do their own converting."""
    if d._dictrs_is_plain() or overrides(d, name):
        return False
    called = [other for other in _CALLS[name] if overrides(d, other)]
    return bool(called) and not frame_inside(d, called)
