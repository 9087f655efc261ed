"""Hash and Keyspace. `make check` also compares them with redis-py on a Redis server."""

import inspect

import awkward
import pytest
import redis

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


def test_the_rest_of_redis_pys_forms():
    db = Keyspace()
    db["s"] = "old"
    assert (db.set("s", "new", ex=None, get=True), db["s"], "s" in db, "x" in db) == (
        b"old",
        b"new",
        True,
        False,
    )
    assert db.scan("0") == db.scan(b"0") == (0, [b"s"])
    del db["s"]
    with pytest.raises(KeyError):
        db["s"]
    db.hset("h", "field", "value")
    assert db.hscan("h", no_values=True) == (0, list(db.hscan_iter("h", no_values=True))) == (0, [b"field"])
    assert (db.hstrlen("h", "field"), db.hrandfield("h"), db.hrandfield("x")) == (5, b"field", None)
    assert (db.hrandfield("h", 2), db.hrandfield("h", -2, True)) == ([b"field"], [b"field", b"value"] * 2)


def parameters(method):
    found = inspect.signature(method).parameters.values()
    return [(each.name, each.kind, each.default) for each in found if each.kind is not each.VAR_KEYWORD]


def commands_of(kind):
    return [name for name in dir(kind) if not name.startswith("_") and name not in NOT_COMMANDS]


NOT_COMMANDS = {"close", "closed", "copy", "encoding", "memory_usage", "rehash", "ziplist"}


@pytest.mark.parametrize("name", commands_of(Keyspace))
def test_keyspace_has_redis_pys_signatures(name):
    assert parameters(getattr(Keyspace, name)) == parameters(getattr(redis.Redis, name))


@pytest.mark.parametrize("name", commands_of(Hash))
def test_hash_has_them_without_the_key(name):
    this, _, *rest = parameters(getattr(redis.Redis, name))
    assert parameters(getattr(Hash, name)) == [this, *rest]


def test_a_source_that_reuses_its_memory_loses_nothing():
    flat, fields = [b"k1", b"v1", b"k2", b"v2"], [b"k1", b"k2"]

    class Source:
        def items(self):
            return awkward.pairs_in_one_list([(b"k3", b"v3"), (b"k4", b"v4")], None)

    for thing, name in [(Hash(), ()), (Keyspace(), ("h",))]:
        assert thing.hset(*name, items=awkward.reusing_one_buffer(flat), mapping=Source()) == 4
        assert thing.hmget(*name, awkward.reusing_one_buffer(fields), b"k3") == [b"v1", b"v2", b"v3"]


def test_any_str_may_be_a_name():
    db = Keyspace(decode_responses=True)
    db.set("caf\udce9", "value")
    db.hset("h", "caf\udce9", "value")
    assert db.get("caf\udce9") == db.hget("h", "caf\udce9") == "value"
    with pytest.raises(UnicodeDecodeError):
        db.keys("c*")


@pytest.mark.parametrize(
    "call, error, message",
    [
        (
            lambda db: db.hget("s", "f"),
            ResponseError,
            "^WRONGTYPE Operation against a key holding the wrong kind",
        ),
        (lambda db: db.hincrbyfloat("h", "f", "x"), ResponseError, "^value is not a valid float$"),
        (lambda db: db.scan(count=0), ResponseError, "^syntax error$"),
        (lambda db: db.hscan("h", count=0), ResponseError, "^syntax error$"),
        (lambda db: db.scan("x"), ResponseError, "^invalid cursor$"),
        (lambda db: db.set("h", 1, ex=10), DataError, "do not expire"),
        (lambda db: db.set("h", 1, pxat=10), DataError, "do not expire"),
        (lambda db: db.hincrby("h", "f", 2**63), ResponseError, "^value is not an integer or out of range$"),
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
