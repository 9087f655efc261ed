"""Hash and Keyspace. `make check` also compares them with redis-py on a Redis server."""

import pytest

from dictrs import DataError, Hash, Keyspace, ResponseError


def test_hash_methods():
    h = Hash()
    assert h.hset("a", 1, mapping={"b": 2.5}, items=["c", b"\0"]) == 3
    assert h.hgetall() == {b"c": b"\0", b"a": b"1", b"b": b"2.5"}
    assert (h.hsetnx("a", 9), h.hexists("a"), h.hincrby("a"), h.hincrbyfloat("b", 0.1)) == (0, True, 2, 2.6)
    assert h.hmget(["a", "x"], "b") == [b"2", None, b"2.6"]
    assert (h.hdel("c", "x"), h.hkeys(), h.hvals(), len(h)) == (1, [b"a", b"b"], [b"2", b"2.6"], 2)
    assert h.hscan(match="a") == (0, {b"a": b"2"})
    assert repr(h) == "<Hash: 2 fields, ziplist>"


def test_limits_and_decoding():
    h = Hash(decode_responses=True, hash_max_ziplist_entries=1)
    h.hset("a", "é")
    assert (h.encoding(), h.ziplist()[-1]) == ("ziplist", 255)
    h.hmset({n: n for n in range(100)})
    assert (h.encoding(), h.ziplist(), h.hget("a")) == ("hashtable", None, "é")
    assert dict(h.hscan_iter(count=7)) == h.hgetall()


def test_keyspace_methods():
    db = Keyspace(decode_responses=True)
    assert (db.set("s", 1, xx=True), db.set("s", 2, nx=True), db.set("s", 3, nx=True)) == (None, True, None)
    db.hset("h", "f", "v")
    assert (db.get("s"), db.type("h"), db.object("encoding", "h"), db.object("encoding", "x")) == (
        "2",
        "hash",
        "ziplist",
        None,
    )
    assert (sorted(db.keys()), list(db.scan_iter(_type="STRING"))) == (["h", "s"], ["s"])
    assert (db.hdel("h", "f"), db.exists("h", "s"), db.randomkey(), db.rehash()) == (1, 1, "s", False)
    assert (db.flushdb(), db.dbsize(), db.randomkey()) == (True, 0, None)


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda db: db.hget("s", "f"), ResponseError, "^WRONGTYPE"),
        (lambda db: db.hincrby("h", "f", 2**63), ResponseError, "not an integer"),
        (lambda db: db.hincrbyfloat("h", "f", float("inf")), ResponseError, "Infinity"),
        (lambda db: db.hset("h", items=["odd"]), ResponseError, "wrong number"),
        (lambda db: db.delete(), ResponseError, "wrong number"),
        (lambda db: db.hset("h"), DataError, "no key value pairs"),
        (lambda db: db.hset("h", mapping={"a": 1, "b": None}), DataError, "NoneType"),
        (lambda db: db.set("h", True), DataError, "bool"),
    ],
)
def test_refused_commands_change_nothing(call, error, message):
    db = Keyspace()
    db.set("s", "text")
    with pytest.raises(error, match=message):
        call(db)
    assert db.keys() == [b"s"]
