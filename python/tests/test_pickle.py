"""Copies and pickles. Pickles are a stored format: those under stored/ must load for good."""

import copy
import pickle
import sys
import threading
import tracemalloc
from pathlib import Path

import pytest

from dictrs import Dict, Hash, Keyspace


def samples():
    emptied, db = Hash(hash_max_ziplist_value=1), Keyspace(decode_responses=True, hash_max_ziplist_entries=2)
    emptied.hset("long", "")
    emptied.hdel("long")
    db.set("s", "text")
    db.hset("small", mapping={"z": 1, "a": 2})
    db.hset("large", mapping={"a": 1, "b": 2, "c": 3})
    db.hdel("large", "b", "c")
    return [Dict({b"\xff": b""}), Dict({"é": "x"}, text=True), emptied, db]


def check(raw, text, emptied, db):
    assert (raw, text) == ({b"\xff": b""}, {"é": "x"})
    assert (emptied.hlen(), emptied.encoding()) == (0, b"hashtable")
    assert (db.get("s"), db.hkeys("small"), db.hgetall("large")) == ("text", ["z", "a"], {"a": "1"})
    assert [db.object("encoding", key) for key in ("small", "large")] == ["ziplist", "hashtable"]
    db.hset("small", "third", 3)
    assert db.object("encoding", "small") == "hashtable"


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_pickles_keep_items_options_and_encodings(protocol):
    check(*pickle.loads(pickle.dumps(samples(), protocol)))


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda thing: thing.copy()])
def test_copies_outlive_their_originals(duplicate):
    originals = samples()
    copies = [duplicate(original) for original in originals]
    for original in originals:
        original.close()
    check(*copies)


@pytest.mark.parametrize("name", ["version_1", "version_1_protocol_0", "version_2"])
def test_stored_pickles_load(name):
    check(*pickle.loads((Path(__file__).parent / "stored" / f"{name}.pickle").read_bytes()))


class NamedDict(Dict[bytes]):
    __slots__ = ("in_slot",)

    def __init__(self, name):
        super().__init__({b"a": b"b"})
        self.name = name


class NamedHash(Hash):
    __slots__ = ("in_slot",)

    def __init__(self, name):
        super().__init__()
        self.name = name


class NamedKeyspace(Keyspace):
    __slots__ = ("in_slot",)

    def __init__(self, name):
        super().__init__()
        self.name = name


@pytest.mark.parametrize("kind", [NamedDict, NamedHash, NamedKeyspace])
@pytest.mark.parametrize(
    "duplicate, is_deep",
    [
        (lambda thing: thing.copy(), False),
        (copy.deepcopy, True),
        (lambda t: pickle.loads(pickle.dumps(t)), True),
    ],
)
def test_a_subclass_keeps_its_attributes(kind, duplicate, is_deep):
    original = kind(["name"])
    original.in_slot, original.itself = 7, original
    twin = duplicate(original)
    assert (type(twin), twin.name, twin.in_slot, repr(twin)) == (kind, ["name"], 7, repr(original))
    assert (twin.name is not original.name, twin.itself is twin) == (is_deep, is_deep)


@pytest.mark.parametrize("thing", samples())
def test_damaged_and_newer_pickles_are_refused(thing):
    state = thing.__getstate__()
    for change, message in [
        ({"chunks": [state["chunks"][0][:-1]]}, "damaged"),
        ({"dictrs_version": 3}, "newer"),
    ]:
        with pytest.raises(ValueError, match=message):
            type(thing).__new__(type(thing)).__setstate__({**state, **change})


def test_contents_of_many_chunks_survive():
    pairs = {b"%d" % n: b"x" * (n % 300) for n in range(20_000)} | {b"large": bytes(1 << 20)}
    db = Keyspace()
    db.hset("hash", mapping=pairs)
    for key, value in pairs.items():
        db.set(key, value)
    d, db = pickle.loads(pickle.dumps((Dict(pairs), db)))
    assert d == db.hgetall("hash") == {key: db.get(key) for key in pairs} == pairs


def python_peak(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_pickles_copies_and_comparisons_make_no_object_for_each_item(tmp_path):
    d = Dict((b"%016d" % n, bytes(16)) for n in range(100_000))
    twin, path, packed = d.copy(), tmp_path / "pickle", 100_000 * 40
    with path.open("wb") as file:
        assert python_peak(lambda: pickle.dump(d, file)) < 1.25 * packed
    with path.open("rb") as file:
        assert python_peak(lambda: pickle.load(file)) < 1.25 * packed
    assert python_peak(d.copy) < 1.25 * packed
    assert python_peak(lambda: d == twin) < 10_000


@pytest.mark.parametrize(
    "make, put, get",
    [
        (Dict, Dict.__setitem__, Dict.__getitem__),
        (Hash, Hash.hset, Hash.hget),
        (Keyspace, Keyspace.set, Keyspace.get),
    ],
)
def test_a_copy_is_of_one_moment_while_another_thread_writes(make, put, get):
    thing, keys, done = make(), [b"%d" % n for n in range(2000)], threading.Event()
    for key in keys:
        put(thing, key, b"%01000d" % 0)

    def write_rounds():
        number = 0
        while not done.is_set():
            number += 1
            for key in keys:
                put(thing, key, b"%01000d" % number)

    interval, thread = sys.getswitchinterval(), threading.Thread(target=write_rounds)
    sys.setswitchinterval(1e-5)
    thread.start()
    try:
        copies = [thing.copy() for _ in range(20)]
    finally:
        done.set()
        thread.join()
        sys.setswitchinterval(interval)
    for twin in copies:
        rounds = [int(get(twin, key)) for key in keys]
        assert rounds == sorted(rounds, reverse=True) and rounds[0] - rounds[-1] <= 1


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_an_iterator_cannot_be_pickled(protocol):
    with pytest.raises(TypeError, match="cannot pickle"):
        pickle.dumps(iter(Dict({b"a": b"1"})), protocol)
