"""What Dict adds to a mapping."""

import array
import sys
import weakref
from collections.abc import MutableMapping

import awkward
import pytest

from dictrs import Dict, Hash, Keyspace


def numbered(count):
    return {b"%d" % n: b"value %d" % n for n in range(count)}


def test_batches_cross_their_boundaries():
    expected = numbered(5000)
    for source in (
        expected,
        Dict(expected),
        iter(expected.items()),
        [list(pair) for pair in expected.items()],
    ):
        d = Dict(source)
        assert d == expected
        assert d.get_many([*expected, b"missing", b"1"]) == [*expected.values(), None, b"value 1"]


def test_any_buffer_counts_as_its_bytes():
    wide = memoryview(array.array("H", [0x6161, 0x6262]))
    d = Dict([(bytearray(b"k"), wide), (memoryview(b"abcd")[::2], b"")])
    assert d == {b"k": b"aabb", b"ac": b""}
    assert d.get_many([bytearray(b"ac"), wide]) == [b"", None]


def test_text_is_utf8():
    d = Dict({"é\0": ""}, text=True)
    d.update(named="✓")
    assert d == {"é\0": "", "named": "✓"}
    assert d.get_many(["é\0", "x"]) == ["", None]
    assert d.scan(match="n*") == (0, ["named"])


@pytest.mark.parametrize("source", [awkward.pairs_in_reused_buffers, awkward.pairs_in_one_list])
def test_a_source_that_reuses_its_memory_loses_nothing(source):
    pairs = [(b"k1", b"v1"), (b"k2", b"v2"), (b"k3", b"v3")]
    d = Dict(source(pairs, None))
    assert d == dict(pairs)
    assert d.get_many(awkward.reusing_one_buffer([b"k1", b"k2", b"k3"])) == [b"v1", b"v2", b"v3"]


def test_every_str_is_a_key_of_its_own():
    # The second and third are the same under surrogateescape, the last two in UTF-16.
    texts = ["caf\udce9", "\udcc3\udca9", "é", "\ud800", "\ud83d\ude00", "\U0001f600"]
    assert not any(text in Dict(text=True) for text in texts)
    d = Dict(zip(texts, texts), text=True)
    assert d == d.copy() == dict(zip(texts, texts)) == dict(d.items())
    assert d.get_many(texts) == [d[text] for text in texts] == texts
    assert d.scan(match="caf*", count=100) == (0, ["caf\udce9"])


def test_it_is_an_ordinary_python_class():
    d = Dict[bytes]({b"a": b"1"})
    d.note = "an attribute"
    assert isinstance(d, MutableMapping) and weakref.ref(d)() is d and d.note == "an attribute"
    assert (d.get(key=b"x", default=1), d.pop(key=b"x", default=None)) == (1, None)
    with pytest.raises(TypeError, match="unhashable"):
        hash(d)


def test_a_subclass_sees_the_mapping_methods_through_its_own_access():
    class Lower(Dict):
        def __getitem__(self, key):
            return super().__getitem__(key.lower())

        def __delitem__(self, key):
            super().__delitem__(key.lower())

    d = Lower({b"a": b"1"})
    assert (d.get(b"A"), d.setdefault(b"A", b"2"), d.pop(b"A"), len(d)) == (b"1", b"1", b"1", 0)


def test_a_scan_survives_growth_and_shrinking():
    d, stable, extra = Dict(numbered(100)), numbered(100), {b"x%d" % n: b"" for n in range(3000)}
    cursor, seen = None, set()
    while cursor != 0:
        cursor, keys = d.scan(cursor or 0, count=50)
        seen.update(keys)
        if len(d) == len(stable):
            d.update(extra)
        else:
            for key in extra:
                del d[key]
    assert seen >= stable.keys()


def test_random_keys_reach_every_key():
    assert {d.random_key() for d in [Dict(numbered(10))] for _ in range(1000)} == numbered(10).keys()
    with pytest.raises(KeyError):
        Dict().random_key()


def test_rehash_stats_and_memory():
    d = Dict(numbered(1537))
    assert "rehashing target" in d.stats()
    before = d.memory_usage()
    assert d.rehash(0) is True
    assert d.rehash(float("inf")) is False
    assert "table size: 3840\n number of elements: 1537\n" in d.stats()
    assert d.memory_usage() == before - 128 * (16 + 15 * 8)


def test_repr_is_short():
    assert repr(Dict({b"a": b"b"})) == "Dict({b'a': b'b'})"
    assert repr(Dict(text=True)) == "Dict({}, text=True)"
    assert repr(Dict(numbered(100))).endswith(", ...80 more})")


def test_unions_and_fromkeys():
    d = Dict.fromkeys([b"a", b"b"])
    merged, reflected = d | {b"b": b"2"}, {b"b": b"2", b"c": b"3"} | d
    assert (type(merged), type(reflected)) == (Dict, Dict)
    assert (merged, reflected) == ({b"a": b"", b"b": b"2"}, {b"a": b"", b"b": b"", b"c": b"3"})
    d |= [(b"a", b"1")]
    assert d == {b"a": b"1", b"b": b""} and Dict.fromkeys("a", "x", text=True) == {"a": "x"}
    with pytest.raises(TypeError):
        d | [(b"a", b"1")]


def test_sizes_count_the_strings():
    pairs = {b"%d" % n: bytes(1000) for n in range(1000)}
    d, h, db = Dict(pairs), Hash(), Keyspace()
    empty = db.memory_usage()
    h.hmset(pairs), db.hmset("large", pairs), db.hset("small", "a", "b")
    for thing in (d, h, db):
        assert 1_000_000 < thing.memory_usage() < sys.getsizeof(thing) < 3_000_000
    db.delete("large")
    assert db.memory_usage() < 2000
    db.flushdb(), d.close()
    assert db.memory_usage() == empty and sys.getsizeof(d) < 200


def test_only_a_dict_decodes_lone_surrogates():
    h = Hash(decode_responses=True)
    h.hset("field", b"\xed\xa0\x80")
    for read in (h.hgetall, h.hvals, lambda: h.hget("field")):
        with pytest.raises(UnicodeDecodeError):
            read()
