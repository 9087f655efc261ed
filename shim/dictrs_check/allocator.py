"""Finds the defines that give the shim the host's allocator, and proves them by running the shim."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from .header import C_LIBRARY
from .host import SHIM, CannotCheck, Host, Unsafe
from .programs import Programs
from .watch import Usage, watch, watched

WHAT_TO_PASS = (
    "Name the allocator after a --, as in: -- '-DDICTRS_ALLOCATOR_HEADER=\"alloc.h\"' -DDICTRS_MALLOC=f "
    "-DDICTRS_CALLOC=g -DDICTRS_FREE=h. The first lines of shim/dict.c list these defines and a few more."
)
ALLOCATOR_DEFINE = re.compile(r"-DDICTRS_\w*(ALLOC|FREE|FIRST_HEADER)")
NO_SERVER_H = "-DDICTRS_NO_SERVER_H"
MOST_HEADERS_TRIED = 6


@dataclass
class Swap:
    """What takes the place of dict.c, built as the user is told to build it."""

    defines: list[str]
    inputs: list[Path]
    usage: Usage
    # Why the shim had to do without Redis's server.h, if it had to.
    server_h_error: str | None


def listed(names: set[str]) -> str:
    return " and ".join(sorted(names))


def described(usage: Usage) -> str:
    return f"allocates with {listed(usage.all_givers())} and frees with {listed(usage.takers)}"


def fault_in(usage: Usage) -> str | None:
    if usage.unexplained:
        return f"gets its {listed(usage.unexplained)} from no function that could be watched"
    if usage.leaked:
        return f"hands its {listed(usage.leaked)} back to no function that could be watched"
    if len(usage.takers) > 1:
        return f"frees its parts with several functions, {listed(usage.takers)}, and the shim takes one"
    return None


def same_heap(names: set[str]) -> set[str]:
    """Compilers turn malloc and memset into calloc as they please."""
    return {"malloc" if name == "calloc" else name for name in names}


def mismatch(hosts: Usage, ours: Usage) -> str | None:
    fault = fault_in(ours)
    if fault:
        return f"the shim {fault}"
    is_same = (
        same_heap(ours.all_givers()) <= same_heap(hosts.all_givers())
        and all(same_heap(ours.givers[part]) & same_heap(hosts.givers[part]) for part in hosts.givers)
        and ours.takers == hosts.takers
    )
    if not is_same:
        return f"the shim {described(ours)} instead"
    if ours.headers != hosts.headers:
        return "the shim does not call them through a wrapper, as your dict.c does"
    return None


def headers_with(host: Host, pattern: str) -> Iterator[tuple[str, str]]:
    """Yields the name by which dict.c could include each header that matches, and its text."""
    directories = host.include_directories()
    paths = [path for directory in directories for path in sorted(directory.glob("*.h"))]
    texts = ((path, path.read_text(errors="replace")) for path in dict.fromkeys([*paths, *host.headers]))
    for path, text in islice((pair for pair in texts if re.search(pattern, pair[1])), MOST_HEADERS_TRIED):
        base = path.parent if path.parent in directories else host.header.parent
        yield os.path.relpath(path, base), text


def macro_for(symbol: str, header_text: str) -> str:
    """A function such as _dalloc(size, file, line) is meant to be called through a macro, dalloc(size)."""
    text = header_text.replace("\\\n", " ")
    macros = re.findall(rf"#\s*define\s+(\w+)\((.*?)\).*\b{symbol}\s*\(", text)
    return min(macros, key=lambda macro: (macro[1].count(","), len(macro[0])))[0] if macros else symbol


def own_allocator(host: Host, usage: Usage) -> Iterator[list[str]]:
    (free,), malloc = usage.takers, min(usage.givers["entry"])
    # Of the functions that give arrays, the one with "try" in its name may return NULL.
    calloc, *fallible = sorted(usage.givers["array"], key=lambda name: "try" in name.lower())
    symbols = (malloc, calloc, free)
    for header, text in headers_with(host, rf"\b{malloc}\b"):
        through_macros = tuple(macro_for(symbol, text) for symbol in symbols)
        for plain, zeroing, freeing in dict.fromkeys([symbols, through_macros]):
            defines = [
                f'-DDICTRS_ALLOCATOR_HEADER="{header}"',
                f"-DDICTRS_MALLOC={plain}",
                f"-DDICTRS_FREE={freeing}",
            ]
            if calloc == malloc:
                yield [*defines, "-DDICTRS_NO_CALLOC"]
                continue
            defines += [
                f"-DDICTRS_CALLOC={zeroing}",
                *(f"-DDICTRS_TRYCALLOC={name}" for name in fallible[:1]),
            ]
            yield defines
            yield [*defines, "-DDICTRS_CALLOC_TAKES_COUNT"]


def candidates(host: Host, usage: Usage) -> Iterator[list[str]]:
    # Valkey's zmalloc.h gives zfree another symbol.
    if usage.takers <= {"zfree", "valkey_free"}:
        yield []
    if usage.takers == {"RedisModule_Free"}:
        yield ["-DDICTRS_MODULE_ALLOCATOR"]
    elif usage.takers == {"free"} and same_heap(usage.all_givers()) == {"malloc"}:
        yield C_LIBRARY
    else:
        yield from own_allocator(host, usage)


def with_first_header(host: Host, defines: list[str], error: str) -> Iterator[list[str]]:
    """An allocator's header may count on another that dict.c includes before it."""
    unknown = re.search(r"unknown type name '(\w+)'", error)
    if unknown:
        for header, _ in headers_with(host, rf"(typedef[^;]*|\}})[\s*(]{unknown[1]}\b[^;]*;"):
            yield [f'-DDICTRS_FIRST_HEADER="{header}"', *defines]


