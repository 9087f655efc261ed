"""Runs every benchmark, and writes report.md and two charts to build/bench. `make bench` calls it."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

import charts
import report

DIRECTORY = Path("build/bench").resolve()
STARTED = time.monotonic()
MILLION = 1_000_000

# For each packaged server, the tables that run inside it. Valkey's table lives in another binary
# than dict.c. dictrs runs in both, and links the two.
DICTS = {"redis62": "dict.c dictrs dictrs-host"}
WITH_SWISS = {"redis62": DICTS["redis62"] + " absl"}
ALL = {
    "redis62": DICTS["redis62"] + " dictrs-huge absl boost khash glib uthash",
    "valkey": "dictrs valkey valkey-set",
}

# Part, keys, entries, rounds, tables. One round at 30 million is itself 50 alternating blocks or more.
FULL = [
    ("speed", "string", 3 * MILLION, 3, ALL),
    *(("speed", keys, size, 5, DICTS) for keys in ("string", "integer") for size in (1000, 100_000)),
    ("speed", "integer", 3 * MILLION, 3, DICTS),
    *(("speed", keys, 30 * MILLION, 1, DICTS) for keys in ("string", "integer")),
    ("walks", "string", 1 << 21, 3, DICTS),
    ("memory", "string", 3 * MILLION, 1, ALL),
    ("latency", "string", 30 * MILLION, 1, WITH_SWISS),
]
QUICK = [
    ("speed", "string", 250_000, 3, ALL),
    *(("speed", keys, 1000, 3, DICTS) for keys in ("string", "integer")),
    ("walks", "string", 1 << 18, 1, DICTS),
    ("memory", "string", 250_000, 1, ALL),
    ("latency", "string", MILLION, 1, WITH_SWISS),
]


def run(label: str, command: list[str], settings: dict[str, str] | None = None) -> str:
    """Returns what the command prints, and keeps that in raw.txt."""
    print(f"[{time.monotonic() - STARTED:4.0f} s] {label}", file=sys.stderr)
    output = subprocess.check_output(command, env={**os.environ, **(settings or {})}, text=True)
    with (DIRECTORY / "raw.txt").open("a") as raw:
        raw.write(f"# {label}\n{output}")
    return output


def run_tables(case: report.Case, server: str, contenders: str) -> report.Round:
    settings = {
        "LD_PRELOAD": str(DIRECTORY / "tables.so"),
        "BENCH_DIR": str(DIRECTORY),
        "BENCH_PART": case.part,
        "BENCH_KEYS": case.keys,
        "BENCH_SIZE": str(case.size),
        "BENCH_CONTENDERS": contenders,
    }
    label = f"{case.part}, {case.size:,} {case.keys} keys, round {len(case.rounds) + 1}, in {server}"
    # Should the preload fail, --version keeps the server from starting.
    return report.parse(run(label, [f"build/servers/{server}", "--version"], settings))


def run_maps(part: str, size: int, key_bytes: int, rounds: int) -> str:
    program = [str(DIRECTORY / "maps"), part, str(size), str(key_bytes)]
    label = f"the map's {part}, {size:,} keys of {key_bytes} bytes"
    figures = [report.parse(run(label, program)) for _ in range(rounds)]
    return report.plain_table(report.Case("map", f"{key_bytes}-byte", size, figures))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer sizes and rounds")
    is_quick = parser.parse_args().quick
    (DIRECTORY / "raw.txt").unlink(missing_ok=True)
    cases = []
    for part, keys, size, rounds, servers in QUICK if is_quick else FULL:
        cases.append(case := report.Case(part, keys, size, []))
        for _ in range(rounds):
            case.add_round(*(run_tables(case, *server) for server in servers.items()))
    size = 200_000 if is_quick else 3 * MILLION
    sections = [
        report.speedups_of_all(cases[0]),
        report.speedups_by_size([case for case in cases if case.part == "speed"]),
        *(report.speedups_of_all(case) for case in cases if case.part == "walks"),
        *(report.plain_table(case) for case in cases if case.part in ("memory", "latency")),
        *(run_maps("speed", *shape, 3) for shape in ((size, 16), (size, 40), (1000, 16))),
        run_maps("memory", size, 16, 1),
        run("fork and flooding", [str(DIRECTORY / "store")]),
        run("Python", [sys.executable, "benches/python_dict.py", str(size)]),
        f"This run took {(time.monotonic() - STARTED) / 60:.1f} minutes.\n",
    ]
    (DIRECTORY / "report.md").write_text("\n".join(sections))
    print("\n".join(sections))
    charts.draw_speedups(cases[0], DIRECTORY / "speedup.svg")
    charts.draw_latency(cases[-1], DIRECTORY / "latency.svg")


if __name__ == "__main__":
    main()
