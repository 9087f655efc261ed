"""A hash object of its own."""

from __future__ import annotations

from typing import Any

from ._commands import HashCommands, RedisLike
from ._store import HASH


class Hash(RedisLike, HashCommands):
    """Redis's hash object, with redis-py's hash methods less their `name` argument."""

    _functions = _commands = HASH
    _key = ()

    @property
    def _owner(self) -> RedisLike:  # type: ignore[override]
        return self

    def __len__(self) -> int:
        return self.hlen()

    def _describe(self) -> str:
        return (
            f"<{type(self).__name__}: {len(self)} fields, {'ziplist' if self._is_ziplist() else 'hashtable'}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        with self._handle.lock:
            return {"options": self._options, **self._save()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Hash.__init__(self, **state["options"])
        self._restore(state)
