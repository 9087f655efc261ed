"""Sees which functions give a dict its memory, and which get it back, by running it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .host import Symbols
from .programs import HERE, Programs, Run

# Names only decide what to watch where a symbol's kind is unknown. What counts is what the calls do.
MAY_ALLOCATE = re.compile(r"(?i).*(alloc|free|release).*")
# An inline wrapper may keep a header of up to this many bytes before what it returns.
LARGEST_HEADER = 64


class Event(NamedTuple):
    """A call to a watched function, or the address of a part, whose name then starts with `=`."""

    name: str
    first: int
    second: int
    result: int


@dataclass
class Usage:
    """What one dict did with memory."""

    # For the struct, the arrays, the entries and the iterator, the functions that gave them.
    givers: dict[str, set[str]] = field(default_factory=dict)
    takers: set[str] = field(default_factory=set)
    # How far behind a giver's result the parts lay.
    headers: set[int] = field(default_factory=set)
    # The parts that no watched function gave, and those that none got back.
    unexplained: set[str] = field(default_factory=set)
    leaked: set[str] = field(default_factory=set)

    def all_givers(self) -> set[str]:
        return set().union(*self.givers.values())


def watched(programs: Programs, dict_object: Path) -> list[Path]:
    """A copy of an object that calls watchers in place of what may be its allocator, and the watchers."""
    own = Symbols.of(programs.compiled(dict_object))
    others = [symbols for path, symbols in programs.host.objects.items() if path != programs.dict_object]
    code = set().union(*(symbols.functions for symbols in others)) - programs.library.symbols.defined
    data = set().union(*(symbols.defined - symbols.functions | symbols.common for symbols in (own, *others)))
    suspects = {name for name in own.all() - own.functions if MAY_ALLOCATE.fullmatch(name)}
    pointers = {name for name in suspects if name in data and not name.startswith("RedisModule_")}
    pointers |= suspects & {f"RedisModule_{name}" for name in ("Alloc", "Calloc", "TryCalloc", "Free")}
    unknown = {name for name in suspects - data if not name.startswith("RedisModule_")}
    functions = own.undefined & (code | unknown) - programs.library.symbols.defined
    lines = [f"WATCH_FUNCTION({name})" for name in sorted(functions)]
    lines += [f"WATCH_POINTER({name})" for name in sorted(pointers)]
    renamed = programs.renamed(dict_object, {name: f"watch_{name}" for name in functions})
    return [renamed, programs.compile_text(['#include "watchers.c"', *lines])]


def events_of(run: Run) -> list[Event]:
    rows = (line.split() for line in run.log)
    return [Event(row[0], int(row[1], 16), int(row[2], 16), int(row[3], 16)) for row in rows if len(row) == 4]


def usage_in(events: list[Event]) -> Usage:
    parts = {event.result for event in events if event.name.startswith("=")}
    # A function that returns nothing leaves some old word as its result, so one that is handed a
    # part is never taken for a giver.
    handed = {
        event.name for event in events if any(event.first + at in parts for at in range(LARGEST_HEADER))
    }
    calls = [(time, event) for time, event in enumerate(events) if not event.name.startswith("=")]
    gifts = [(time, event) for time, event in calls if event.name not in handed]
    usage = Usage()
    for now, (name, _, _, address) in enumerate(events):
        if not name.startswith("="):
            continue
        near = [
            (time, gift)
            for time, gift in gifts
            if time < now and 0 <= address - gift.result <= LARGEST_HEADER
        ]
        if not near:
            usage.unexplained.add(name[1:])
            continue
        _, gift = max(near, key=lambda pair: (pair[1].result, pair[0]))
        usage.givers.setdefault(name[1:], set()).add(gift.name)
        usage.headers.add(address - gift.result)

        # The last function to see a block, before its address is given out again, has taken it back.
        reused = min(
            (time for time, other in gifts if time > now and other.result == gift.result), default=len(events)
        )
        later = [call for time, call in calls if now < time < reused]
        takers = [call.name for call in later if call.first == gift.result]
        takers = takers or [call.name for call in later if call.second == gift.result]
        if takers:
            usage.takers.add(takers[-1])
        else:
            usage.leaked.add(name[1:])
    return usage


def watch(programs: Programs, dict_inputs: list[Path]) -> tuple[Usage, str | None]:
    """Runs a small dict on these objects. Also returns how the run failed, if it did."""
    driver = programs.without_absent_calls(programs.compile_driver(HERE / "allocations.c"))
    run = programs.execute(programs.link([*driver, *dict_inputs]))
    return usage_in(events_of(run)), run.failure


def blocks_left(run: Run, usage: Usage) -> int:
    """How many blocks a long run took from the allocator and did not give back."""
    live: set[int] = set()
    givers = usage.all_givers()
    for event in events_of(run):
        if event.name in givers:
            live.add(event.result)
        elif event.name in usage.takers:
            live.discard(event.first if event.first in live else event.second)
    return len(live - {0})
