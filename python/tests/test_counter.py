"""Counter, mostly against collections.Counter."""

import collections
import copy
import operator
import pickle
import sys
import threading
import tracemalloc
from pathlib import Path

import awkward
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from dictrs import Counter

LARGEST = 2**63 - 1
keys = st.one_of(st.sampled_from("abcdef"), st.text(max_size=3), st.sampled_from(["\ud800", "x" * 300]))
amounts = st.integers(-5, 5) | st.integers(-(2**40), 2**40)
mappings = st.dictionaries(keys, amounts, max_size=8)
sources = st.sampled_from([list, tuple, set, iter, "".join, collections.Counter])
QUICK = settings(max_examples=60, derandomize=True, deadline=None, database=None)


class Folded(Counter):
    def __getitem__(self, key):
        return super().__getitem__(key.lower())

    def __setitem__(self, key, count):
        super().__setitem__(key.lower(), count)

    def __contains__(self, key):
        return super().__contains__(key.lower())


class Bare(Counter):
    pass


class Twins(RuleBasedStateMachine):
    kind = Counter

    def __init__(self):
        super().__init__()
        self.ours, self.model = self.both = self.kind(text=True), collections.Counter()

    @rule(key=keys, amount=amounts)
    def add(self, key, amount):
        for counter in self.both:
            counter[key] += amount

    @rule(listed=st.lists(keys), source=sources, method=st.sampled_from(["update", "subtract"]))
    def count(self, listed, source, method):
        for counter in self.both:
            getattr(counter, method)(source(listed + list(map(str, range(20 * len(listed))))), a=2)

    @rule(mapping=mappings, method=st.sampled_from(["update", "subtract"]))
    def count_from_our_own(self, mapping, method):
        getattr(self.ours, method)(Counter(mapping, text=True))
        getattr(self.model, method)(mapping)

    @rule(mapping=mappings, op=st.sampled_from([operator.iadd, operator.isub, operator.ior, operator.iand]))
    def in_place(self, mapping, op):
        for counter in self.both:
            assert op(counter, collections.Counter(mapping)) is counter

    @rule(key=keys, method=st.sampled_from(["get", "pop", "setdefault"]))
    def with_a_default(self, key, method):
        assert ((key, 0) in self.ours.items()) == ((key, 0) in self.model.items())
        assert getattr(self.ours, method)(key, 9) == getattr(self.model, method)(key, 9)

    @rule(key=keys)
    def delete(self, key):
        for counter in self.both:
            del counter[key]

    @rule(n=st.none() | st.integers(-1, 30))
    def most_common(self, n):
        assert (
            self.ours.most_common(n)
            == sorted(self.model.items(), key=lambda item: (-item[1], item[0]))[: n and max(n, 0)]
        )

    @invariant()
    def same_counts(self):
        assert dict(self.ours.items()) == dict(self.model)
        assert self.ours.total() == sum(self.model.values())


class SubclassTwins(Twins):
    kind = Bare


TestTwins, TestSubclassTwins = Twins.TestCase, SubclassTwins.TestCase
TestTwins.settings = TestSubclassTwins.settings = settings(QUICK, max_examples=25)


@QUICK
@given(mappings, mappings)
def test_operators(left, right):
    ours = Counter(left, text=True), Counter(right, text=True)
    models = collections.Counter(left), collections.Counter(right)
    for pair in [ours, (ours[0], models[1]), (models[0], ours[1])]:
        for op in [operator.add, operator.sub, operator.or_, operator.and_]:
            result = op(*pair)
            assert type(result) is Counter and dict(result.items()) == dict(op(*models))
        differences = [models[0][key] - models[1][key] for key in {*left, *right}]
        at_most, at_least = all(d <= 0 for d in differences), all(d >= 0 for d in differences)
        assert (pair[0] <= pair[1], pair[0] >= pair[1]) == (at_most, at_least)
        assert (pair[0] < pair[1], pair[0] > pair[1]) == (at_most and not at_least, at_least and not at_most)
    assert (ours[0] == ours[1]) == (not ours[0] != ours[1]) == (at_most and at_least)  # noqa: SIM202
    assert dict((+ours[0]).items()) == dict(+models[0]) and dict((-ours[0]).items()) == dict(-models[0])
    assert (ours[0] == right) == (left == right)


def test_the_rest_of_the_interface():
    counter = Counter([b"a", b"b", b"a"])
    counter[b"c"] = -1
    assert (counter[b"missing"], counter.get(b"missing"), len(counter)) == (0, None, 3)
    assert sorted(counter.elements()) == [b"a", b"a", b"b"]
    assert repr(counter) == "Counter({b'a': 2, b'b': 1, b'c': -1})"
    assert counter != Counter("aab", text=True)
    counter += counter
    assert counter == {b"a": 4, b"b": 2}
    assert counter.popitem() in [(b"a", 4), (b"b", 2)]
    with pytest.raises(NotImplementedError):
        Counter.fromkeys("ab")
    with pytest.raises(TypeError):
        counter + {}


class Index:
    def __index__(self):
        return 3


@pytest.mark.parametrize("source", [dict, collections.OrderedDict])
@pytest.mark.parametrize(
    "bad, error",
    [
        ({b"high": 1}, OverflowError),
        ({b"b": 2**63}, OverflowError),
        ({b"b": 1.5}, TypeError),
        ({"b": 1}, TypeError),
    ],
)
def test_the_items_before_a_bad_one_are_counted(source, bad, error):
    counter = Counter({b"high": LARGEST})
    with pytest.raises(error):
        counter.update(source({b"a": 1, b"index": Index(), b"b0": 1, **bad, b"z": 1}))
    assert counter == {b"high": LARGEST, b"a": 1, b"index": 3, b"b0": 1}
    assert counter.total() == LARGEST + 5


