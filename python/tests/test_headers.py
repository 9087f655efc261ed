"""Holds the ctypes declarations against the C headers."""

import ctypes
import re
import subprocess
from pathlib import Path

import pytest
from pycparser import c_ast, c_parser

from dictrs import _keyspace, _store, capi

INCLUDE = Path(__file__).parents[2] / "include"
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


NAMES = list(DECLARED)
DICT_NAMES = [
    name
    for name in NAMES
    if name not in set(re.findall(r"\b(\w+)\(", (INCLUDE / "dictrs_store.h").read_text()))
]


@pytest.mark.parametrize("name", [name for name in DICT_NAMES if "NeedsLibrary" not in name])
def test_capi_has_everything_in_dict_h_and_dictrs_h(name):
    found = getattr(capi, name)
    assert (signature(found) if callable(found) else type(found).__name__) == from_header(DECLARED[name])


def test_the_store_functions_match():
    families = (_store.MAP, _store.HASH, _store.KEYSPACE, _store.KEYSPACE_HASH)
    functions = [function for family in families for function in family.values()]
    for function in [*functions, _store.dictrsListRelease, _store.dictrsParseInteger]:
        expected = from_header(DECLARED[function.__name__])
        if function.__name__.endswith("Create"):
            expected = (*expected[:2], expected[2][1])
        assert signature(function) == expected, function.__name__


@pytest.mark.parametrize("name", sorted(set(RECORDS) - {"dictrsMapIterator"}))
def test_structures_match(name):
    fields = (getattr(capi, name, None) or getattr(_store, name))._fields_
    expected = [(member.name, from_header(member.type)) for member in RECORDS[name]]
    assert [(field, from_ctypes(kind)) for field, kind in fields] == expected


def test_constants_match():
    constants = {
        name: int(value) for name, value in re.findall(r"#define (DICT\w+) (\d+)\n", preprocess("-dM"))
    }
    constants.update((item.name, int(item.value.value)) for enum in ENUMS for item in enum)
    for index, kind in enumerate(_keyspace._KINDS):
        assert constants.pop("DICTRS_KIND_" + kind.decode().upper()) == index
    del constants["DICTRS_MAX_LENGTH"], constants["DICTRS_ENCODING_HASHTABLE"]
    ours = {name: value for name, value in {**vars(capi), **vars(_store)}.items() if name.startswith("DICT")}
    assert ours == constants
