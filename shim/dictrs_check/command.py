"""The command line, and the report."""

from __future__ import annotations

import argparse
import shlex
import sys
import tempfile
import textwrap
from pathlib import Path

from .allocator import Allocator, find_allocator
from .difference import first_difference
from .header import Fit, find_fit
from .host import SHIM, CannotCheck, Host, Misfit
from .leftovers import find_leftovers
from .library import Library, default_build_directory
from .trace import run_traces

DESCRIPTION = """\
Says whether dictrs can replace a code base's dict.c, and prints the steps. It changes nothing there.

Build the code base as usual first. Run this where its compiler ran, so that relative flags hold:

  dictrs-check dict.h dict.o zmalloc.o siphash.o ../deps/jemalloc/lib/libjemalloc.a -- -std=c99

The exit status is 0 if the swap is safe as far as this can see, 1 if it is not, and 2 if the
check could not be made. CC and NM name the tools."""

UNSEEN = (
    "code outside dict.c that adds, removes or reorders entries by itself, or makes its own dicts",
    "locks and atomics inside your dict.c, which the swap removes",
    "which entries the random calls pick, and what happens when memory runs out",
    "where Redis's own patch releases differ: resizing while it is switched off, and a scan in mid-rehash",
)


def say(text: str, first: str = "") -> None:
    indent = " " * len(first)
    print(textwrap.fill(text, 100, initial_indent=first, subsequent_indent=indent, break_on_hyphens=False))


def parse_arguments(words: list[str]) -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(
        prog="dictrs-check",
        usage="%(prog)s [--build DIRECTORY] HEADER OBJECT... [-- COMPILER_FLAG...]",
        description=DESCRIPTION,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("header", metavar="HEADER", type=Path, help="the code base's dict.h")
    parser.add_argument("objects", metavar="OBJECT", type=Path, nargs="*", help="dict.o, and what it needs")
    parser.add_argument("--build", metavar="DIRECTORY", type=Path, help="where to build the library")
    split = words.index("--") if "--" in words else len(words)
    return parser.parse_args(words[:split]), words[split + 1 :]


def dict_object_of(host: Host, prefix: str) -> Path:
    for path, symbols in host.objects.items():
        if f"{prefix}dictCreate" in symbols.defined and path.suffix != ".a":
            return path
    raise CannotCheck(f"no object file defines {prefix}dictCreate: name the one that was made of dict.c")


def print_steps(fit: Fit, allocator: Allocator, library: Library, leftovers: list[str]) -> None:
    link = [str(library.archive)]
    if allocator.is_modules:
        # Otherwise a module's calls would bind to the server's dict.
        link.append("-Wl,--exclude-libs,libdictrs.a")
    steps = [
        ("Build the library:", shlex.join(library.make)),
        ("Copy this file over your dict.c:", str(SHIM)),
        ("Compile it with these defines:", shlex.join(fit.defines + allocator.defines)),
        ("Add this to the link line, after your objects:", shlex.join(link)),
    ]
    if leftovers:
        move = "Move these definitions out of dict.c into another file, rebuild, and run this check again:"
        steps.insert(0, (move, "\n     ".join(leftovers)))
    for number, (what, detail) in enumerate((step for step in steps if step[1]), 1):
        print(f"{number}. {what}\n     {detail}")


def check(host: Host, build: Path) -> bool:
    fit = find_fit(host)
    dict_object = dict_object_of(host, fit.prefix)
    allocator = find_allocator(host, host.objects[dict_object], fit.defines)
    print(
        f"Generation: {fit.generation}\nPrefix: {fit.prefix or 'none'}\nAllocator: {allocator.name}",
        flush=True,
    )

    library = Library(fit, build)
    leftovers = find_leftovers(host, dict_object, library.symbols, fit.prefix)
    traces = run_traces(host, fit, library)
    difference = first_difference(traces)
    if difference:
        print(f"Trace: {difference}.")
        if leftovers:
            say(", ".join(leftovers), "Also defined in dict.c: ")
        print("\nThe swap is NOT safe: your code may rely on that difference.")
        return False

    calls = sum(" | " in line for line in traces.ours.lines)
    print(f"Trace: {calls:,} calls give the same results and leave the same state.\n")
    print_steps(fit, allocator, library, leftovers)
    print("\nThis check cannot see:")
    for item in UNSEEN:
        say(item, "- ")
    if leftovers:
        print("\nThe swap is NOT safe yet: it would delete the definitions in step 1.")
    else:
        print("\nThe swap is safe as far as this check can see.")
    return not leftovers


def main() -> int:
    arguments, flags = parse_arguments(sys.argv[1:])
    build = (arguments.build or default_build_directory()).absolute()
    try:
        with tempfile.TemporaryDirectory(prefix="dictrs-check-") as scratch:
            return 0 if check(Host(arguments.header, arguments.objects, flags, Path(scratch)), build) else 1
    except Misfit as reason:
        print(reason)
        return 1
    except (CannotCheck, OSError) as error:
        print(f"dictrs-check: {error}", file=sys.stderr)
        return 2
