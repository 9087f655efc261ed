"""A subclass gets what a MutableMapping would give it, and may use any name of its own."""

import copy
import json
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from dictrs import Dict, Hash, Keyspace


@pytest.mark.parametrize("kind", [Dict, Hash, Keyspace])
def test_every_private_name_is_marked_as_ours(kind):
    private = {name for name in dir(kind()) if name.startswith("_") and not name.endswith("__")}
    assert {
        name for name in private if not name.startswith(("_dictrs_", "_abc_", "_MutableMapping_"))
    } == set()


class JsonUnderAPrefix:
    def __getitem__(self, key):
        return json.loads(super().__getitem__("p:" + key))

    def __setitem__(self, key, value):
        super().__setitem__("p:" + key, json.dumps(value))

    def __delitem__(self, key):
        super().__delitem__("p:" + key)

    def __iter__(self):
        return (key[2:] for key in super().__iter__())


class OnDict(JsonUnderAPrefix, Dict):
    pass


def test_our_own_methods_go_through_overridden_access():
    d = OnDict.fromkeys("ab", [1], text=True)
    assert (d.get_many(["a", "x"]), d | {"a": 2}, {"a": 2, "c": 3} | d) == (
        [[1], None],
        {"a": 2, "b": [1]},
        {"a": [1], "b": [1], "c": 3},
    )


def test_an_overridden_method_still_gets_stored_strings_from_super():
    class Json(Dict):
        def __getitem__(self, key):
            return json.loads(super().__getitem__(key))

        def __setitem__(self, key, value):
            super().__setitem__(key, json.dumps(value))

        def items(self):
            return [(key, json.loads(value)) for key, value in super().items()]

    d, twin = Json({"a": [1]}, text=True), Json(text=True)
    twin.update(d)
    assert d == d == twin and list(twin.values()) == [[1]]


def test_a_getitem_may_ask_in():
    class Defaulting(Dict):
        def __getitem__(self, key):
            if key not in self:
                self[key] = b"new"
            return super().__getitem__(key)

    d = Defaulting()
    assert (b"a" in d, len(d), d[b"a"], b"a" in d) == (False, 0, b"new", True)


def test_a_source_keeps_its_hidden_keys():
    class Hiding(Dict):
        def __iter__(self):
            return (key for key in super().__iter__() if key != b"secret")

    assert Dict(Hiding({b"secret": b"", b"open": b""})) == {b"open": b""}


def test_popitem_uses_random_key_and_pop():
    class Fixed(Dict):
        def random_key(self):
            return b"b"

        def pop(self, key):
            return super().pop(key) + b"!"

    assert Fixed({b"a": b"1", b"b": b"2"}).popitem() == (b"b", b"2!")


@pytest.mark.parametrize("kind, name", [(Hash, ()), (Keyspace, ("name",))])
def test_hscan_iter_uses_hscan(kind, name):
    class Fixed(kind):
        def hscan(self, *arguments):
            return 0, {"own": "pair"}

    assert list(Fixed().hscan_iter(*name)) == [("own", "pair")]


def test_setdefault_has_one_winner():
    class PassThrough(Dict):
        def __setitem__(self, key, value):
            super().__setitem__(key, value)

    d, interval = PassThrough(), sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            seen = list(
                pool.map(lambda own: [d.setdefault(b"%d" % n, b"%d" % own) for n in range(20_000)], range(4))
            )
    finally:
        sys.setswitchinterval(interval)
    assert seen[0] == seen[1] == seen[2] == seen[3]


@pytest.mark.parametrize("kind", [Hash, Keyspace])
def test_a_second_base_may_have_slots(kind):
    class Slotted:
        __slots__ = ("note",)

    class Both(kind, Slotted):
        pass

    both = Both()
    both.note = 7
    assert both.copy().note == 7


class Locked:
    def __init__(self):
        super().__init__()
        self.lock, self.name = threading.Lock(), "kept"


class LockedDict(Locked, Dict):
    pass


class LockedHash(Locked, Hash):
    pass


class LockedKeyspace(Locked, Keyspace):
    pass


@pytest.mark.parametrize("kind", [LockedDict, LockedHash, LockedKeyspace])
def test_a_lock_is_shared_by_a_copy_and_stops_a_pickle(kind):
    original = kind()
    assert original.copy().lock is original.lock
    for duplicate in (pickle.dumps, copy.deepcopy):
        with pytest.raises(TypeError, match="lock"):
            duplicate(original)


def test_a_file_is_opened_only_by_a_class_that_would_give_the_same_answers(tmp_path):
    OnDict({"a": [1]}, text=True).save(path := tmp_path / "map")
    with pytest.raises(TypeError, match="OnDict: use its load"):
        OnDict.open(path)
    assert LockedDict.open(path) == LockedDict.load(path) == {"p:a": "[1]"}


def test_a_second_init_keeps_the_keys():
    d, h, db = Dict({"a": "1"}, text=True), Hash(), Keyspace()
    h.hset("a", 1), db.set("a", 1)
    d.__init__({"b": "2"}), h.__init__(), db.__init__(decode_responses=True)
    assert (d, h.hgetall(), db.get("a")) == ({"a": "1", "b": "2"}, {b"a": b"1"}, "1")
    with pytest.raises(ValueError, match="between bytes and text"):
        d.__init__(text=False)


def test_a_subclass_that_overrides_nothing_runs_no_python_for_a_key():
    d, calls = LockedDict(), []
    sys.setprofile(lambda frame, event, _: calls.append(frame.f_code.co_name) if event == "call" else None)
    try:
        results = [d.setdefault(b"a", b"1"), b"a" in d, d.get(b"x"), d.pop(b"a")]
    finally:
        sys.setprofile(None)
    assert (results, calls) == ([b"1", True, None, b"1"], [])
