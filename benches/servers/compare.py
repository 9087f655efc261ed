"""Compares the CPU time that server binaries spend on a command. `make bench-server` calls it.

The first binary is the baseline. It also runs a second time, as the control: how far that copy
strays from 1.00 is the noise of the machine.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from jobs import Step, cluster_jobs, long_jobs
from process import ServerError, free_port, started
from workloads import SMALL_DATABASE, short_commands

# For each workload, the nanoseconds a command, or a key, of each server.
Round = dict[str, list[float]]

PARTS = ("commands", "jobs", "cluster")


def plan_of(part: str, keys: int, calls: int, seed: int) -> Sequence[Step]:
    """The jobs have a third as many keys, each of which takes several times the memory."""
    if part == "commands":
        return short_commands(keys, calls, seed)
    return (long_jobs if part == "jobs" else cluster_jobs)(keys // 3, calls, seed)


def options_of(part: str) -> list[str]:
    options = ["--rdbcompression", "no"]
    if part == "cluster":
        # A node must listen for other nodes, although there are none.
        options += ["--cluster-enabled", "yes", "--bind", "127.0.0.1", "--port", str(free_port())]
    return options


def run_part(binaries: list[Path], part: str, plan: Sequence[Step]) -> Round:
    figures: Round = {}
    with ExitStack() as stack:
        servers = [stack.enter_context(started(binary, options_of(part))) for binary in binaries]
        for step in plan:
            times = step.measure(servers)
            if step.name is not None:
                figures[step.name] = times
    return figures


def table(names: list[str], rounds: list[Round]) -> str:
    lines = [f"| Command | {names[0]}, ns | {' | '.join(names[1:])} |", "|---|" + "--:|" * len(names)]
    for workload in rounds[0]:
        times = [figures[workload] for figures in rounds]
        cells = [f"{median(time[0] for time in times):,.0f}"]
        for index in range(1, len(names)):
            speedups = [time[0] / time[index] for time in times]
            cells.append(f"{median(speedups):.2f} ({min(speedups):.2f}-{max(speedups):.2f})")
        lines.append(f"| {workload} | {' | '.join(cells)} |")
    return "\n".join(lines)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", nargs="+", type=Path)
    parser.add_argument("--keys", type=int, default=3_000_000)
    parser.add_argument("--calls", type=int, default=300_000, help="commands of each kind in a round")
    parser.add_argument("--rounds", type=int, default=3, help="each starts fresh processes")
    parser.add_argument("--part", action="append", choices=PARTS, help="all, unless some are named")
    arguments = parser.parse_args()
    for binary in arguments.binaries:
        if not (binary.is_file() and os.access(binary, os.X_OK)):
            parser.error(f"{binary} is not a program")
    if arguments.keys <= SMALL_DATABASE or arguments.calls < 100 or arguments.rounds < 1:
        parser.error(f"it takes over {SMALL_DATABASE} keys, and at least 100 calls and 1 round")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    baseline, *others = arguments.binaries
    names = [baseline.name, "control", *(binary.name for binary in others)]
    binaries = [binary.absolute() for binary in (baseline, baseline, *others)]
    # The servers inherit this. Sharing a core with the client spares them waking an idle one,
    # which on a virtual machine costs more than a command and varies wildly.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    rounds: list[Round] = []
    for number in range(arguments.rounds):
        print(f"round {number + 1} of {arguments.rounds}", file=sys.stderr)
        try:
            rounds.append({})
            for part in arguments.part or PARTS:
                plan = plan_of(part, arguments.keys, arguments.calls, number)
                rounds[-1].update(run_part(binaries, part, plan))
        except (ServerError, OSError) as error:
            sys.exit(str(error))
    print(f"Speed-up at {arguments.keys:,} keys: the median and range of {len(rounds)} rounds\n")
    print(table(names, rounds))


if __name__ == "__main__":
    main()
