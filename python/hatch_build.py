"""Builds the shared library into the wheel."""

from __future__ import annotations

import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BuildLibrary(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if shutil.which("cargo") is None:
            raise RuntimeError("building dictrs needs Rust: cargo is not on PATH")
        root = Path(self.root)
        target = root / "build" / "default" / "cargo"
        subprocess.run(
            ["cargo", "build", "--release", "--locked", "--target-dir", target], cwd=root, check=True
        )
        library = root / "python" / "dictrs" / "libdictrs.so"
        # Writing over a library that a process has loaded would crash that process.
        library.unlink(missing_ok=True)
        shutil.copy(target / "release" / library.name, library)
        # The library does not link to Python, so one wheel serves every version.
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["pure_python"] = False
