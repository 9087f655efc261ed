"""A saved Dict beside marisa-trie, and the memory of its workers. Usage: python_files.py ENTRIES"""

from __future__ import annotations

import multiprocessing
import random
import re
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import marisa_trie  # type: ignore[import-not-found, import-untyped, unused-ignore]
from python_dict import ROUNDS, get_each, nanoseconds

from dictrs import Dict

WORKERS = 4


def key_of(number: int) -> str:
    """Keys without common prefixes, such as hashes. A trie is smaller for keys that have them."""
    return f"{number * 0x9E3779B97F4A7C15 % 2**64:016x}"


def proportional_bytes() -> int:
    """The process's memory, in which a page that several share counts as a fraction."""
    return int(re.findall(r"Pss:\s+(\d+)", Path("/proc/self/smaps_rollup").read_text())[0]) * 1024


def read_everything(opened: Any, count: int, barrier: Any, results: Any) -> None:
    barrier.wait()
    before = proportional_bytes()
    assert all(opened[key] == key for key in map(key_of, range(count)))
    barrier.wait()
    results.put(proportional_bytes() - before)
    barrier.wait()


def megabytes_of_workers(path: Path, count: int, workers: int) -> float:
    context = multiprocessing.get_context("spawn")
    barrier, results = context.Barrier(workers), context.Queue()
    arguments = (Dict.open(path), count, barrier, results)
    processes = [context.Process(target=read_everything, args=arguments) for _ in range(workers)]
    for process in processes:
        process.start()
    total = sum(results.get(timeout=600) for _ in processes)
    for process in processes:
        process.join()
    return float(total / 1e6)


def main() -> None:
    count = int(sys.argv[1])
    table = Dict(((key, key) for key in map(key_of, range(count))), text=True)
    order = random.Random(1).sample(range(count), count // 10)
    with tempfile.TemporaryDirectory() as directory:
        ours, theirs = Path(directory, "ours"), Path(directory, "theirs")
        pairs = ((key, value.encode()) for key, value in table.items())
        saves = (
            nanoseconds(table.save, ours),
            nanoseconds(lambda: marisa_trie.BytesTrie(pairs).save(str(theirs))),
        )
        memory = [megabytes_of_workers(ours, count, workers) for workers in (1, WORKERS)]
        opened = Dict.open(ours), marisa_trie.BytesTrie().mmap(str(theirs))
        assert opened[1][key_of(7)] == [opened[0][key_of(7)].encode()]
        hits = [
            [nanoseconds(get_each, each, list(map(key_of, order))) for each in opened] for _ in range(ROUNDS)
        ]
        rows = {
            "bytes an entry": [path.stat().st_size / count for path in (ours, theirs)],
            "save, ns a key": [time / count for time in saves],
            "`d[key]`, ns": [median(times) / len(order) for times in zip(*hits)],
        }
    print(f"| A file of {count:,} keys, from Python | dictrs | marisa-trie |\n|---|--:|--:|")
    for name, (our_figure, their_figure) in rows.items():
        print(f"| {name} | {our_figure:.0f} | {their_figure:.0f} |")
    print(f"| MB of one worker that reads every key | {memory[0]:.0f} | |")
    print(f"| MB of {WORKERS} such workers together | {memory[1]:.0f} | |\n")


if __name__ == "__main__":
    main()
