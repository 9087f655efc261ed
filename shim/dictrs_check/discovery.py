"""Finds dict.h, the object made of dict.c, and what that needs, in a code base that has been built."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .files import distance, files_under, project_root
from .host import CannotCheck, Host, Misfit, Symbols
from .misfits import stranger_in

# A failed assertion is reported by code that needs the whole program, and that no sound dict calls.
# The pointers are set by that program as it starts. The check has stand-ins for both.
LEFT_TO_STAND_INS = re.compile(r"(?i).*(assert|panic).*|RedisModule_.*|getMonotonicUs")


def read_objects(root: Path) -> dict[Path, Symbols]:
    objects = {}
    for path in files_under(root, (".o", ".a")):
        # A tree may hold objects for other machines.
        with suppress(CannotCheck):
            objects[path] = Symbols.of(path)
    return objects


def stem_of(path: Path) -> str:
    """CMake calls the object of dict.c dict.c.o, and automake may put a target's name before it."""
    return path.name.partition(".")[0].rpartition("-")[2]


def find_header(directory: Path, dict_object: Path | None) -> Path | None:
    """hiredis has a dict.h too, so one that knows of rehashing goes first."""

    def rank(path: Path) -> tuple[bool, bool, int]:
        is_namesake = dict_object is not None and stem_of(dict_object) == path.stem
        return "rehashidx" not in texts[path], not is_namesake, distance(path, dict_object or directory / "_")

    texts = {path: path.read_text(errors="replace") for path in files_under(directory, (".h",))}
    declaration = re.compile(r"\*\s*\w*(dict|HashTable)Create\s*\(")
    return min((path for path in texts if declaration.search(texts[path])), key=rank, default=None)


def add_definer(host: Host, name: str, may_have_main: bool = True) -> bool:
    """Adds the likeliest object or archive that defines a symbol. Returns whether there was one."""
    first = next(iter(host.objects))

    def rank(path: Path) -> tuple[bool, int, bool]:
        return "main" in host.other_objects[path].defined, distance(path, first), path.suffix == ".a"

    definers = [path for path, symbols in host.other_objects.items() if name in symbols.defined]
    best = min(definers, key=rank, default=None)
    if best is None or (rank(best)[0] and not may_have_main):
        return False
    host.objects[best] = host.other_objects.pop(best)
    add_archives_and_data(host, host.objects[best])
    return True


def missing(host: Host, user: Symbols) -> list[str]:
    defined = set().union(*(symbols.defined for symbols in host.objects.values()))
    return sorted(name for name in user.undefined - defined if not LEFT_TO_STAND_INS.fullmatch(name))


def add_archives_and_data(host: Host, user: Symbols) -> None:
    """Following every call would bring in the whole program. So beyond dict.c's own needs, an object
    is added only when a run calls into it. Data cannot wait for that, and archives need not."""
    for name in missing(host, user):
        definers = {path: symbols for path, symbols in host.other_objects.items() if name in symbols.defined}
        is_data = not any(name in symbols.functions for symbols in definers.values())
        if (is_data or all(path.suffix == ".a" for path in definers)) and name in missing(host, user):
            add_definer(host, name, may_have_main=False)


def host_in(directory: Path, flags: Sequence[str], scratch: Path) -> Host:
    directory, root = directory.resolve(), project_root(directory)
    objects = read_objects(root)
    dict_objects = [
        path
        for path, symbols in objects.items()
        if path.suffix == ".o"
        and directory in path.parents
        and any(name.endswith("dictCreate") for name in symbols.functions)
    ]
    if len(dict_objects) > 1:
        raise CannotCheck(
            "several objects define dictCreate. Name the folder of one, or the header and the objects:\n  "
            + "\n  ".join(map(str, dict_objects))
        )
    dict_object = dict_objects[0] if dict_objects else None
    header = find_header(directory, dict_object) or find_header(root, dict_object)
    if header is None:
        raise CannotCheck(f"no header under {directory} declares dictCreate")
    if dict_object is None:
        stranger = stranger_in(header.read_text(errors="replace"))
        if stranger:
            raise Misfit(stranger)
        raise CannotCheck(f"no object file under {directory} defines dictCreate: build the code base first")

    host = Host(header, dict_objects, flags, scratch)
    host.root, host.was_searched = root, True
    own = objects.pop(dict_object)
    host.other_objects = objects
    for name in missing(host, own):
        if name in missing(host, own):
            add_definer(host, name)
    return host
