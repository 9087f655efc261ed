"""What is known about headers that do not fit: whose they are, how they differ, or which edit would help."""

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

# The shim's assertions, and what gcc and clang say when it names something that the header lacks.
ERRORS = {
    r"dictrs: this dict\.h differs from that of [^:]*: ([^\"]*)": r"\1",
    r"dictrs: ([^\"]*)": r"\1",
    r"'(?:const |struct )*(\w+)'.* has no member named '(\w+)'": r"\1.\2 is missing",
    r"no member named '(\w+)' in '(?:struct )?(\w+)'": r"\2.\1 is missing",
    r"conflicting types for '(\w+)'": r"\1 has another signature",
    r"'(\w+)' undeclared": r"\1 is not declared",
    r"(?:undeclared identifier|unknown type name) '(\w+)'": r"\1 is not declared",
    r"missing (?:initializer for )?field '(\w+)'": r"dict.\1 is an extra member",
}


def members_of(struct: str, code: str) -> list[str]:
    """The names of a struct's members in preprocessed code, or none if it cannot be found."""
    body = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
    found = re.search(rf"struct\s+{struct}\s*{body}", code) or re.search(rf"{body}\s*{struct}\s*;", code)
    names: list[str] = []
    for declaration in re.sub(r"\{[^{}]*\}", "", found[1]).split(";") if found else []:
        callback = re.search(r"\(\s*\*\s*(\w+)\s*\)\s*\(", declaration)
        plain = re.sub(r"\(.*\)|\[.*?\]|:\s*\d+", "", declaration, flags=re.DOTALL)
        names += [callback[1]] if callback else re.findall(r"(\w+)\s*(?:,|$)", plain)
    return names


def other_members(struct: str, code: str, prefix: str) -> list[str]:
    hosts = members_of(prefix + struct, code) or members_of(struct, code)
    ours = members_of(f"our_{struct}", code)
    # The shim has one word, `flags`, for the bit-fields, which it checks as the program starts.
    bit_fields = {"flags", *re.findall(r"(\w+)\s*:\s*\d+\s*;", code)}
    extra = [f"{struct}.{name} is an extra member" for name in hosts if name not in {*ours, *bit_fields}]
    missing = [f"{struct}.{name} is missing" for name in ours if name not in {*hosts, *bit_fields}]
    return extra + missing if hosts and ours else []


def misfits_in(errors: list[str], code: str, prefix: str) -> tuple[str | None, list[str]]:
    """Puts the shim's errors into words, given its preprocessed code. Also names the nearest generation."""
    misfits = []
    for error in errors:
        matches = ((re.search(pattern, error.replace("\\'", "'")), text) for pattern, text in ERRORS.items())
        misfits += [match.expand(text).rstrip(".") for match, text in matches if match][:1]
    for struct in re.findall(r"^(\w+) has another size$", "\n".join(misfits), re.MULTILINE):
        misfits += other_members(struct, code, prefix)

    def says_nothing_new(misfit: str) -> bool:
        subject = misfit.partition(" ")[0]
        is_absent = {f"{subject} is missing", f"{subject} is not declared"} & (set(misfits) - {misfit})
        return bool(is_absent) or any(other.startswith(f"{subject}.") for other in misfits)

    nearest = re.search(r'differs from that of " "([^"]*)"', code)
    named = [misfit for misfit in dict.fromkeys(misfits) if not says_nothing_new(misfit)]
    return nearest[1] if nearest else None, named or errors[:1]
