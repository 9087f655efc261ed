"""Finds what a host's dict.c defines beyond the dict, and would lose with the swap."""

from __future__ import annotations

import re
from pathlib import Path

from .host import Host, Symbols

# Helpers that some release of Redis left without `static`, though only dict.c calls them.
INTERNALS = re.compile(
    r"_dict[A-Z]\w*|dict(Clear|Fingerprint|IntHashFunction|IdentityHashFunction|GetStatsHt|GetNext)"
    r"|dictFindLinkForInsert|dictScanDefragBucket|timeInMilliseconds|siphash(_nocase)?|siptlw"
)


def find_leftovers(host: Host, dict_object: Path, library: Symbols, prefix: str) -> list[str]:
    # A host's own heap types behave differently from ours, so ours do not replace them.
    replaced = {name for name in library.defined if "dictTypeHeap" not in name}
    used = set(re.findall(r"\w+", host.text))
    for path, symbols in {**host.objects, **host.other_objects}.items():
        if path != dict_object:
            used |= symbols.undefined

    def is_lost(name: str) -> bool:
        if name.startswith(("RedisModule", "__")):
            return False
        is_internal = INTERNALS.fullmatch(name) or INTERNALS.fullmatch(name.replace(prefix, "", 1))
        # Only a search of the whole code base can show that nothing else uses a name.
        return name in used or not (is_internal or host.was_searched)

    return sorted(filter(is_lost, host.objects[dict_object].defined - replaced))
