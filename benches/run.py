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

# Part, keys, entries, rounds, tables.
FULL = [
    ("speed", "string", 3 * MILLION, 3, ALL),
    *(("speed", keys, size, 5, DICTS) for keys in ("string", "integer") for size in (1000, 100_000)),
    ("speed", "integer", 3 * MILLION, 3, DICTS),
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


def run_program(name: str, arguments: list[object], rounds: int) -> list[report.Round]:
    command = [str(DIRECTORY / name), *map(str, arguments)]
    return [report.parse(run(" ".join([name, *command[1:]]), command)) for _ in range(rounds)]


def table_of(name: str, arguments: list[object], size: int, keys: str, rounds: int) -> str:
    return report.plain_table(report.Case(name, keys, size, run_program(name, arguments, rounds)))


def dict_sections(is_quick: bool) -> list[str]:
    cases = []
    for part, keys, size, rounds, servers in QUICK if is_quick else FULL:
        cases.append(case := report.Case(part, keys, size, []))
        for _ in range(rounds):
            case.add_round(*(run_tables(case, *server) for server in servers.items()))
    charts.draw_speedups(cases[0], DIRECTORY / "speedup.svg")
    charts.draw_latency(cases[-1], DIRECTORY / "latency.svg")
    return [
        report.speedups_of_all(cases[0]),
        report.speedups_by_size([case for case in cases if case.part == "speed"]),
        *(report.speedups_of_all(case) for case in cases if case.part == "walks"),
        *(report.plain_table(case) for case in cases if case.part in ("memory", "latency")),
    ]


def usual_size(is_quick: bool) -> int:
    return 200_000 if is_quick else 3 * MILLION


def map_sections(is_quick: bool) -> list[str]:
    size = usual_size(is_quick)
    shapes = ((size, 16), (size, 40), (1000, 16))
    return [
        *(table_of("maps", ["speed", count, width], count, f"{width}-byte", 3) for count, width in shapes),
        table_of("maps", ["memory", size, 16], size, "16-byte", 1),
        run("fork and flooding", [str(DIRECTORY / "store")]),
    ]


def typed_sections(is_quick: bool) -> list[str]:
    sections = [table_of("typed", [size], size, "typed", 3) for size in (usual_size(is_quick), 1000)]
    size = 10 * usual_size(is_quick)
    return sections + [table_of("typed", [size, kind], size, "typed", 1) for kind in (0, 1)]


def stall_sections(is_quick: bool) -> list[str]:
    divisors = (10 if is_quick else 1, 100)
    large, small = (run_program("stalls", [divisor], 1)[0] for divisor in divisors)
    rows = [[row[1], report.short([small[row]]), report.short([large[row]])] for row in large]
    titles = ["Stalls", *(f"1/{divisor} of the size" for divisor in reversed(divisors))]
    size = MILLION if is_quick else 10 * MILLION
    return [report.markdown(titles, rows), table_of("settings", [size], size, "integer", 1)]


def file_sections(is_quick: bool) -> list[str]:
    size = usual_size(is_quick)
    return [
        table_of("files", [size, DIRECTORY], size, "saved", 3),
        run("files from Python", [sys.executable, "benches/python_files.py", str(size)]),
    ]


def rust_sections(is_quick: bool) -> list[str]:
    program, size = "rust/release/dictrs-bench", MILLION if is_quick else 30 * MILLION
    (figures,) = run_program(program, [size], 1)
    for table in ("dictrs", "HashMap"):
        figures.update(run_program(program, [size, table], 1)[0])
    return [
        report.plain_table(report.Case("rust", "u64", size, [figures])),
        *(table_of(program, [smaller], smaller, "u64", 3) for smaller in (size // 10, 1000)),
    ]


def python_sections(is_quick: bool) -> list[str]:
    return [run("Python", [sys.executable, "benches/python_dict.py", str(usual_size(is_quick))])]


PARTS = {
    "dict": dict_sections,
    "map": map_sections,
    "typed": typed_sections,
    "stalls": stall_sections,
    "files": file_sections,
    "rust": rust_sections,
    "python": python_sections,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer sizes and rounds")
    parser.add_argument("--part", action="append", choices=PARTS, help="all, unless some are named")
    options = parser.parse_args()
    (DIRECTORY / "raw.txt").unlink(missing_ok=True)
    with (DIRECTORY / "report.md").open("w") as saved:
        for part in options.part or PARTS:
            for section in PARTS[part](options.quick):
                for out in (saved, sys.stdout):
                    print(section, file=out, flush=True)
    print(f"This run took {(time.monotonic() - STARTED) / 60:.1f} minutes.")


if __name__ == "__main__":
    main()
