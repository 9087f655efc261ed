"""Dict against the built-in dict."""

import contextlib

import awkward
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from dictrs import Dict

keys = st.one_of(st.sampled_from([b"", b"\0", b"a"]), st.integers(0, 200).map(b"%d".__mod__), st.binary())
values = st.binary(max_size=300)


class Twins(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.ours, self.model = Dict(), {}

    @rule(key=keys, value=values)
    def set(self, key, value):
        self.ours[key] = self.model[key] = value

    @rule(key=keys, value=values)
    def setdefault(self, key, value):
        assert self.ours.setdefault(key, value) == self.model.setdefault(key, value)

    @rule(pairs=st.lists(st.tuples(keys, values)), run=st.integers(0, 200))
    def update(self, pairs, run):
        pairs = pairs + [(b"%d" % n, b"") for n in range(run)]
        self.ours.update(pairs)
        self.model.update(pairs)

    @rule(pairs=st.lists(st.tuples(keys, values)), source=st.sampled_from(awkward.SOURCES))
    def update_awkwardly(self, pairs, source):
        with contextlib.suppress(ValueError):
            self.ours.update(source(pairs, self.ours))
        # A built-in dict would keep the views themselves, so the model takes their bytes.
        with contextlib.suppress(ValueError):
            self.model.update(map(bytes, pair) for pair in source(pairs, self.model))

    @rule(listed=st.lists(keys), run=st.integers(0, 200))
    def pop(self, listed, run):
        for key in listed + [b"%d" % n for n in range(run)]:
            assert (key in self.ours) == (key in self.model)
            assert self.ours.pop(key, None) == self.model.pop(key, None)

    @precondition(lambda self: self.model)
    @rule()
    def popitem(self):
        key, value = self.ours.popitem()
        assert self.model.pop(key) == value

    @rule(listed=st.lists(keys))
    def get_many(self, listed):
        expected = [self.model.get(key) for key in listed]
        assert (
            self.ours.get_many(listed) == self.ours.get_many(awkward.reusing_one_buffer(listed)) == expected
        )

    @rule(size=st.integers(0, 5000), ms=st.sampled_from([0, 100]))
    def resize(self, size, ms):
        self.ours.reserve(size)
        self.ours.rehash(ms)

    @rule()
    def clear(self):
        self.ours.clear()
        self.model.clear()

    @invariant()
    def same_items(self):
        assert len(self.ours) == len(self.model)
        assert sorted(self.ours.items()) == sorted(self.model.items())


TestTwins = Twins.TestCase
TestTwins.settings = settings(max_examples=60, derandomize=True, deadline=None, database=None)
