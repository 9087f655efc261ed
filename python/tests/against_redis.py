"""Sends the same random commands to Keyspace and, through redis-py, to a Redis 6.2 server.

`make check` runs it with REDIS_SERVER naming the binary. SEED picks another sequence.
"""

import collections
import os
import random
import subprocess
import tempfile
import time

import pytest
import redis

import dictrs

COMMANDS = 60_000
INTEGERS = [
    0,
    1,
    12,
    13,
    -1,
    127,
    128,
    -128,
    -129,
    *(sign * 2**bits + step for bits in (15, 23, 31, 63) for sign in (1, -1) for step in (-1, 0)),
]
ODD_NUMBERS = [
    "+1",
    " 1",
    "1 ",
    "007",
    "-0",
    "1e3",
    "",
    "-",
    "0x1p3",
    "10.5",
    "0.1",
    ".5",
    "5.",
    "-1e-30",
    "1e300",
    "1e4932",
    "1e5000",
    "1e-5000",
    "inf",
    "-inf",
    "nan",
    "1\0",
    "1,5",
    "3.0e3",
    "-9223372036854775809",
]
# Around the limits, the widths of a length, and the widths of a link to the previous entry.
LENGTHS = [0, 1, 2, 3, 63, 64, 65, *range(246, 256), 300, 16383, 16384]
PATTERN_PARTS = ["*", "*", "?", "k", "f", "1", "2", "[0-4]", "[^1]", "[9-5]", "[", "]", "\\", "\\1", "-", "^"]
ERROR_KINDS = ["WRONGTYPE", "not an integer", "float", "overflow", "NaN or Infinity"]
RDB_HASH_ZIPLIST = 13


@pytest.fixture(scope="module")
def server():
    with tempfile.TemporaryDirectory() as scratch:
        socket = scratch + "/socket"
        options = [
            "--port",
            "0",
            "--unixsocket",
            socket,
            "--dir",
            scratch,
            "--save",
            "",
            "--rdbcompression",
            "no",
        ]
        process = subprocess.Popen([os.environ["REDIS_SERVER"], *options], stdout=subprocess.DEVNULL)
        try:
            while not os.path.exists(socket):
                assert process.poll() is None
                time.sleep(0.05)
            yield redis.Redis(unix_socket_path=socket)
        finally:
            process.terminate()
            process.wait()


def ziplist_in(dump):
    """A DUMP is a type, a length, the payload, then 10 bytes of version and checksum."""
    if dump is None or dump[0] != RDB_HASH_ZIPLIST:
        return None
    return dump[{0: 2, 1: 3, 2: 6}[dump[1] >> 6] : -10]


def outcome(client, name, arguments, is_ordered):
    try:
        reply = getattr(client, name)(*arguments)
        if name.endswith("_iter"):
            return set(reply)
    except (redis.ResponseError, dictrs.ResponseError) as error:
        return "error", next(kind for kind in ERROR_KINDS if kind in str(error))
    if name in ("hkeys", "hvals", "hgetall", "keys"):
        items = list(reply.items() if name == "hgetall" else reply)
        return type(reply), items if is_ordered else sorted(items)
    return type(reply), reply


