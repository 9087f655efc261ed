"""Finds the allocator that the host's dict.c calls, and the defines that give it to the shim."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from .host import Host, Misfit, Symbols

C_LIBRARY = [
    "-DDICTRS_ALLOCATOR_HEADER=<stdlib.h>",
    "-DDICTRS_MALLOC=malloc",
    "-DDICTRS_CALLOC=calloc",
    "-DDICTRS_CALLOC_TAKES_COUNT",
    "-DDICTRS_FREE=free",
]


@dataclass
class Allocator:
    name: str
    defines: list[str]
    is_modules: bool = False


def spellings(symbols: set[str], pattern: str) -> list[str]:
    """A function such as _dalloc is often meant to be called through a macro, dalloc."""
    found = sorted(name for name in symbols if re.search(pattern, name, re.IGNORECASE))
    return list(dict.fromkeys(spelling for name in found for spelling in (name.lstrip("_"), name)))


def headers_naming(host: Host, name: str) -> Iterator[str]:
    for directory in dict.fromkeys(host.include_directories()):
        for header in sorted(directory.glob("*.h")):
            if re.search(rf"\b{name}\b", header.read_text(errors="replace")):
                yield os.path.relpath(header, Path(directory))


def own_allocators(host: Host, called: set[str]) -> Iterator[Allocator]:
    own = called - {"malloc", "calloc", "free"}
    zeroing = spellings(own, r"calloc|zalloc|alloc_?zero")
    plain = [name for name in spellings(own, r"(?<!re)alloc") if name not in zeroing]
    for malloc, calloc, free in product(plain, zeroing, spellings(own, r"free|release")):
        for header, count in product(headers_naming(host, malloc), ([], ["-DDICTRS_CALLOC_TAKES_COUNT"])):
            names = [f"-DDICTRS_MALLOC={malloc}", f"-DDICTRS_CALLOC={calloc}", f"-DDICTRS_FREE={free}"]
            yield Allocator(malloc, [f'-DDICTRS_ALLOCATOR_HEADER="{header}"', *names, *count])


def candidates(host: Host, symbols: Symbols) -> Iterator[Allocator]:
    """The likeliest comes first: a dict.c with an allocator of its own may call malloc too."""
    module = Allocator("RedisModule_Alloc", ["-DDICTRS_MODULE_ALLOCATOR"], is_modules=True)
    # Valkey's zmalloc.h gives zfree another symbol.
    if symbols.undefined & {"zfree", "valkey_free"}:
        yield Allocator("zmalloc", [])
    if module.name in symbols.undefined | symbols.common | symbols.defined:
        yield module
    yield from own_allocators(host, symbols.undefined)
    if "free" in symbols.undefined:
        yield Allocator("malloc", C_LIBRARY)


def find_allocator(host: Host, symbols: Symbols, defines: list[str]) -> Allocator:
    for allocator in candidates(host, symbols):
        # Redis's server.h needs the -I flags of Lua and more, which say nothing about the allocator.
        if not host.shim_errors([*defines, *allocator.defines, "-DDICTRS_NO_SERVER_H"]):
            return allocator
    raise Misfit(
        "The header fits, but no allocator that dict.c calls could be given to the shim. Pass the -I flag "
        "of the allocator's header, or set the defines that the first lines of shim/dict.c list."
    )
