"""The Python classes with type annotations. CI runs it, and checks it with `mypy --strict`."""

from __future__ import annotations

from collections.abc import MutableMapping

from dictrs import Counter, Dict, Keyspace


class Glossary(Dict[str]):
    """A subclass, as of any mapping."""

    def define(self, word: str, meaning: str) -> None:
        self[word.lower()] = meaning


glossary = Glossary(text=True)
glossary.define("Be", "to exist")
found: list[str | None] = glossary.get_many(["be", "question"])
assert found == ["to exist", None]

counts = Counter(["to", "be", "or", "not", "to"], text=True)
commonest: list[tuple[str, int]] = counts.most_common(1)
assert commonest == [("to", 2)]

raw: MutableMapping[bytes, bytes] = Dict({b"key": b"value"})
with Keyspace() as db:
    added: int = db.hset("item:1", mapping=raw)
    print(found, added)
