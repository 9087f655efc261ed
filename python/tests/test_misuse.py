"""Nothing that Python code does to the classes crashes the interpreter."""

import contextlib
import gc
import inspect
import itertools
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import dictrs
from dictrs import Dict, Hash, Keyspace


class LyingBytes(bytes):
    def __len__(self):
        return 1 << 28


class LyingText(str):
    def encode(self, *args):
        return LyingBytes(b"x")


ODD = [
    None,
    -1,
    1 << 70,
    1.5,
    float("nan"),
    True,
    "é",
    b"a",
    [],
    [None],
    {b"a": None},
    object(),
    LyingBytes(b"b"),
    LyingText("c"),
]


def run_in_fresh_process(source):
    subprocess.run([sys.executable, "-c", source], cwd=Path(dictrs.__file__).parents[1], check=True)


def methods(thing):
    special = {"__getitem__", "__setitem__", "__delitem__", "__contains__", "__len__"}
    names = [name for name in dir(thing) if (not name.startswith("_") or name in special) and name != "close"]
    return [method for name in names if callable(method := getattr(thing, name))]


def required(method):
    parameters = inspect.signature(method).parameters.values()
    return sum(p.default is p.empty and p.kind is not p.VAR_KEYWORD for p in parameters)


@pytest.mark.parametrize("make", [Dict, lambda: Dict(text=True), Hash, Keyspace])
def test_wrong_arguments_raise_ordinary_exceptions(make, tmp_path, monkeypatch):
    # Some of the arguments are good paths for `save`.
    monkeypatch.chdir(tmp_path)
    thing, refused = make(), 0
    for method in methods(thing):
        for count in range(required(method), min(required(method) + 2, 4)):
            for arguments in itertools.product(ODD, repeat=count):
                try:
                    method(*arguments)
                except (TypeError, ValueError, KeyError, AttributeError, OSError, dictrs.Error):
                    refused += 1
    assert refused > 500
    assert repr(thing.copy()).count(type(thing).__name__) == 1


def test_a_lying_length_is_not_believed():
    d = Dict([(LyingBytes(b"a"), LyingBytes(b"b"))])
    d[LyingBytes(b"c")] = b"d"
    assert d == {b"a": b"b", b"c": b"d"}


def test_strings_over_512_mb_are_refused():
    with pytest.raises(ValueError, match="512 MB"):
        Dict()[b"key"] = bytes((512 << 20) + 1)


@pytest.mark.parametrize(
    "make, use", [(Dict, len), (Dict, list), (Hash, Hash.hgetall), (Keyspace, Keyspace.dbsize)]
)
def test_use_after_close(make, use):
    with make() as thing:
        assert not thing.closed
    thing.close()
    assert repr(thing) == f"<closed {make.__name__}>"
    with pytest.raises(ValueError, match="closed"):
        use(thing)


@pytest.mark.parametrize("view", [Dict.keys, Dict.values, Dict.items])
@pytest.mark.parametrize("size", [1, 3])
def test_changes_end_an_iteration(view, size):
    for change in (Dict.clear, Dict.popitem, lambda d: d.update({b"new": b""}), lambda d: d.reserve(99)):
        d = Dict({b"%d" % n: b"" for n in range(size)})
        with pytest.raises(RuntimeError, match="changed during iteration"):
            for _ in view(d):
                change(d)


def test_an_iteration_sees_overwritten_values():
    d = Dict({b"a": b"old", b"b": b"old"})
    values = iter(d.values())
    assert next(values) == b"old"
    d[b"a"] = d[b"b"] = b"new"
    assert list(values) == [b"new"]


def test_an_iterator_outlives_its_dict_but_not_its_close():
    d = Dict({b"a": b"", b"b": b""})
    keys = iter(d.copy())
    gc.collect()
    assert sorted(keys) == [b"a", b"b"]
    keys = iter(d)
    next(keys)
    d.close()
    with pytest.raises(ValueError, match="closed"):
        next(keys)


