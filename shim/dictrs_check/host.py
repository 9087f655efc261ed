"""The host's files and compiler. Everything that is built goes into a scratch directory."""

from __future__ import annotations

import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHIM = ROOT / "shim" / "dict.c"

# These name outputs, which would land in the host's tree.
OUTPUT_FLAGS = re.compile(r"-c|-M[MDP]*|-(o|MF|MT|MQ).+|-Wp,-M.*|-save-temps.*|--coverage")
OUTPUT_FLAGS_WITH_VALUE = ("-o", "-MF", "-MT", "-MQ")


class CannotCheck(Exception):
    """The arguments or the tools are at fault, so nothing is known about the swap."""


class Misfit(Exception):
    """The swap is not possible, for the reason given."""


def run(command: Sequence[object]) -> subprocess.CompletedProcess[str]:
    words = [str(word) for word in command]
    try:
        environment = {**os.environ, "LC_ALL": "C"}
        return subprocess.run(words, capture_output=True, text=True, errors="replace", env=environment)
    except OSError as error:
        raise CannotCheck(f"cannot run {words[0]}: {error.strerror}") from None


def must_run(command: Sequence[object], purpose: str) -> str:
    result = run(command)
    if result.returncode:
        raise CannotCheck(f"cannot {purpose}:\n" + "\n".join(result.stderr.splitlines()[-12:]))
    return result.stdout


@dataclass
class Symbols:
    """The global symbols of an object file or archive."""

    defined: set[str] = field(default_factory=set)
    undefined: set[str] = field(default_factory=set)
    # Tentative definitions, which every file that includes redismodule.h has of its pointers.
    common: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, path: Path) -> Symbols:
        symbols = cls()
        kinds = {"U": symbols.undefined, "w": symbols.undefined, "C": symbols.common}
        listing = must_run([os.environ.get("NM", "nm"), "-gP", path], f"read the symbols of {path}")
        for name, kind in re.findall(r"^([A-Za-z_]\w*) (\w)\b", listing, re.MULTILINE):
            kinds.get(kind, symbols.defined).add(name)
        return symbols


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
        self.objects = {path: Symbols.of(path) for path in objects}
        self.flags = without_outputs(flags)
        self.scratch = scratch
        self.compiler = shlex.split(os.environ.get("CC", "cc"))

    def compile(self, source: Path, *options: object) -> list[str]:
        """Compiles as the host compiles its dict.c, and returns the errors."""
        command = [*self.compiler, *options, "-iquote", self.header.parent, *self.flags]
        result = run([*command, "-fno-lto", "-Wno-error", "-x", "c", source])
        errors = re.findall(r"error: (.*)", result.stderr)
        return (errors or [result.stderr.strip()]) if result.returncode else []

    def shim_errors(self, defines: Sequence[str], *options: object) -> list[str]:
        return self.compile(SHIM, "-fsyntax-only", *defines, *options)

    def include_directories(self) -> list[Path]:
        named = re.findall(r"(?:^|\0)-(?:I|iquote|isystem)\0?([^\0]+)", "\0".join(self.flags))
        return [self.header.parent, *map(Path, named)]
