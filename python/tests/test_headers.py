"""Holds the declarations of `capi` and of the extension module against the C headers."""

import ctypes
import re
import subprocess
from pathlib import Path

import pytest
from pycparser import c_ast, c_parser

from dictrs import capi

INCLUDE = Path(__file__).parents[2] / "include"
STORE_HEADER = (INCLUDE / "dictrs_store.h").read_text()
EXTENSION = (Path(__file__).parents[1] / "native" / "src" / "library.rs").read_text()
STANDARD = {"bool": "bool", "size_t": "size_t", "int64_t": "int64", "uint64_t": "uint64", "uint8_t": "uint8"}
BUILT_IN = {
    "int": "int",
    "long": "long",
    "unsigned int": "uint",
    "unsigned long": "ulong",
    "double": "double",
    "char": "char",
    "unsigned char": "ubyte",
}
SCALARS = {name: getattr(ctypes, "c_" + kind) for name, kind in {**STANDARD, **BUILT_IN}.items()}


def preprocess(*flags):
    text = "".join((INCLUDE / name).read_text() for name in ("dict_redis4.h", "dictrs.h", "dictrs_store.h"))
    command = ["cc", "-E", "-P", "-undef", "-nostdinc", *flags, "-"]
    return subprocess.check_output(command, input=re.sub(r"#include .*", "", text), text=True)


NODES = c_parser.CParser().parse("".join(f"typedef int {name};" for name in STANDARD) + preprocess()).ext
TYPEDEFS = {node.name: node.type for node in NODES if isinstance(node, c_ast.Typedef)}
DECLARED = {node.name: node.type for node in NODES if isinstance(node, c_ast.Decl) and node.name}
DEFINED = [node.type for node in TYPEDEFS.values() if isinstance(node, c_ast.TypeDecl)]
DEFINED += [node.type for node in NODES if isinstance(node, c_ast.Decl) and not node.name]
RECORDS = {node.name: node.decls for node in DEFINED if getattr(node, "decls", None)}
ENUMS = [node.values.enumerators for node in DEFINED if isinstance(node, c_ast.Enum)]


def from_header(node):
    """The nested tuples that `from_ctypes` gives for the same type."""
    if isinstance(node, c_ast.FuncDecl):
        arguments = [from_header(parameter.type) for parameter in node.args.params]
        return ("function", from_header(node.type), *filter(None, arguments))
    if isinstance(node, c_ast.PtrDecl):
        target = from_header(node.type)
        if isinstance(node.type, c_ast.FuncDecl):
            return target
        return ("pointer", target if isinstance(target, tuple) or target in RECORDS else None)
    if isinstance(node, c_ast.ArrayDecl):
        return ("array", from_header(node.type), int(node.dim.value))
    if isinstance(node.type, c_ast.Enum):
        return ctypes.c_int
    if isinstance(node.type, (c_ast.Struct, c_ast.Union)):
        return node.type.name
    name = " ".join(node.type.names)
    return None if name == "void" else SCALARS.get(name) or from_header(TYPEDEFS[name])


def from_ctypes(kind):
    if kind in (ctypes.c_void_p, ctypes.c_char_p):
        return ("pointer", None)
    if kind is None or issubclass(kind, ctypes._SimpleCData):
        return kind
    if issubclass(kind, ctypes._CFuncPtr):
        return ("function", *map(from_ctypes, (kind._restype_, *kind._argtypes_)))
    if issubclass(kind, ctypes._Pointer):
        target = from_ctypes(kind._type_)
        return ("pointer", target if isinstance(target, (tuple, str)) else None)
    if issubclass(kind, ctypes.Array):
        return ("array", from_ctypes(kind._type_), kind._length_)
    return kind.__name__


def signature(function):
    return ("function", *map(from_ctypes, (function.restype, *function.argtypes)))


DICT_NAMES = [name for name in DECLARED if f"{name}(" not in STORE_HEADER]


@pytest.mark.parametrize("name", [name for name in DICT_NAMES if "NeedsLibrary" not in name])
def test_capi_has_everything_in_dict_h_and_dictrs_h(name):
    found = getattr(capi, name)
    assert (signature(found) if callable(found) else type(found).__name__) == from_header(DECLARED[name])


@pytest.mark.parametrize("name", sorted(name for name in RECORDS if name not in STORE_HEADER))
def test_structures_match(name):
    expected = [(member.name, from_header(member.type)) for member in RECORDS[name]]
    assert [(field, from_ctypes(kind)) for field, kind in getattr(capi, name)._fields_] == expected


def numbers_in(pattern, text):
    return {name: int(value) for name, value in re.findall(pattern, text)}


def test_constants_match():
    constants = numbers_in(r"#define (DICT\w+) (\d+)\n", preprocess("-dM"))
    constants = {name: value for name, value in constants.items() if "_VERSION_" not in name}
    constants.update((item.name, int(item.value.value)) for enum in ENUMS for item in enum)
    in_capi = {name: value for name, value in vars(capi).items() if name.startswith("DICT")}
    in_extension = numbers_in(r"const (\w+): \w+ = (\d+);", EXTENSION)
    assert in_extension and in_extension.items() <= constants.items()
    assert in_capi.items() <= constants.items()
    assert all(name in STORE_HEADER for name in constants.keys() - in_capi.keys())


RUST_SCALARS = {
    "c_int": ctypes.c_int,
    "c_uint": ctypes.c_uint,
    "usize": ctypes.c_size_t,
    "u64": ctypes.c_uint64,
    "i64": ctypes.c_int64,
    "bool": ctypes.c_bool,
}


def from_rust(text):
    if text in RUST_SCALARS:
        return RUST_SCALARS[text]
    if pointer := re.match(r"\*(?:mut|const) (.*)", text):
        target = from_rust(pointer[1])
        return ("pointer", target if isinstance(target, tuple) or target in RECORDS else None)
    if array := re.match(r"\[(\w+); (\d+)]", text):
        return ("array", from_rust(array[1]), int(array[2]))
    return ("pointer", None) if text == "Raw" else "dictrs" + text.split("<")[0]


def test_the_extensions_functions_match():
    functions = re.findall(r"(dictrs\w+)\((.*)\) -> (.*);", EXTENSION)
    assert len(functions) > 60
    for name, arguments, result in functions:
        assert ("function", *map(from_rust, [result, *arguments.split(", ")])) == from_header(
            DECLARED[name]
        ), name


@pytest.mark.parametrize("name", ["Bytes", "List", "ScanOptions", "MapIterator", "FileType"])
def test_the_extensions_structures_match(name):
    body = re.search(rf"struct {name}\b.*?\{{(.*?)}}", EXTENSION, re.DOTALL)[1]
    ours = [(field, from_rust(kind)) for field, kind in re.findall(r"pub (\w+): (.*),", body)]
    assert ours == [(member.name, from_header(member.type)) for member in RECORDS["dictrs" + name]]
