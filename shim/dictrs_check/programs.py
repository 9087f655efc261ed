"""Builds and runs small programs on the host's own dict.c, or on the shim in its place."""

from __future__ import annotations

import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .header import Fit
from .host import ROOT, CannotCheck, Host, Symbols, must_run, run, tool
from .library import Library

SECONDS = 20
HERE = Path(__file__).parent
LINK_FLAGS = re.compile(r"-(fsanitize=|m|l|L|pthread|-coverage|fprofile-arcs).*")


class Undefined(CannotCheck):
    """A run has called a function that none of the linked objects defines."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"dict.c needs {name}, which none of the object files defines: add the one that does"
        )
        self.name = name


@dataclass
class Run:
    lines: list[str]
    # How it ended, unless it reached its end.
    failure: str | None
    # What watchers.c and allocations.c wrote.
    log: list[str]


class Programs:
    def __init__(self, host: Host, fit: Fit, library: Library, dict_object: Path) -> None:
        self.host, self.fit, self.library, self.dict_object = host, fit, library, dict_object
        self.files = 0
        self.machine_code: dict[Path, Path] = {}
        self.stand_ins = [self.compile(HERE / "stand_ins.c")]

    def new_file(self, suffix: str) -> Path:
        self.files += 1
        return self.host.scratch / f"{self.files}{suffix}"

    def compile(self, source: Path, *options: object) -> Path:
        output = self.new_file(".o")
        machine = [flag for flag in self.host.flags if flag.startswith("-m")]
        command = [*self.host.compiler, "-std=gnu11", "-O1", "-w", *machine, *options]
        must_run([*command, "-c", source, "-o", output], f"compile {source}")
        return output

    def compile_text(self, lines: Sequence[str]) -> Path:
        source = self.new_file(".c")
        source.write_text("\n".join(lines) + "\n")
        return self.compile(source, "-I", HERE)

    def compile_driver(self, source: Path) -> Path:
        """The shim has proved that the host's structs are ours, so our header stands for both."""
        options: list[object] = ["-I", ROOT / "include", "-I", ROOT / "c_tests" / "support"]
        if self.fit.generation != "default":
            options.append(f"-DDICT_{self.fit.generation.upper()}")
        if self.fit.prefix:
            options += ["-include", self.library.directory / "dictrs_prefix.h"]
        return self.compile(source, *options)

    def compiled(self, path: Path) -> Path:
        """An object that was made for link-time optimisation holds no machine code, until this."""
        if path not in self.machine_code:
            contents, output = path.read_bytes(), self.new_file(".o")
            if contents.startswith(b"BC"):
                must_run([*self.host.compiler, "-c", "-x", "ir", path, "-o", output], f"compile {path}")
            elif b".gnu.lto_" in contents:
                options = ["-r", "-nostdlib", "-flto", "-flinker-output=nolto-rel"]
                must_run([*self.host.compiler, *options, path, "-o", output], f"compile {path}")
            else:
                output = path
            self.machine_code[path] = output
        return self.machine_code[path]

    def renamed(self, path: Path, names: Mapping[str, str]) -> Path:
        """A copy of an object, in which symbols have other names."""
        if not names:
            return path
        output = self.new_file(".o")
        renames = [f"--redefine-sym={old}={new}" for old, new in names.items()]
        must_run(
            [tool("objcopy"), *renames, self.compiled(path), output], f"rename symbols in a copy of {path}"
        )
        return output

    def hosts_functions(self) -> set[str]:
        return set().union(*(symbols.defined for symbols in self.host.objects.values()))

    def without_absent_calls(self, driver: Path, also: Sequence[str] = ()) -> list[Path]:
        """A call that the host does not have does nothing, on both sides."""
        called = Symbols.of(driver).undefined & self.library.symbols.defined
        absent = {name: f"skip_{name}" for name in called - (self.hosts_functions() - set(also))}
        skips = self.compile_text([f"long {name}() {{ return 0; }}" for name in absent.values()])
        return [self.renamed(driver, absent), skips]

    def link(self, inputs: Sequence[Path]) -> Path:
        """Adds the host's objects other than that of dict.c.

        What they need but a run never calls, such as a module's own types, becomes a trap.
        """
        others = [
            self.renamed(path, {"main": "hosts_main"})
            if "main" in symbols.defined and path.suffix != ".a"
            else path
            for path, symbols in self.host.objects.items()
            if path != self.dict_object
        ]
        program = self.new_file("")
        flags = [flag for flag in self.host.flags if LINK_FLAGS.fullmatch(flag)]
        command = [
            *self.host.compiler,
            *self.stand_ins,
            "-Wl,--start-group",
            *inputs,
            *others,
            "-Wl,--end-group",
        ]
        command += [*flags, "-pthread", "-lm", "-ldl", "-o", program]
        result = run(command)
        if result.returncode:
            missing = set(
                re.findall(r"undefined (?:reference to [`']|(?:hidden )?symbol: )(\w+)", result.stderr)
            )
            traps = [f'void {name}(void) {{ dictrsCheckTrap("{name}"); }}' for name in sorted(missing)]
            must_run(
                [*command, self.compile_text(["void dictrsCheckTrap(const char *);", *traps])],
                "link the check",
            )
        return program

    def execute(self, program: Path) -> Run:
        prefix = self.fit.prefix
        calls = [
            name.removeprefix(prefix) for name in self.hosts_functions() if name.startswith(f"{prefix}dict")
        ]
        output, log = self.new_file(".txt"), self.new_file(".log")
        log.touch()
        settings = {
            "TRACE_SEED": "1",
            "TRACE_CALLS": f" {' '.join(calls)} ",
            "TRACE_ANY_PATCH_RELEASE": "1",
            "WATCH_LOG": str(log),
            "ASAN_OPTIONS": "detect_leaks=0",
            # Objects that count their coverage would write beside themselves, in the host's tree.
            "GCOV_PREFIX": str(self.host.scratch),
        }
        with output.open("w") as file:
            try:
                result = subprocess.run(
                    [program],
                    stdout=file,
                    stderr=subprocess.PIPE,
                    env={**os.environ, **settings},
                    cwd=program.parent,
                    timeout=SECONDS,
                )
                message = result.stderr.decode(errors="replace").strip().partition("\n")[0]
                failure = f"stops ({message or f'status {result.returncode}'})" if result.returncode else None
            except subprocess.TimeoutExpired:
                failure = f"does not return within {SECONDS} seconds"
        trapped = re.search(r"trapped in (\w+)", failure or "")
        if trapped:
            raise Undefined(trapped[1])
        return Run(output.read_text(errors="replace").splitlines(), failure, log.read_text().splitlines())
