"""dictrs.Dict beside the built-in dict, and the two Counters. Usage: python_dict.py ENTRIES"""

from __future__ import annotations

import collections
import gc
import multiprocessing
import os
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

from dictrs import Counter, Dict

Figures = dict[str, float]
Kind = Callable[..., Any]
Part = Callable[[Kind], Figures]

ROUNDS = 3
SMALL = 1000
PICKLED = 500_000
PEAKS = ("pickle.dump", "pickle.load", "copy", "== copy")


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


def private_bytes() -> int:
    return int(re.findall(r"Private_Dirty:\s+(\d+)", Path("/proc/self/smaps_rollup").read_text())[0]) * 1024


def forked_reader(count: int, kind: Kind) -> Figures:
    """A built-in dict's pages are copied because reading a value changes its reference count."""
    table, (answer, report) = filled(kind, count), multiprocessing.Pipe(duplex=False)
    if (child := os.fork()) == 0:
        before = private_bytes()
        found = sum(len(table[b"%016x" % number]) for number in range(count))
        report.send((found, private_bytes() - before))
        os._exit(0)
    found, copied = answer.recv()
    os.waitpid(child, 0)
    assert found == 16 * count
    return {"MB copied by a forked worker that reads every value": copied / 1e6}


def count_each(counts: Any, keys: list[bytes]) -> None:
    for key in keys:
        counts[key] += 1


def counting(count: int, kind: Kind) -> Figures:
    """Each key comes twice, in random order."""
    words, counts = strings(random.Random(1).sample(range(count), count) * 2), kind()
    figures = {"`update` from a list, ns a word": nanoseconds(counts.update, words) / len(words)}
    some = strings(random.Random(2).sample(range(count), count // 5))
    figures["`c[key] += 1`, ns"] = nanoseconds(count_each, counts, some) / len(some)
    figures["`most_common(100)`, ms"] = nanoseconds(counts.most_common, 100) / 1e6
    assert [n for _, n in counts.most_common(100)] == [3] * 100 and len(counts) == count
    return figures


def counting_text(kind: Kind) -> Figures:
    """Lines of 10 words, from a vocabulary of 40,000 with the frequencies of ordinary text (Zipf's law)."""
    dice, ranks = random.Random(1), range(1, 40_001)
    vocabulary = ["".join(dice.choices("etaoinshrdlucmfw", k=2 + rank.bit_length() // 2)) for rank in ranks]
    words = dice.choices(vocabulary, [1 / rank for rank in ranks], k=1_000_000)
    lines = [" ".join(words[at : at + 10]) for at in range(0, len(words), 10)]
    options = {"text": True} if kind is Counter else {}

    def by_line() -> int:
        counts = kind(**options)
        for line in lines:
            counts.update(line.split())
        return int(counts[words[0]])

    def by_generator() -> int:
        return int(kind((word for line in lines for word in line.split()), **options)[words[0]])

    def by_new_counters() -> int:
        return sum(kind(line.split(), **options)[words[0]] for line in lines)

    ways = {
        "`update(line.split())`": by_line,
        "a generator": by_generator,
        "a Counter a line": by_new_counters,
    }
    assert {way() for way in ways.values()} == {words.count(words[0])}
    return {f"text, {name}, ns a word": nanoseconds(way) / len(words) for name, way in ways.items()}


def counter_memory(count: int, kind: Kind) -> Figures:
    empty = memory("VmRSS")
    counts = kind(b"%016x" % number for number in range(count))
    return {"resident bytes a key": (memory("VmRSS") - empty) / len(counts)}


def one_round(parts: list[Part], kind: Kind) -> Figures:
    """Each part runs in a fresh process."""
    figures: Figures = {}
    for part in parts:
        with multiprocessing.get_context("fork").Pool(1, gc.disable) as pool:
            figures.update(pool.apply(part, (kind,)))
    return figures


def compare(title: str, parts: list[Part], theirs: Kind, ours: Kind) -> None:
    rounds = [(one_round(parts, theirs), one_round(parts, ours)) for _ in range(ROUNDS)]
    print(f"| Python {sys.version.split()[0]}, {title} | Python's | dictrs's | ratio |\n|---|--:|--:|--:|")
    for name in rounds[0][0]:
        their_figure, our_figure = (median(figures[side][name] for figures in rounds) for side in (0, 1))
        print(f"| {name} | {their_figure:.0f} | {our_figure:.0f} | {our_figure / their_figure:.2f} |")
    print()


def main() -> None:
    count = int(sys.argv[1])
    with tempfile.TemporaryDirectory() as directory:
        parts: list[Part] = [partial(large_table, count), small_table, partial(forked_reader, count)]
        parts += [partial(peak, name, directory) for name in PEAKS]
        compare(f"a dict of {count:,}", parts, dict, Dict)
    parts = [partial(counting, count), partial(counter_memory, count), counting_text]
    compare(f"a Counter of {count:,}", parts, collections.Counter, Counter)


if __name__ == "__main__":
    main()