WITH_AN_ALLOCATOR_IN_PYTHON = """
import ctypes, dictrs
from dictrs import capi
libc, d, refusals = ctypes.CDLL(None), None, []
libc.malloc.restype, libc.malloc.argtypes = ctypes.c_void_p, [ctypes.c_size_t]

def allocate(size):
    for misuse in (d.clear, d.close) if d is not None else ():
        try:
            misuse()
        except RuntimeError as error:
            refusals.append(str(error))
    return libc.malloc(size)

def allocate_zeroed(size):
    return ctypes.memset(allocate(size), 0, size)

Allocate, _, _, Free = capi.dictrsSetAllocator.argtypes
functions = Allocate(allocate), Allocate(allocate_zeroed), Allocate(), ctypes.cast(libc.free, Free)
assert capi.dictrsSetAllocator(*functions) == capi.DICTRS_OK
d = dictrs.Dict()
d[b"key"] = b"value"
assert d == {b"key": b"value"} and refusals and all("reentrant" in text for text in refusals)
d.close()
"""


def test_the_classes_use_the_allocator_set_through_capi_and_it_cannot_disturb_them():
    run_in_fresh_process(WITH_AN_ALLOCATOR_IN_PYTHON)


FREED_UNDER_AN_EXCEPTION = """
import ctypes, dictrs
from dictrs import capi

libc = ctypes.CDLL(None)
libc.malloc.restype = libc.calloc.restype = ctypes.c_void_p
libc.free.argtypes = [ctypes.c_void_p]
Allocate, _, _, Free = capi.dictrsSetAllocator.argtypes
allocate = Allocate(lambda size: libc.calloc(1, size))
functions = allocate, allocate, Allocate(), Free(lambda memory: libc.free(memory))
assert capi.dictrsSetAllocator(*functions) == capi.DICTRS_OK
for kind in (dictrs.Dict, dictrs.Counter, dictrs.Keyspace):
    try:
        [kind(), 1 / 0]
    except ZeroDivisionError:
        pass
"""


def test_freeing_an_object_keeps_a_pending_exception():
    run_in_fresh_process(FREED_UNDER_AN_EXCEPTION)


WATCHED_BY_THE_COLLECTOR = """
import gc, dictrs

def read_every_tuple(phase, info):
    for found in gc.get_objects(0):
        if type(found) is tuple:
            list(found)

d, db, kept = dictrs.Dict({b"a": b"1"}), dictrs.Keyspace(), []
gc.callbacks.append(read_every_tuple)
for threshold in range(1, 8):
    gc.set_threshold(threshold)
    kept += [(d.scan(), db.scan()) for _ in range(200)]
"""


def test_the_collector_never_sees_a_half_built_result():
    run_in_fresh_process(WATCHED_BY_THE_COLLECTOR)


def test_threads_share_one_object():
    d, db = Dict(), Keyspace()

    def work(thread):
        for n in range(1500):
            d[b"%d:%d" % (thread, n)] = b"x" * n
            d[b"shared"] = bytes([thread]) * 1000
            assert len(set(d[b"shared"])) == 1
            db.hincrby("counters", "total")
            with contextlib.suppress(RuntimeError):
                next(iter(d.items())) if n % 300 == 0 else None

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert (len(d), db.hget("counters", "total")) == (6001, b"6000")


def test_one_thread_closes_while_others_work():
    d, started = Dict(), threading.Barrier(4)

    def work(thread):
        started.wait()
        with pytest.raises(ValueError, match="closed"):
            for n in itertools.count():
                d.update({b"%d" % k: b"" for k in range(n, n + 100)})
                if thread == 0 and n == 50:
                    d.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))


UNDER_A_MEMORY_LIMIT = """
import itertools, resource, dictrs
d, db, value = dictrs.Dict(), dictrs.Keyspace(), bytes(100_000)
resource.setrlimit(resource.RLIMIT_AS, (300 << 20, 300 << 20))
for add, size, clear in [
    (lambda key: d.__setitem__(key, value), d.__len__, d.clear),
    (lambda key: d.update({key: value, b"0": value}), d.__len__, d.clear),
    (lambda key: db.hset(key, "field", value), db.dbsize, db.flushdb),
]:
    try:
        for count in itertools.count():
            add(b"%d" % count)
    except MemoryError:
        assert size() == count > 1000
    clear()
    add(b"0")
    clear()
"""


def test_a_real_memory_limit_raises_memory_error_and_loses_nothing():
    run_in_fresh_process(UNDER_A_MEMORY_LIMIT)
