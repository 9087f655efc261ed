"""The host's files and compiler. Everything that is built goes into a scratch directory."""

from __future__ import annotations

import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from .files import distance, files_under, project_root

ROOT = Path(__file__).resolve().parents[2]
SHIM = ROOT / "shim" / "dict.c"

# These name outputs, which would land in the host's tree.
OUTPUT_FLAGS = re.compile(r"-c|-M[MDP]*|-(o|MF|MT|MQ).+|-Wp,-M.*|-save-temps.*|--coverage")
OUTPUT_FLAGS_WITH_VALUE = ("-o", "-MF", "-MT", "-MQ")


class CannotCheck(Exception):
    """The arguments or the tools are at fault, so nothing is known about the swap."""


class Misfit(Exception):
    """The swap is not possible, for the reason given."""


class Unsafe(Exception):
    """The steps would build a program that is wrong, for the reason given."""


def run(command: Sequence[object]) -> subprocess.CompletedProcess[str]:
    words = [str(word) for word in command]
    try:
        environment = {**os.environ, "LC_ALL": "C"}
        return subprocess.run(words, capture_output=True, text=True, errors="replace", env=environment)
    except OSError as error:
        raise CannotCheck(f"cannot run {words[0]}: {error.strerror}") from None


def error_lines(output: str) -> list[str]:
    """What a compiler or linker reports as errors, without its warnings, notes and quotations."""
    lines = re.findall(
        r"^(?!\s).*(?:error: |undefined reference|multiple definition).*", output, re.MULTILINE
    )
    return lines or output.strip().splitlines()[-12:]


def must_run(command: Sequence[object], purpose: str) -> str:
    result = run(command)
    if result.returncode:
        raise CannotCheck(f"cannot {purpose}:\n" + "\n".join(error_lines(result.stderr)[:12]))
    return result.stdout


def tool(name: str) -> str:
    return os.environ.get(name.upper(), name)


@dataclass
class Symbols:
    """The global symbols of an object file or archive."""

    defined: set[str] = field(default_factory=set)
    # Those of `defined` that are code.
    functions: set[str] = field(default_factory=set)
    undefined: set[str] = field(default_factory=set)
    # Tentative definitions, which every file that includes redismodule.h has of its pointers.
    common: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, path: Path) -> Symbols:
        symbols = cls()
        kinds = {"U": symbols.undefined, "w": symbols.undefined, "C": symbols.common}
        listing = must_run([tool("nm"), "-gP", path], f"read the symbols of {path}")
        for name, kind in re.findall(r"^([A-Za-z_]\w*) (\w)\b", listing, re.MULTILINE):
            kinds.get(kind, symbols.defined).add(name)
            if kind in "TWi":
                symbols.functions.add(name)
        return symbols

    def all(self) -> set[str]:
        return self.defined | self.undefined | self.common


def without_outputs(flags: Sequence[str]) -> list[str]:
    return [
        flag
        for before, flag in zip(["", *flags], flags)
        if not (OUTPUT_FLAGS.fullmatch(flag) or {before, flag} & set(OUTPUT_FLAGS_WITH_VALUE))
    ]


class Host:
    def __init__(self, header: Path, objects: Sequence[Path], flags: Sequence[str], scratch: Path) -> None:
        for path in (header, *objects):
            if not path.is_file():
                raise CannotCheck(f"{path} is not a file")
        self.header = header.absolute()
        self.text = header.read_text(errors="replace")
        # What the check links with. `other_objects` are the rest of the code base, if it was searched.
        self.objects = {path: Symbols.of(path) for path in objects}
        self.other_objects: dict[Path, Symbols] = {}
        self.was_searched = False
        flags = without_outputs(flags)
        self.flags = [flag for flag in flags if not flag.startswith("-DDICTRS_")]
        # The user's own settings for the shim.
        self.given_defines = [flag for flag in flags if flag.startswith("-DDICTRS_")]
        # Where to look for a header that the flags do not lead to, and the folders that were found so.
        self.root = project_root(self.header.parent)
        self.found_includes: list[Path] = []
        self.scratch = scratch
        self.compiler = shlex.split(os.environ.get("CC", "cc"))
        self.is_clang = "clang" in run([*self.compiler, "--version"]).stdout

    @cached_property
    def headers(self) -> list[Path]:
        """All the headers of the code base, the nearest to dict.h first."""
        return sorted(files_under(self.root, (".h",)), key=lambda path: distance(path, self.header))

    def is_module(self) -> bool:
        return any("RedisModule_Alloc" in symbols.all() for symbols in self.objects.values())

    def compile(self, source: Path, *options: object) -> list[str]:
        """Compiles as the host compiles its dict.c, and returns the errors."""
        all_errors = ["-Wno-error", "-Wno-fatal-errors", *(["-ferror-limit=0"] if self.is_clang else [])]
        while True:
            found = [f"-I{directory}" for directory in self.found_includes]
            command = [*self.compiler, *options, "-iquote", self.header.parent, *self.flags, *found]
            result = run([*command, "-fno-lto", *all_errors, "-x", "c", source])
            if not result.returncode:
                return []
            if not self.find_missing_header(result.stderr):
                return error_lines(result.stderr) or [f"{self.compiler[0]} failed, and said nothing"]

    def find_missing_header(self, output: str) -> bool:
        missing = re.search(r"error: '?([\w./-]+\.h)(?:: No such file|' file not found)", output)
        for header in self.headers if missing else []:
            if missing and str(header).endswith(f"/{missing[1]}"):
                directory = Path(str(header).removesuffix(missing[1]))
                if directory not in self.found_includes:
                    self.found_includes.append(directory)
                    return True
        return False

    def shim_errors(self, defines: Sequence[str], *options: object) -> list[str]:
        return self.compile(SHIM, "-fsyntax-only", *defines, *options)

    def include_directories(self) -> list[Path]:
        named = re.findall(r"(?:^|\0)-(?:I|iquote|isystem)\0?([^\0]+)", "\0".join(self.flags))
        return [self.header.parent, *(Path(name).absolute() for name in named)]
