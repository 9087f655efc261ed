"""Compares the CPU time that server binaries spend on a command. `make bench-server` calls it.

The first binary is the baseline. It also runs a second time, as the control: how far that copy
strays from 1.00 is the noise of the machine.
"""

from __future__ import annotations

import argparse
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from process import Server, ServerError, started
from workloads import SMALL_DATABASE, Workload, workloads

# For each workload, the nanoseconds a command of each server.
Round = dict[str, list[float]]


def measure(servers: list[Server], workload: Workload) -> list[float]:
    """The servers take turns in short blocks, so that the machine's moods hit them alike."""
    times, commands = [0] * len(servers), 0
    for turn, (count, block) in enumerate(workload.blocks()):
        for place in range(len(servers)):
            index = (turn + place) % len(servers)
            times[index] += servers[index].serve(block)
        commands += count
    return [time / commands for time in times]


def run_round(binaries: list[Path], plan: list[Workload]) -> Round:
    figures: Round = {}
    with ExitStack() as stack:
        servers = [stack.enter_context(started(binary)) for binary in binaries]
        for workload in plan:
            times = measure(servers, workload)
            if workload.name is not None:
                figures[workload.name] = times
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
    rounds = []
    for number in range(arguments.rounds):
        print(f"round {number + 1} of {arguments.rounds}", file=sys.stderr)
        try:
            rounds.append(run_round(binaries, workloads(arguments.keys, arguments.calls, number)))
        except (ServerError, OSError) as error:
            sys.exit(str(error))
    print(f"Speed-up at {arguments.keys:,} keys: the median and range of {len(rounds)} rounds\n")
    print(table(names, rounds))


if __name__ == "__main__":
    main()
