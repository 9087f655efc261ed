"""Builds the shared library and the extension module into the wheel."""

from __future__ import annotations

import shutil
import subprocess
import sys
import sysconfig
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import mac_platforms


def platform_tag() -> str:
    # Python's own name for macOS has a minor version, which pip refuses from macOS 11 on.
    if sys.platform == "darwin":
        return next(mac_platforms())
    return sysconfig.get_platform().replace("-", "_").replace(".", "_")


class BuildLibrary(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if sys.platform not in ("linux", "darwin"):
            raise SystemExit(f"dictrs builds for Linux and macOS only, not for {sys.platform}")
        if sys.implementation.name != "cpython" or sysconfig.get_config_var("Py_GIL_DISABLED"):
            raise SystemExit(
                "dictrs needs CPython with its global lock, because its classes are built on that ABI"
            )
        for tool in ("cargo", "make"):
            if shutil.which(tool) is None:
                raise SystemExit(f"building dictrs needs Rust, make and a C compiler: {tool} is not on PATH")
        subprocess.run(["make", "GENERATION=default", "python"], cwd=self.root, check=True)
        # The module uses Python's stable ABI, so one wheel serves every version from 3.9 on.
        build_data["tag"] = "cp39-abi3-" + platform_tag()
        build_data["pure_python"] = False
