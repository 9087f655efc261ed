"""Builds the library that a host needs, with the same line that the user is told to run."""

from __future__ import annotations

import os
from pathlib import Path

from .header import Fit
from .host import ROOT, Symbols, must_run


def default_build_directory() -> Path:
    """An installed copy of the sources has no installer, and must stay as it was installed."""
    if (ROOT / "packaging" / "install").exists():
        return ROOT / "build"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dictrs"


class Library:
    def __init__(self, fit: Fit, build: Path) -> None:
        self.make = ["make", "-C", str(ROOT), "static", f"GENERATION={fit.generation}"]
        if fit.prefix:
            self.make.append(f"SYMBOL_PREFIX={fit.prefix}")
        if build != ROOT / "build":
            self.make.append(f"BUILD={build}")
        self.directory = build / "-".join(filter(None, (fit.generation, fit.prefix)))
        self.archive = self.directory / "libdictrs.a"
        must_run(self.make, "build the library")
        self.symbols = Symbols.of(self.archive)
