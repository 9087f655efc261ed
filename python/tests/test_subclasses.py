"""A subclass gets what a MutableMapping would give it, and may use any name of its own."""

import copy
import json
import pickle
import sys
import threading
from collections.abc import MutableMapping
from concurrent.futures import ThreadPoolExecutor

import pytest

from dictrs import Dict, Hash, Keyspace


@pytest.mark.parametrize("kind", [Dict, Hash, Keyspace])
def test_every_private_name_is_marked_as_ours(kind):
    private = {name for name in dir(kind()) if name.startswith("_") and not name.endswith("__")}
    assert {
        name for name in private if not name.startswith(("_dictrs_", "_abc_", "_MutableMapping_"))
    } == set()


class Plain(MutableMapping):
    def __init__(self, items=(), text=True):
        self.stored = {}
        self.update(items)

    def __getitem__(self, key):
        return self.stored[key]

    def __setitem__(self, key, value):
        self.stored[key] = value

    def __delitem__(self, key):
        del self.stored[key]

    def __iter__(self):
        return iter(self.stored)

    def __len__(self):
        return len(self.stored)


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


class OnPlain(JsonUnderAPrefix, Plain):
    pass


@pytest.mark.parametrize(
    "use",
    [
        lambda d: ("a" in d, "p:a" in d, "a" in d.keys(), ("b", [2]) in d.items(), [2] in d.values()),  # noqa: SIM118
        lambda d: (d.get("a"), d.get("x", 7), d.get(key="b")),
        lambda d: (d.pop("a"), d.pop("x", 7), d.pop("x", default=8)),
        lambda d: (d.setdefault("a", 5), d.setdefault("c", {"d": 1})),
        lambda d: sorted([d.popitem(), d.popitem()]),
        lambda d: d.update(type(d)({"c": None}, text=True), e=[5]),
        lambda d: (d == d, d == {"a": [1], "b": [2]}, d != {"a": [1]}),
        lambda d: (sorted(d.values()), sorted(d.items())),
        lambda d: d.clear(),
    ],
)
def test_overridden_access_works_as_in_any_mutable_mapping(use):
    ours, model = (kind({"a": [1], "b": [2]}, text=True) for kind in (OnDict, OnPlain))
    assert use(ours) == use(model)
    assert dict(ours) == dict(model) == dict(pickle.loads(pickle.dumps(ours)))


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
def test_a_lock_is_left_out_of_a_pickle_and_shared_by_a_copy(kind):
    original = kind()
    assert original.copy().lock is original.lock
    with pytest.warns(RuntimeWarning, match="attribute 'lock' is left out") as warnings:
        pickled, deep = pickle.dumps(original), copy.deepcopy(original)
    assert len(warnings) == 2 and b"dictrs._" not in pickled
    for twin in (pickle.loads(pickled), deep):
        assert twin.name == "kept" and not hasattr(twin, "lock")


def test_a_deep_copy_keeps_nothing_half_made():
    original = LockedDict()
    original.first = original.second = [1, original.lock]
    with pytest.warns(RuntimeWarning):
        assert vars(copy.deepcopy(original)) == {"name": "kept"}


def test_a_subclass_that_overrides_nothing_runs_no_python_for_a_key():
    d, calls = LockedDict(), []
    sys.setprofile(lambda frame, event, _: calls.append(frame.f_code.co_name) if event == "call" else None)
    try:
        results = [d.setdefault(b"a", b"1"), b"a" in d, d.get(b"x"), d.pop(b"a")]
    finally:
        sys.setprofile(None)
    assert (results, calls) == ([b"1", True, None, b"1"], [])
