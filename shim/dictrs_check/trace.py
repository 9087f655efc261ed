"""Runs the differential trace on the host's own dict, and on the shim that the user is told to build."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from .host import ROOT
from .programs import HERE, Programs, Run

TRACES = ROOT / "c_tests" / "differential"


@dataclass
class Traces:
    hosts: Run
    ours: Run


def run_traces(programs: Programs, swap: list[Path]) -> Traces:
    """`swap` is what takes the place of the host's dict.c."""
    prefix = programs.fit.prefix
    has_opaque_entries = f"{prefix}dictScanDefrag" in programs.library.symbols.defined
    trace = programs.compile_driver(TRACES / ("trace_opaque.c" if has_opaque_entries else "trace.c"))
    # The trace must not replace the allocator that the shim has set.
    ours = programs.link([*programs.without_absent_calls(trace, [f"{prefix}dictrsSetAllocator"]), *swap])
    hosts = programs.link([*programs.without_absent_calls(trace), programs.dict_object])
    return Traces(programs.execute(hosts), programs.execute(ours))


def allows_deletes_under_plain_iterator(programs: Programs) -> bool:
    driver = programs.without_absent_calls(programs.compile_driver(HERE / "plain_iterator.c"))
    return programs.execute(programs.link([*driver, programs.dict_object])).failure is None
