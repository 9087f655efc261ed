"""Puts the first difference between two traces into words."""

from __future__ import annotations

import re
from itertools import zip_longest
from typing import NamedTuple

from .trace import Traces

STATE = re.compile(
    r"(.*) \| (\d+)/(\d+) (\d+)/(\d+) at (-?\d+) paused (-?\d+) (?:chains|order) (\w+) events (\w+)"
)

# The trace's labels that are not the name of one function.
LABELS = {
    "": "dictEmpty or iterator",
    "byPointer": "dictFind or search by pointer",
    "dictFetchValue": "dictFind (under dictFetchValue)",
    "dictFindEntryRefByPtrAndHash": "dictFind or dictFindEntryRefByPtrAndHash",
    "hashes": "dictGenHashFunction or dictGenCaseHashFunction",
    "mode": "resize switch",
    "order": "dictNext",
    "released": "dictRelease",
    "seed": "dictGetHashFunctionSeed",
    "timed": "timed rehash",
}


class Call(NamedTuple):
    """One line of a trace: a call's result, and the dict after it."""

    result: str
    used: tuple[int, int]
    buckets: tuple[int, int]
    rehashidx: int
    pauses: int
    order: str
    events: str


def parse(line: str) -> Call | None:
    found = STATE.fullmatch(line)
    if not found:
        return None
    used0, buckets0, used1, buckets1, rehashidx, pauses = map(int, found.groups()[1:7])
    return Call(found[1], (used0, used1), (buckets0, buckets1), rehashidx, pauses, found[8], found[9])


def function_in(line: str) -> str:
    label = line.partition(" ")[0]
    return label if label.startswith("dict") and label not in LABELS else LABELS.get(label, "dictGetStats")


def how_it_differs(before: Call | None, yours: Call, ours: Call) -> str:
    if yours.result != ours.result:
        return f"gives `{yours.result}`, where dictrs gives `{ours.result}`"
    if before and before.rehashidx >= 0 and yours.rehashidx != ours.rehashidx:
        if yours.rehashidx == before.rehashidx:
            return "does not advance a rehash"
        if ours.rehashidx == before.rehashidx:
            return "advances a rehash, where dictrs leaves it alone"
        return "advances a rehash by another number of buckets"
    if yours.buckets != ours.buckets:
        return f"leaves tables of {yours.buckets} buckets, where dictrs leaves {ours.buckets}"
    if yours.used != ours.used:
        return f"leaves {yours.used} entries in the two tables, where dictrs leaves {ours.used}"
    if yours.pauses != ours.pauses:
        return f"leaves the pause count at {yours.pauses}, where dictrs leaves {ours.pauses}"
    if yours.order != ours.order:
        return "leaves the entries in another order, or with other values"
    return "calls the callbacks in another order, or another number of times"


def first_difference(traces: Traces) -> str | None:
    if traces.ours.failure:
        return f"dictrs {traces.ours.failure} with this header"
    last_shared = ""
    for number, (yours, ours) in enumerate(
        zip_longest(traces.hosts.lines, traces.ours.lines, fillvalue=""), 1
    ):
        if yours == ours:
            last_shared = ours
            continue
        your_call, our_call = parse(yours), parse(ours)
        if traces.hosts.failure and number >= len(traces.hosts.lines) and not your_call:
            how = f"(or a call soon after it) {traces.hosts.failure}"
        elif your_call and our_call:
            how = how_it_differs(parse(last_shared), your_call, our_call)
        else:
            how = f"gives `{yours.strip()}`, where dictrs gives `{ours.strip()}`"
        return f"your {function_in(ours)} {how} (line {number:,} of the trace)"
    return traces.hosts.failure and f"your dict.c {traces.hosts.failure}"
