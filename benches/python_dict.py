"""dictrs.Dict beside the built-in dict. Usage: python_dict.py ENTRIES"""

from __future__ import annotations

import gc
import multiprocessing
import pickle
import random
import re
import sys
import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any, Callable

from dictrs import Dict

Figures = dict[str, float]
Kind = Callable[..., Any]

ROUNDS = 3
SMALL = 1000
PICKLED = 500_000


def memory(label: str) -> int:
    """A line of the process's status, in bytes: VmRSS is now, and VmHWM the peak."""
    return int(re.findall(rf"{label}:\s+(\d+)", Path("/proc/self/status").read_text())[0]) * 1024


def strings(numbers: Iterable[int]) -> list[bytes]:
    """New objects each time, as from a file or a socket: none has its hash cached."""
    return [b"%016x" % number for number in numbers]


def nanoseconds(work: Callable[..., object], *arguments: Any) -> float:
    started = perf_counter()
    work(*arguments)
    return (perf_counter() - started) * 1e9


def get_each(table: Any, keys: list[bytes]) -> None:
    for key in keys:
        table[key]


def set_each(table: Any, keys: list[bytes]) -> None:
    for key in keys:
        table[key] = key


def iterate(table: Any) -> None:
    for _ in table:
        pass


def filled(kind: Kind, count: int) -> Any:
    return kind((b"%016x" % number, b"%016d" % number) for number in range(count))


def large_table(count: int, kind: Kind) -> Figures:
    empty = memory("VmRSS")
    table = filled(kind, count)
    figures = {"resident bytes an entry": (memory("VmRSS") - empty) / count}
    order = random.Random(1).sample(range(count), count // 5)
    get_many = table.get_many if kind is Dict else lambda keys: list(map(table.get, keys))
    figures["`d[key]`, ns"] = nanoseconds(get_each, table, strings(order)) / len(order)
    figures["`get_many`, ns a key"] = nanoseconds(get_many, strings(order)) / len(order)
    assert get_many(strings(order)) == [b"%016d" % number for number in order]
    figures["iterating, ns a key"] = nanoseconds(iterate, table) / count
    figures["`d[key] = value`, present key, ns"] = nanoseconds(set_each, table, strings(order)) / len(order)
    table = kind()
    figures["`d[key] = value`, filling, ns"] = nanoseconds(set_each, table, strings(range(count))) / count
    assert len(table) == count
    pairs, table = [(key, key) for key in strings(range(count))], kind()
    figures["`update` from a list of pairs, ns a key"] = nanoseconds(table.update, pairs) / count
    assert len(table) == count
    return figures


def small_table(kind: Kind) -> Figures:
    table, figures = filled(kind, SMALL), {}
    for name, work in [("`d[key]`", get_each), ("`d[key] = value`", set_each)]:
        times = [nanoseconds(work, table, strings(range(SMALL))) for _ in range(300)]
        figures[f"{SMALL:,} keys: {name}, ns"] = median(times) / SMALL
        same = strings(range(SMALL))
        times = [nanoseconds(work, table, same) for _ in range(300)]
        figures[f"{SMALL:,} keys: {name}, the same key objects again, ns"] = median(times) / SMALL
    return figures


def peak(operation: str, directory: str, kind: Kind) -> Figures:
    """The most memory that the process takes, the table included. `load` reads what `dump` wrote."""
    path, empty = Path(directory, kind.__name__), memory("VmRSS")
    if operation == "pickle.dump":
        with path.open("wb") as file:
            pickle.dump(filled(kind, PICKLED), file)
    elif operation == "pickle.load":
        with path.open("rb") as file:
            assert len(pickle.load(file)) == PICKLED
    elif operation == "copy":
        assert len(filled(kind, PICKLED).copy()) == PICKLED
    else:
        table = filled(kind, PICKLED)
        assert table == table.copy()
    return {f"{PICKLED:,} pairs: peak of `{operation}`, MB": (memory("VmHWM") - empty) / 1e6}


def one_round(count: int, kind: Kind) -> Figures:
    """Each part runs in a fresh process."""
    figures: Figures = {}
    with tempfile.TemporaryDirectory() as directory:
        parts: list[Callable[[Kind], Figures]] = [partial(large_table, count), small_table]
        parts += [
            partial(peak, name, directory) for name in ("pickle.dump", "pickle.load", "copy", "== copy")
        ]
        for part in parts:
            with multiprocessing.get_context("fork").Pool(1, gc.disable) as pool:
                figures.update(pool.apply(part, (kind,)))
    return figures


def main() -> None:
    count = int(sys.argv[1])
    rounds = [(one_round(count, dict), one_round(count, Dict)) for _ in range(ROUNDS)]
    print(f"| Python {sys.version.split()[0]}, {count:,} entries | dict | Dict | Dict / dict |")
    print("|---|--:|--:|--:|")
    for name in rounds[0][0]:
        built_in, ours = (median(figures[side][name] for figures in rounds) for side in (0, 1))
        print(f"| {name} | {built_in:.0f} | {ours:.0f} | {ours / built_in:.2f} |")


if __name__ == "__main__":
    main()
