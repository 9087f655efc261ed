"""The Python classes with type annotations. CI runs it, and checks it with `mypy --strict`."""

from __future__ import annotations

from collections.abc import MutableMapping

from dictrs import Dict, Keyspace


class Counts(Dict[str]):
    """A subclass, as of any mapping."""

    def add(self, word: str) -> None:
        self[word] = str(int(self.get(word, "0")) + 1)


counts = Counts(text=True)
for word in ["to", "be", "or", "not", "to", "be"]:
    counts.add(word)
found: list[str | None] = counts.get_many(["be", "question"])
assert found == ["2", None]

raw: MutableMapping[bytes, bytes] = Dict({b"key": b"value"})
with Keyspace() as db:
    added: int = db.hset("item:1", mapping=raw)
    print(found, added)
