"""What Dict adds to a mapping."""

import array

import pytest

from dictrs import Dict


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
    d = Dict(numbered(1025))
    assert "rehashing target" in d.stats()
    before = d.memory_usage()
    assert d.rehash(0) is True
    assert d.rehash(float("inf")) is False
    assert "table size: 2048\n number of elements: 1025\n" in d.stats()
    assert d.memory_usage() == before - 1024 * 10


def test_repr_is_short():
    assert repr(Dict({b"a": b"b"})) == "Dict({b'a': b'b'})"
    assert repr(Dict(text=True)) == "Dict({}, text=True)"
    assert repr(Dict(numbered(100))).endswith(", ...80 more})")
