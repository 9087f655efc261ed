"""A lock for each instance of a subclass, whose `pop` or `setdefault` is several calls of its own."""

from __future__ import annotations

import os
import weakref
from threading import RLock

# By id, because the instances cannot be hashed, and their attributes are the subclass's.
_locks: dict[int, tuple[RLock, object]] = {}

# A child has none of the threads that may be holding one.
os.register_at_fork(after_in_child=_locks.clear)


def lock_of(owner: object) -> RLock:
    key, forget = id(owner), _locks.pop
    held = _locks.get(key) or _locks.setdefault(
        key, (RLock(), weakref.ref(owner, lambda _: forget(key, None)))
    )
    return held[0]
