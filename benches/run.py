"""Runs every benchmark and writes build/bench/report.md and speedup.svg. `make bench` calls it."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

import report

DIRECTORY = Path("build/bench").resolve()
# Valkey's table lives in another binary. dictrs runs in both, and links the two.
SERVERS = {
    "redis62": "dict.c dictrs dictrs-host dictrs-huge absl boost khash glib uthash",
    "valkey": "dictrs valkey valkey-set",
}
MILLION = 1_000_000
# One round at 30 million takes minutes, and is itself 150 alternating blocks or more.
ROUNDS = {1000: 5, 100_000: 5, 3 * MILLION: 5, 30 * MILLION: 1}
# Part, keys, entries, rounds.
FULL = [
    *(("speed", keys, size, rounds) for keys in ("string", "integer") for size, rounds in ROUNDS.items()),
    ("memory", "string", 3 * MILLION, 3),
    ("memory", "string", 30 * MILLION, 1),
]
QUICK = [
    ("speed", "string", 1000, 3),
    ("speed", "integer", 1000, 3),
    ("speed", "string", 250_000, 3),
    ("memory", "string", 250_000, 1),
]


def run_round(part: str, keys: str, size: int, server: str) -> report.Round:
    settings = {
        "LD_PRELOAD": str(DIRECTORY / "tables.so"),
        "BENCH_DIR": str(DIRECTORY),
        "BENCH_PART": part,
        "BENCH_KEYS": keys,
        "BENCH_SIZE": str(size),
        "BENCH_CONTENDERS": SERVERS[server],
    }
    # Should the preload fail, --version keeps the server from starting.
    output = subprocess.check_output(
        [f"build/servers/{server}", "--version"], env={**os.environ, **settings}, text=True
    )
    rows = (line.split("\t") for line in output.splitlines())
    return {(contender, workload): float(figure) for contender, workload, figure in rows}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer sizes and rounds")
    is_quick = parser.parse_args().quick
    started = time.monotonic()
    cases = []
    plan = QUICK if is_quick else FULL
    for index, (part, keys, size, rounds) in enumerate(plan, 1):
        case = report.Case(part, keys, size, [])
        for number in range(1, rounds + 1):
            elapsed = time.monotonic() - started
            label = f"{part}, {size:,} {keys} keys, round {number}/{rounds}"
            print(f"[{elapsed:4.0f} s] {index}/{len(plan)}: {label}", file=sys.stderr)
            case.add_round(*(run_round(part, keys, size, server) for server in SERVERS))
        cases.append(case)
        (DIRECTORY / "report.md").write_text(report.tables(cases))
    report.draw_chart(cases, DIRECTORY / "speedup.svg")
    print("the store, then Python", file=sys.stderr)
    store = subprocess.check_output([DIRECTORY / "store"], text=True)
    python = subprocess.check_output(
        [sys.executable, "benches/python_dict.py", "200000" if is_quick else "3000000"], text=True
    )
    text = "\n".join([report.tables(cases), store, python])
    (DIRECTORY / "report.md").write_text(text)
    print(text)


if __name__ == "__main__":
    main()
