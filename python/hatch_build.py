"""Builds the shared library into the wheel."""

from __future__ import annotations

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SUFFIXES = {"linux": "so", "darwin": "dylib"}


class BuildLibrary(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if sys.platform not in SUFFIXES:
            raise SystemExit(f"dictrs builds for Linux and macOS only, not for {sys.platform}")
        for tool in ("cargo", "make"):
            if shutil.which(tool) is None:
                raise SystemExit(f"building dictrs needs Rust, make and a C compiler: {tool} is not on PATH")
        root = Path(self.root)
        library = root / "python" / "dictrs" / f"libdictrs.{SUFFIXES[sys.platform]}"
        subprocess.run(["make", "GENERATION=default", f"build/default/{library.name}"], cwd=root, check=True)
        # Writing over a library that a process has loaded would crash that process.
        library.unlink(missing_ok=True)
        shutil.copy(root / "build" / "default" / library.name, library)
        # The library does not link to Python, so one wheel serves every version.
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["pure_python"] = False
