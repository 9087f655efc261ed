"""dictrs.Dict beside the built-in dict. Usage: python_dict.py ENTRIES"""

from __future__ import annotations

import gc
import multiprocessing
import random
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any, Callable

from dictrs import Dict

KINDS: list[Callable[[], Any]] = [dict, Dict]
ROUNDS = 3


def resident_bytes() -> int:
    return int(re.findall(r"Anonymous: +(\d+)", Path("/proc/self/smaps_rollup").read_text())[0]) * 1024


def strings(numbers: Iterable[int]) -> list[bytes]:
    """New objects each time, as from a file or a socket: none has its hash cached."""
    return [b"%016x" % number for number in numbers]


def grow(kind: int, count: int) -> dict[str, float]:
    table, longest, empty = KINDS[kind](), 0.0, resident_bytes()
    for number in range(count):
        key, value = b"%016x" % number, b"%016d" % number
        started = perf_counter()
        table[key] = value
        longest = max(longest, perf_counter() - started)
    return {
        "resident bytes an entry": (resident_bytes() - empty) / count,
        "longest insert, ms": longest * 1e3,
    }


def time_calls(kind: int, count: int) -> dict[str, float]:
    figures = {}

    def timed(name: str, calls: int, work: Callable[[], Any]) -> Any:
        started = perf_counter()
        result = work()
        figures[f"{name}, ns a key"] = (perf_counter() - started) / calls * 1e9
        return result

    table, other = KINDS[kind](), KINDS[kind]()
    pairs = list(zip(strings(range(count)), strings(range(count))))
    timed("`update` from pairs", count, lambda: table.update(pairs))
    source = dict(pairs)
    timed("`update` from a built-in dict", count, lambda: other.update(source))
    order = random.Random(1).sample(range(count), count)
    keys = strings(order)
    found = timed("`get_many`", count, lambda: table.get_many(keys) if kind else list(map(table.get, keys)))
    assert found == keys and len(other) == count
    few = strings(order[: count // 10])
    assert timed("`d[key]`", len(few), lambda: [table[key] for key in few]) == few
    new = strings(range(count, count + len(few)))
    timed("`d[key] = value`", len(new), lambda: [table.__setitem__(key, key) for key in new])
    assert timed("iterating", len(table), lambda: sum(1 for _ in table)) == count + len(new)
    return figures


def in_fresh_process(kind: int, count: int) -> dict[str, float]:
    with multiprocessing.get_context("fork").Pool(1, gc.disable, maxtasksperchild=1) as pool:
        return {**pool.apply(grow, (kind, count)), **pool.apply(time_calls, (kind, count))}


def main() -> None:
    count = int(sys.argv[1])
    rounds = [[in_fresh_process(kind, count) for kind in range(len(KINDS))] for _ in range(ROUNDS)]
    print(f"| Python {sys.version.split()[0]}, {count:,} entries | dict | Dict | Dict / dict |")
    print("|---|--:|--:|--:|")
    for name in rounds[0][0]:
        built_in, ours = (median(figures[kind][name] for figures in rounds) for kind in range(len(KINDS)))
        print(f"| {name} | {built_in:.1f} | {ours:.1f} | {ours / built_in:.3g} |")


if __name__ == "__main__":
    main()
