"""What is known about headers that do not fit: whose they are, or which edit would help."""

from __future__ import annotations

import re
from collections.abc import Callable

# Each pattern matches the text of one family's header and of no header that is served.
STRANGERS = {
    r"dictAsyncRehashCtl|\basyncdata\b": (
        "This is KeyDB's dict, which rehashes on other threads and has fields of its own for that. "
        "It is not served."
    ),
    r"\bHashTableCreate\b": (
        "This is RedisGraph's HashTable: its functions have other names, and its dictType is that of "
        "no Redis release. It is not served."
    ),
    r"typedef hashtable dict;|keyDestructor\)\(void \*\w*\);[\s\S]*pauseAutoResize": (
        "This is the dict of Valkey 8.1 or later, which keeps its data in another table, hashtable.c. "
        "It is not served."
    ),
    r"\A(?![\s\S]*rehashidx)[\s\S]*\bsizemask\b": (
        "This dict has one table and no incremental rehash, like the small one in hiredis and its "
        "relatives. It is not served."
    ),
}

# The last callback of each generation's dictType, which copies from between releases lack.
LAST_CALLBACKS = {
    "valDestructor": "void (*valDestructor)(void *privdata, void *obj);",
    "dictEntryMetadataBytes": "size_t (*dictEntryMetadataBytes)(struct dict *d);",
    "afterReplaceEntry": "void (*afterReplaceEntry)(struct dict *d, struct dictEntry *entry);",
    "onDictRelease": "void (*onDictRelease)(struct dict *d);",
}

Repair = Callable[[str], str]


def stranger_in(text: str) -> str | None:
    return next((sentence for pattern, sentence in STRANGERS.items() if re.search(pattern, text)), None)


def widening(member: str, wider: str) -> Repair:
    return lambda text: re.sub(rf"\b(unsigned +)?int +{member} *;", f"{wider} {member};", text)


def adding(name: str, declaration: str) -> Repair:
    end_of_type = r"\}\s*\w*dictType\s*;"
    return lambda text: text if name in text else re.sub(end_of_type, rf"{declaration} \g<0>", text)


REPAIRS: dict[str, Repair] = {
    "widen dict.rehashidx to long": widening("rehashidx", "long"),
    "widen dict.iterators to unsigned long": widening("iterators", "unsigned long"),
    "widen dictIterator.index to long": widening("index", "long"),
    **{
        f"add `{declaration}` at the end of dictType": adding(name, declaration)
        for name, declaration in LAST_CALLBACKS.items()
    },
}
