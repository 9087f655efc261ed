"""Finds the generation and the prefix of a header, by asking the shim which of its forms compiles."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from .host import SHIM, CannotCheck, Host, Misfit, Symbols
from .misfits import REPAIRS, misfits_in, stranger_in

# The defines that give the shim malloc and free.
C_LIBRARY = [
    "-DDICTRS_ALLOCATOR_HEADER=<stdlib.h>",
    "-DDICTRS_MALLOC=malloc",
    "-DDICTRS_CALLOC=calloc",
    "-DDICTRS_CALLOC_TAKES_COUNT",
    "-DDICTRS_FREE=free",
]


@dataclass
class Fit:
    generation: str
    prefix: str
    defines: list[str]


def prefix_of(code: str) -> str:
    found = re.search(r"\b(\w*)dictCreate\s*\(", code)
    if not found:
        raise Misfit(
            "This header declares no dictCreate, with or without a prefix, so it is not Redis's dict."
        )
    return found.group(1)


def try_shim(host: Host, header: Path, prefix: str) -> tuple[list[str], list[str]]:
    """Returns the defines that tell the shim the header's names, and the errors that it then has."""
    naming = [f"-DDICTRS_PREFIX={prefix}"] if prefix else []
    if re.search(rf"\b{prefix}dictEntry\b", host.text) and prefix:
        naming.append("-DDICTRS_PREFIXED_TYPES")
    return naming, host.shim_errors([*naming, *C_LIBRARY, f'-DDICTRS_HEADER="{header}"'])


def repairs_for(host: Host, prefix: str) -> list[str]:
    """Returns the edits that make a copy of the header fit, if there are any."""
    copy = host.scratch / "repaired.h"

    def fits_with(names: list[str]) -> bool:
        text = host.text
        for name in names:
            text = REPAIRS[name](text)
        copy.write_text(text)
        return not try_shim(host, copy, prefix)[1]

    applicable = [name for name, repair in REPAIRS.items() if repair(host.text) != host.text]
    widenings = [name for name in applicable if name.startswith("widen")]
    additions = [[name] for name in applicable if name not in widenings]
    for addition in ([], *additions):
        needed = widenings + addition
        if needed and fits_with(needed):
            for name in widenings:
                fewer = [other for other in needed if other != name]
                needed = fewer if fits_with(fewer) else needed
            return needed
    return []


def explain(host: Host, prefix: str, defines: list[str], errors: list[str]) -> str:
    code = host.scratch / "shim.i"
    host.compile(SHIM, "-E", "-P", "-o", code, *defines, *C_LIBRARY, f'-DDICTRS_HEADER="{host.header}"')
    nearest, misfits = misfits_in(errors, code.read_text(errors="replace") if code.exists() else "", prefix)
    lines = [
        f"No generation fits this header. It differs from that of {nearest}:"
        if nearest
        else "No generation fits:"
    ]
    lines += [f"- {misfit}" for misfit in misfits]
    repairs = repairs_for(host, prefix)
    if repairs:
        lines.append(f"It would fit if you {' and '.join(repairs)}.")
    return "\n".join(lines)


def preprocessed(host: Host) -> str:
    probe = host.scratch / "probe.c"
    probe.write_text(f'#include <stddef.h>\n#include <stdint.h>\n#include "{host.header}"\n')
    errors = host.compile(probe, "-fsyntax-only")
    if errors:
        raise CannotCheck(f"{host.header.name} does not compile as C with these flags: {errors[0]}")
    host.compile(probe, "-E", "-o", probe.with_suffix(".i"))
    return probe.with_suffix(".i").read_text(errors="replace")


def find_fit(host: Host) -> Fit:
    stranger = stranger_in(host.text)
    if stranger:
        raise Misfit(stranger)
    prefix = prefix_of(preprocessed(host))
    defines, errors = try_shim(host, host.header, prefix)
    if errors:
        raise Misfit(explain(host, prefix, defines, errors))

    shim = host.scratch / "shim.o"
    host.compile(SHIM, "-c", "-o", shim, *defines, *C_LIBRARY, f'-DDICTRS_HEADER="{host.header}"')
    # The shim asks for its generation's library by a symbol that only that one has.
    needed = next(name for name in Symbols.of(shim).undefined if "NeedsLibraryBuiltFor" in name)
    generation = needed.partition("BuiltFor")[2].lower().replace("redis4to60", "default")
    if host.header.name != "dict.h":
        defines.append(f'-DDICTRS_HEADER="{host.header.name}"')
    return Fit(generation, prefix, defines)
