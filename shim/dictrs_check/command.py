"""The command line, and the report."""

from __future__ import annotations

import argparse
import os
import shlex
import sys
import tempfile
import textwrap
from pathlib import Path

from .allocator import Swap, described, prove_swap
from .difference import first_difference
from .discovery import add_definer, host_in
from .header import find_fit
from .host import SHIM, CannotCheck, Host, Misfit, Unsafe
from .leftovers import find_leftovers
from .library import Library, default_build_directory
from .programs import HERE, Programs, Undefined
from .trace import Traces, allows_deletes_under_plain_iterator, run_traces
from .watch import blocks_left

DESCRIPTION = """\
Says whether dictrs can replace a code base's dict.c, and prints the steps. It changes nothing there.

Build the code base as usual, and then name its directory:

  dictrs-check redis

Or name the header and the objects yourself. In either form, compiler flags go after a --. Run the
command where the compiler ran, so that relative paths in them hold:

  dictrs-check dict.h dict.o zmalloc.o siphash.o ../deps/jemalloc/lib/libjemalloc.a -- -std=c99

The exit status is 0 if the swap is safe as far as this can see, 1 if it is not, and 2 if the
check could not be made. CC, NM and OBJCOPY name the tools."""

UNSEEN = (
    "code outside dict.c that adds, removes or reorders entries by itself, or makes its own dicts",
    "locks and atomics inside your dict.c, which the swap removes",
    "which entries the random calls pick, and what happens when memory runs out",
    "where Redis's own patch releases differ: resizing while it is switched off, and a scan in mid-rehash",
)

LENIENT = """\
Your dict.c, as it is built, lets a loop delete keys under a plain iterator. With dictrs that loop ends
early, and releasing its iterator aborts. Look at each loop over dictGetIterator or dictInitIterator. If it
adds, deletes or looks up keys in the same dict, give it a safe iterator. Then build dict.c with its
assertions, as without -DNDEBUG, run your tests, and run this check again."""


def say(text: str, first: str = "") -> None:
    indent = " " * len(first)
    print(textwrap.fill(text, 100, initial_indent=first, subsequent_indent=indent, break_on_hyphens=False))


def parse_arguments(words: list[str]) -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(
        prog="dictrs-check",
        usage="%(prog)s [--build DIRECTORY] (DIRECTORY | HEADER OBJECT...) [-- COMPILER_FLAG...]",
        description=DESCRIPTION,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("path", metavar="DIRECTORY | HEADER", type=Path, help="the code base, or its dict.h")
    parser.add_argument("objects", metavar="OBJECT", type=Path, nargs="*", help="dict.o, and what it needs")
    parser.add_argument("--build", metavar="DIRECTORY", type=Path, help="where to build the library")
    split = words.index("--") if "--" in words else len(words)
    return parser.parse_args(words[:split]), words[split + 1 :]


def dict_object_of(host: Host, prefix: str) -> Path:
    for path, symbols in host.objects.items():
        if f"{prefix}dictCreate" in symbols.defined and path.suffix != ".a":
            return path
    raise CannotCheck(f"no object file defines {prefix}dictCreate: name the one that was made of dict.c")


def print_steps(programs: Programs, swap: Swap, leftovers: list[str]) -> None:
    library = programs.library
    link = [str(library.archive)]
    if programs.host.is_module():
        # Otherwise a module's calls would bind to the server's dict.
        link.append("-Wl,--exclude-libs,libdictrs.a")
    steps = [
        ("Build the library:", shlex.join(library.make)),
        ("Copy this file over your dict.c:", str(SHIM)),
        ("Compile it with these defines:", shlex.join(swap.defines)),
        ("Add this to the link line, after your objects:", shlex.join(link)),
    ]
    if leftovers:
        move = "Move these definitions out of dict.c into another file, rebuild, and run this check again:"
        steps.insert(0, (move, "\n     ".join(leftovers)))
    for number, (what, detail) in enumerate((step for step in steps if step[1]), 1):
        print(f"{number}. {what}\n     {detail}")


def run_swap(programs: Programs) -> tuple[Swap, Traces]:
    """Starts again with one more of the code base's objects, whenever a run turns out to need one."""
    while True:
        try:
            swap = prove_swap(programs)
            return swap, run_traces(programs, swap.inputs)
        except Undefined as undefined:
            if add_definer(programs.host, undefined.name):
                continue
            if not (undefined.name.startswith("siphash") and programs.host.is_module()):
                raise
            programs.stand_ins.append(programs.compile(HERE / "siphash.c"))


def print_findings(host: Host, swap: Swap) -> None:
    if host.was_searched:
        say(" ".join(os.path.relpath(path, host.root) for path in (host.header, *host.objects)), "Files: ")
    if host.found_includes:
        folders = " ".join(os.path.relpath(path, host.root) for path in host.found_includes)
        say(f"{folders}, which your build must search already", "Include paths: ")
    say(f"{min(swap.usage.givers['entry'])}. The shim {described(swap.usage)}.", "Allocator: ")
    if swap.server_h_error:
        print("server.h is left out, which makes saves slower. Pass the flags that it needs:")
        print(f"     {swap.server_h_error}")


def check(host: Host, build: Path) -> bool:
    fit = find_fit(host)
    dict_object = dict_object_of(host, fit.prefix)
    print(f"Generation: {fit.generation}\nPrefix: {fit.prefix or 'none'}", flush=True)

    programs = Programs(host, fit, Library(fit, build), dict_object)
    swap, traces = run_swap(programs)
    print_findings(host, swap)
    leftovers = find_leftovers(host, dict_object, programs.library.symbols, fit.prefix)
    difference = first_difference(traces)
    if difference:
        print(f"Trace: {difference}.")
        if leftovers:
            say(", ".join(leftovers), "Also defined in dict.c: ")
        print("\nThe swap is NOT safe: your code may rely on that difference.")
        return False

    leaked = blocks_left(traces.ours, swap.usage)
    if leaked:
        raise Unsafe(f"With these defines, the trace leaks {leaked:,} blocks.")

    calls = sum(" | " in line for line in traces.ours.lines)
    print(f"Trace: {calls:,} calls give the same results and leave the same state, and nothing leaks.\n")
    print_steps(programs, swap, leftovers)
    print("\nThis check cannot see:")
    for item in UNSEEN:
        say(item, "- ")
    is_lenient = allows_deletes_under_plain_iterator(programs)
    if is_lenient:
        print()
        say(LENIENT)
    if leftovers:
        print("\nThe swap is NOT safe yet: it would delete the definitions in step 1.")
    elif is_lenient:
        print("\nThe swap is NOT safe yet: your code may change a dict under a plain iterator.")
    else:
        print("\nThe swap is safe as far as this check can see.")
    return not (leftovers or is_lenient)


def main() -> int:
    arguments, flags = parse_arguments(sys.argv[1:])
    build = (arguments.build or default_build_directory()).absolute()
    try:
        with tempfile.TemporaryDirectory(prefix="dictrs-check-") as scratch:
            if arguments.path.is_dir() and not arguments.objects:
                host = host_in(arguments.path, flags, Path(scratch))
            else:
                host = Host(arguments.path, arguments.objects, flags, Path(scratch))
            return 0 if check(host, build) else 1
    except Misfit as reason:
        print(reason)
        return 1
    except Unsafe as reason:
        print(f"{reason}\n\nThe swap is NOT safe.")
        return 1
    except (CannotCheck, OSError) as error:
        print(f"dictrs-check: {error}", file=sys.stderr)
        return 2