class Commands:
    def __init__(self, seed, fields, longest):
        self.dice, self.fields = random.Random(seed), fields
        self.lengths = [length for length in LENGTHS if length <= longest]
        self.longest = longest

    def number(self):
        return self.dice.choice(self.dice.choice([INTEGERS, ODD_NUMBERS, [self.dice.randrange(-99, 99)]]))

    def value(self):
        if self.dice.random() < 0.0005:
            return b"x" * (self.longest + 1)
        if self.dice.random() < 0.4:
            return self.number()
        return self.dice.randbytes(self.dice.choice(self.lengths))

    def field(self):
        n = self.dice.randrange(self.fields)
        return self.value() if self.dice.random() < 0.03 else n if n % 3 == 0 else f"f{n}"

    def key(self):
        return (
            self.dice.choice(["", "k1", "k2", "k\0", 12])
            if self.dice.random() < 0.9
            else f"k{self.dice.randrange(40)}"
        )

    def pattern(self):
        return "".join(self.dice.choices(PATTERN_PARTS, k=self.dice.randrange(5)))

    def several(self, make):
        return [make() for _ in range(self.dice.randint(1, 6))]

    def next(self):
        key, field = self.key(), self.field()
        choices = [
            (200, lambda: ("hset", key, field, self.value())),
            (
                100,
                lambda: (
                    "hset",
                    key,
                    None,
                    None,
                    None,
                    sum(self.several(lambda: [self.field(), self.value()]), []),
                ),
            ),
            (50, lambda: ("hsetnx", key, field, self.value())),
            (80, lambda: ("hdel", key, *self.several(self.field))),
            (100, lambda: ("hincrby", key, field, self.number())),
            (60, lambda: ("hincrbyfloat", key, field, self.number())),
            (80, lambda: (self.dice.choice(["hget", "hexists"]), key, field)),
            (30, lambda: ("hmget", key, self.several(self.field))),
            (15, lambda: (self.dice.choice(["hkeys", "hvals", "hgetall"]), key)),
            (8, lambda: ("hscan_iter", key, self.pattern(), 200)),
            (40, lambda: (self.dice.choice(["hlen", "get", "type"]), key)),
            (10, lambda: ("exists", *self.several(self.key))),
            (10, lambda: (self.dice.choice(["scan_iter", "keys"]), self.pattern())),
            (5, lambda: ("dbsize",)),
            (3, lambda: ("set", f"k{self.dice.randrange(40)}", self.value())),
            (600 / self.fields, lambda: ("delete", key)),
            (0.05, lambda: ("flushdb",)),
        ]
        return self.dice.choices([make for _, make in choices], [weight for weight, _ in choices])[0]()


@pytest.mark.parametrize(
    "entries, value, fields", [(512, 64, 900), (6, 64, 9), (40, 300, 50), (20, 20_000, 22)]
)
def test_same_replies_encodings_and_ziplists(server, entries, value, fields):
    server.flushdb()
    server.config_set("hash-max-ziplist-entries", entries)
    server.config_set("hash-max-ziplist-value", value)
    ours = dictrs.Keyspace(hash_max_ziplist_entries=entries, hash_max_ziplist_value=value)
    commands, seen = Commands(int(os.environ.get("SEED", 1)) + fields, fields, value), collections.Counter()
    for index in range(COMMANDS):
        name, *arguments = commands.next()
        is_hash = name[0] == "h" and ours.type(arguments[0]) != b"string"
        is_ordered = is_hash and ours.ziplist(arguments[0]) is not None
        expected = outcome(server, name, arguments, is_ordered)
        assert outcome(ours, name, arguments, is_ordered) == expected, (index, name, arguments)
        if isinstance(expected, tuple) and expected[0] == "error":
            seen[expected[1]] += 1
        if is_hash and name in ("hset", "hsetnx", "hdel", "hincrby", "hincrbyfloat"):
            key = arguments[0]
            encoding = server.object("encoding", key)
            assert ours.object("encoding", key) == encoding, (index, name, arguments)
            if encoding == b"ziplist":
                assert ours.ziplist(key) == ziplist_in(server.dump(key)), (index, name, arguments)
            seen[encoding] += 1
            seen["over the entry limit"] += ours.hlen(key) == entries + 1
        if index % 100 == 0:
            picked = ours.randomkey()
            assert server.dbsize() == 0 if picked is None else server.exists(picked)
    print(f"\nlimits {entries}/{value}: {COMMANDS} commands, {dict(seen)}")
    assert all(seen[kind] for kind in [*ERROR_KINDS, b"ziplist", b"hashtable", "over the entry limit"])
