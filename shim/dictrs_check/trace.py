"""Runs the differential trace on the host's own dict and on the library."""

from __future__ import annotations

import os
import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .header import Fit
from .host import ROOT, CannotCheck, Host, Symbols, must_run, run
from .library import Library

SECONDS = 20
TRACES = ROOT / "c_tests" / "differential"
STAND_INS = Path(__file__).with_name("stand_ins.c")
LINK_FLAGS = re.compile(r"-(fsanitize=|m|l|L|pthread).*")


@dataclass
class Run:
    lines: list[str]
    # How it ended, unless it reached the end of the trace.
    failure: str | None


@dataclass
class Traces:
    hosts: Run
    ours: Run


def execute(program: Path, defined: set[str]) -> Run:
    settings = {"TRACE_SEED": "1", "TRACE_CALLS": f" {' '.join(defined)} ", "TRACE_ANY_PATCH_RELEASE": "1"}
    output = program.with_suffix(".txt")
    with output.open("w") as file:
        try:
            environment = {**os.environ, **settings, "ASAN_OPTIONS": "detect_leaks=0"}
            result = subprocess.run(
                [program],
                stdout=file,
                stderr=subprocess.PIPE,
                env=environment,
                cwd=program.parent,
                timeout=SECONDS,
            )
            message = result.stderr.decode(errors="replace").strip().partition("\n")[0]
            failure = f"stops ({message or f'status {result.returncode}'})" if result.returncode else None
        except subprocess.TimeoutExpired:
            failure = f"does not return within {SECONDS} seconds"
    if failure and "none of the object files" in failure:
        raise CannotCheck(message)
    return Run(output.read_text(errors="replace").splitlines(), failure)


class Linker:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.flags = [flag for flag in host.flags if LINK_FLAGS.fullmatch(flag)]

    def compile(self, source: Path, *options: object) -> Path:
        output = self.host.scratch / f"{source.stem}.o"
        must_run(
            [*self.host.compiler, "-O1", "-w", *options, "-c", source, "-o", output], f"compile {source}"
        )
        return output

    def compile_text(self, name: str, lines: Sequence[str]) -> Path:
        source = self.host.scratch / f"{name}.c"
        source.write_text("\n".join(lines) + "\n")
        return self.compile(source)

    def link(self, name: str, inputs: Sequence[object]) -> Path:
        """What the objects need but the trace never calls, such as a module's own types, becomes a trap."""
        program = self.host.scratch / name
        command = [*self.host.compiler, *inputs, *self.flags, "-pthread", "-lm", "-ldl", "-o", program]
        result = run(command)
        if result.returncode:
            missing = set(re.findall(r"undefined (?:reference to [`']|symbol: )(\w+)", result.stderr))
            traps = [f'void {name}(void) {{ dictrsCheckTrap("{name}"); }}' for name in sorted(missing)]
            traps_object = self.compile_text(
                f"traps_of_{name}", ["void dictrsCheckTrap(const char *);", *traps]
            )
            must_run([*command, traps_object], "link the trace")
        return program


def compile_trace(linker: Linker, fit: Fit, library: Library) -> Path:
    """The shim has proved that the host's structs are ours, so our header stands for both."""
    has_opaque_entries = f"{fit.prefix}dictScanDefrag" in library.symbols.defined
    options: list[object] = ["-std=gnu11", "-I", ROOT / "include", "-I", ROOT / "c_tests" / "support"]
    if fit.generation != "default":
        options.append(f"-DDICT_{fit.generation.upper()}")
    if fit.prefix:
        options += ["-include", library.directory / "dictrs_prefix.h"]
    return linker.compile(TRACES / ("trace_opaque.c" if has_opaque_entries else "trace.c"), *options)


def run_traces(host: Host, fit: Fit, library: Library) -> Traces:
    linker = Linker(host)
    trace = compile_trace(linker, fit, library)
    defined = set().union(*(symbols.defined for symbols in host.objects.values()))

    # A call that the host does not have does nothing, on both sides.
    absent = sorted((Symbols.of(trace).undefined & library.symbols.defined) - defined)
    skips = linker.compile_text("skips", [f"long __wrap_{name}() {{ return 0; }}" for name in absent])
    wraps = {name: f"-Wl,--wrap={name}" for name in absent}
    shared: list[object] = [trace, skips, linker.compile(STAND_INS)]
    our_inputs = [fit.shim, library.archive, *(wraps[name] for name in absent if "dictrs" not in name)]
    host_inputs = ["-Wl,--start-group", *host.objects, "-Wl,--end-group", *wraps.values()]

    names = {name.removeprefix(fit.prefix) for name in defined if name.startswith(f"{fit.prefix}dict")}
    ours = execute(linker.link("ours", shared + our_inputs), names)
    return Traces(execute(linker.link("hosts", shared + host_inputs), names), ours)
