"""Copies and pickles. Pickles are a stored format: those under stored/ must load for good."""

import copy
import pickle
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


def test_the_pickle_of_version_1_loads():
    check(*pickle.loads((Path(__file__).parent / "stored" / "version_1.pickle").read_bytes()))