def test_a_count_stays_within_64_bits():
    counter = Counter({b"high": LARGEST, b"low": -LARGEST - 1})
    with pytest.raises(OverflowError):
        counter[b"high"] += 1
    with pytest.raises(OverflowError):
        counter.subtract([b"low"])
    assert counter == {b"high": LARGEST, b"low": -LARGEST - 1}


def test_a_reused_buffer_is_read_in_time():
    assert Counter(awkward.reusing_one_buffer([b"ab", b"cd", b"ab"])) == {b"ab": 2, b"cd": 1}


def test_most_common_makes_no_object_for_the_other_keys():
    counter = Counter({b"%d" % n: n for n in range(200_000)})
    tracemalloc.start()
    best = counter.most_common(3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert best == [(b"%d" % n, n) for n in (199_999, 199_998, 199_997)]
    assert peak < 5000 and sys.getsizeof(counter) > 200_000 * 24


def test_a_subclass_is_not_bypassed():
    counter = Folded(["To", "be", "TO"], text=True)
    counter.subtract({"BE": 3})
    assert dict(counter.items()) == {"to": 2, "be": -2} and counter.get("tO") == 2

    class Smoothed(Counter):
        def __missing__(self, key):
            return 1

    assert Smoothed()[b"unseen"] == 1


@pytest.mark.parametrize("kind", [Counter, Bare])
def test_threads_lose_no_count_and_see_one_moment(kind):
    counter, words = kind(), [b"%d" % n for n in range(3000)]
    threads = [threading.Thread(target=lambda: [counter.update(words) for _ in range(8)]) for _ in range(4)]
    for thread in threads:
        thread.start()
    while kind is Counter and any(thread.is_alive() for thread in threads):
        counts = [count for _, count in counter.most_common()]
        assert counts == sorted(counts, reverse=True) and counter.total() >= sum(counts)
    for thread in threads:
        thread.join()
    assert counter == dict.fromkeys(words, 32)


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda c: pickle.loads(pickle.dumps(c))])
def test_copies_and_pickles(clone):
    counter = Bare({"a": LARGEST, "": 0, "\ud800": -2}, text=True)
    counter.note = "kept"
    other = clone(counter)
    assert (type(other), other.note, dict(other.items())) == (Bare, "kept", dict(counter.items()))


def test_a_stored_pickle_opens_and_a_damaged_one_raises():
    stored = pickle.loads((Path(__file__).parent / "stored" / "version_2_counter.pickle").read_bytes())
    assert type(stored) is Counter and dict(stored.items()) == {"é": 258, "low": -LARGEST - 1, "": 0}
    with pytest.raises(ValueError, match="damaged"):
        stored.__setstate__({**stored.__getstate__(), "chunks": [b"\1\0\0\0k\1\0\0\0v"]})


@pytest.mark.parametrize("kind", [Counter, Folded])
def test_ties_come_in_key_order(kind):
    counts = {f"{n * 7919 % 100_003:x}é": n % 3 for n in range(100_000 if kind is Counter else 500)}
    counter, ranked = kind(counts, text=True), sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    for twin in (counter, pickle.loads(pickle.dumps(counter))):
        assert [twin.most_common(n) for n in (1, 300, None)] == [ranked[:1], ranked[:300], ranked]


@pytest.mark.parametrize("kind", [Counter, Folded])
def test_get_many_gives_zero_for_a_missing_key(kind):
    counter = kind("abb", text=True)
    assert counter.get_many(["b", "x", "a"] * 2000) == [2, 0, 1] * 2000
    assert counter.get_many(key for key in "bx") == [2, 0] and len(counter) == 2
    with pytest.raises(TypeError, match="not one key"):
        counter.get_many("b")


def test_a_second_init_adds():
    counter = Counter("ab", text=True)
    counter.__init__("bc")
    counter.__init__(text=True, a=2)
    with pytest.raises(ValueError, match="between bytes and text"):
        counter.__init__(text=False)
    assert counter == {"a": 3, "b": 2, "c": 1}


@pytest.mark.parametrize("source", [list, iter])
def test_the_words_before_a_bad_one_are_counted(source):
    counter = Counter(text=True)
    with pytest.raises(TypeError):
        counter.update(source(["é", "\ud800", "é", 7, "late"]))
    assert counter == {"é": 2, "\ud800": 1}


def test_prune_deletes_the_rare_keys_and_gives_their_memory_back():
    counts = {b"%d" % n: n % 50 for n in range(100_000)}
    counter = Counter(counts)
    full = counter.memory_usage()
    assert (counter.prune(-(10**30)), counter.prune(0), counter.prune(49)) == (0, 0, 98_000)
    assert counter == {key: count for key, count in counts.items() if count >= 49}
    assert counter.memory_usage() < full / 20
    with pytest.raises(TypeError):
        counter.prune(1.5)
    assert (counter.prune(10**30), len(counter)) == (2000, 0)


def test_prune_finishes_beside_a_thread_that_adds_keys():
    counter, stop = Counter(b"%d" % n for n in range(500_000)), threading.Event()

    def add_keys():
        while not stop.is_set():
            counter[b"new %d" % len(counter)] = 5

    thread = threading.Thread(target=add_keys)
    thread.start()
    try:
        assert counter.prune(2) == 500_000
    finally:
        stop.set()
        thread.join()
    assert set(counter.values()) <= {5}
