"""Finding files in a code base."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

SIGNS_OF_A_PROJECT = (".git", "Makefile", "CMakeLists.txt")


def project_root(directory: Path) -> Path:
    """A folder such as src/ leans on its neighbours, such as deps/."""
    parent = directory.resolve().parent
    is_inside = not (directory / ".git").exists() and any(
        (parent / name).exists() for name in SIGNS_OF_A_PROJECT
    )
    return parent if is_inside else directory.resolve()


def files_under(directory: Path, suffixes: tuple[str, ...]) -> Iterator[Path]:
    """Hidden folders are left out: libtool keeps second copies of objects in one."""
    for folder, subfolders, names in os.walk(directory):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        paths = (Path(folder, name) for name in sorted(names) if name.endswith(suffixes))
        yield from (path for path in paths if path.is_file())


def distance(path: Path, other: Path) -> int:
    """The steps from one file's folder to the other's."""
    return len(Path(os.path.relpath(path.parent, other.parent)).parts)