def build_swap(programs: Programs, allocator: list[str], may_add_header: bool) -> Swap | str:
    """Compiles the shim with these defines, and watches it. Returns the first error if that fails."""
    host, shim = programs.host, programs.new_file(".o")
    defines = list(dict.fromkeys([*programs.fit.defines, *allocator, *host.given_defines]))
    errors = host.compile(SHIM, "-c", "-o", shim, *defines)
    server_h_error = None
    if errors:
        retries = [
            [*defines, NO_SERVER_H],
            *(with_first_header(host, defines, errors[0]) if may_add_header else ()),
        ]
        working = next((retry for retry in retries if not host.compile(SHIM, "-c", "-o", shim, *retry)), None)
        if working is None:
            return f"the shim does not compile: {errors[0]}"
        server_h_error = errors[0] if working is retries[0] else None
        defines = working
    inputs = [*watched(programs, shim), programs.library.archive]
    usage, failure = watch(programs, inputs)
    return f"the shim {failure}" if failure else Swap(defines, inputs, usage, server_h_error)


def watch_hosts_dict(programs: Programs) -> Usage:
    usage, failure = watch(programs, watched(programs, programs.dict_object))
    if failure and "the program sets it later" in failure:
        raise CannotCheck(f"your dict.c {failure}. Add an object that sets it in a constructor.")
    if failure:
        raise Unsafe(f"Your dict.c {failure} while it adds and deletes a few keys.")
    fault = fault_in(usage)
    if fault:
        raise CannotCheck(
            f"your dict.c {fault}, so no allocator can be shown to be safe. Have dict.c allocate through "
            "functions in another object file, and pass that file too."
        )
    return usage


def prove_swap(programs: Programs) -> Swap:
    """Returns a shim that is seen to allocate and free as the host's dict.c does."""
    hosts = watch_hosts_dict(programs)
    is_given = any(ALLOCATOR_DEFINE.match(define) for define in programs.host.given_defines)
    problems = []
    for allocator in [[]] if is_given else candidates(programs.host, hosts):
        swap = build_swap(programs, allocator, may_add_header=bool(allocator) or is_given)
        problem = swap if isinstance(swap, str) else mismatch(hosts, swap.usage)
        if isinstance(swap, Swap) and not problem:
            return swap
        if is_given and "does not compile" not in str(problem):
            raise Unsafe(f"Your dict.c {described(hosts)}. With the defines that you gave, {problem}.")
        problems.append(problem)
    reason = problems[0] if problems else "no header declares them"
    raise CannotCheck(f"your dict.c {described(hosts)}, but {reason}\n{WHAT_TO_PASS}")
