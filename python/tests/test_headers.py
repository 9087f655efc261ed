"""Holds the declarations of `capi` and of the extension module against the C headers."""

import ctypes
import re
import subprocess

import generate_bindings as headers
import pytest

from dictrs import capi


def test_the_generated_declarations_are_current():
    assert headers.PYTHON_FILE.read_text() == headers.python_text(), "run make headers"
    assert headers.RUST_FILE.read_text() == headers.rust_text(), "run make headers"


def test_the_compiler_agrees_with_capi_on_every_struct():
    checks = []
    for name, record in headers.RECORDS.items():
        kind = getattr(capi, name)
        checks += [f"sizeof({name}) == {ctypes.sizeof(kind)}"] * bool(record.decls)
        checks += [
            f"offsetof({name}, {one.name}) == {getattr(kind, one.name).offset}" for one in record.decls or ()
        ]
    assert len(checks) > 50
    program = '#include "dictrs.h"\n#include "dictrs_store.h"\n'
    program += "".join(f'_Static_assert({check}, "{check}");\n' for check in checks)
    command = ["cc", "-fsyntax-only", "-I", headers.ROOT / "include", "-xc", "-"]
    subprocess.run(command, input=program, text=True, check=True)


@pytest.mark.parametrize("name", ["Bytes", "List", "ScanOptions", "MapIterator", "FileType"])
def test_the_extensions_structures_match(name):
    source = headers.RUST_FILE.with_name("library.rs").read_text()
    body = re.search(rf"struct {name}\b.*?\{{(.*?)}}", source, re.DOTALL)[1]
    ours = re.findall(r"pub (\w+): (.*?)(?:<.*>)?,", body)
    assert ours == [(one.name, headers.in_rust(one.type)) for one in headers.RECORDS["dictrs" + name].decls]
