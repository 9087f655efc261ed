"""Sends the same random commands to Keyspace and, through redis-py, to a Redis 6.2 server.

`make check` runs it with REDIS_SERVER naming the binary. SEED picks another sequence.
"""

import collections
import functools
import os
import random
import subprocess
import tempfile
import time

import pytest
import redis

import dictrs

COMMANDS = 60_000
PIPELINE = 500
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
# Cursors depend on the hash seed, so scans are compared as one step.
WHOLE_TABLE = 100_000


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


def comparable(name, reply, is_ordered):
    """What must be equal in our reply and the server's."""
    if isinstance(reply, Exception):
        return "error", str(reply)
    if name in ("scan", "hscan"):
        cursor, found = reply
        return cursor, set(found.items() if isinstance(found, dict) else found)
    if name == "hrandfield":
        return type(reply), len(reply) if isinstance(reply, list) else None
    if name in ("hkeys", "hvals", "hgetall", "keys"):
        items = list(reply.items() if name == "hgetall" else reply)
        return type(reply), items if is_ordered else sorted(items)
    return type(reply), reply


class Comparison:
    """Runs each command on our keyspace at once, and on the server in pipelines."""

    def __init__(self, ours, server):
        self.ours, self.pipeline, self.waiting = ours, server.pipeline(transaction=False), []

    def expect(self, expected, read, name, *arguments):
        getattr(self.pipeline, name)(*arguments)
        self.waiting.append((expected, read, name, arguments))
        if len(self.waiting) == PIPELINE:
            self.flush()

    def run(self, name, *arguments, is_ordered=False):
        try:
            reply = getattr(self.ours, name)(*arguments)
        except dictrs.ResponseError as error:
            reply = error
        read = functools.partial(comparable, name, is_ordered=is_ordered)
        self.expect(read(reply), read, name, *arguments)
        return reply

    def flush(self):
        for reply, (expected, read, *command) in zip(
            self.pipeline.execute(raise_on_error=False), self.waiting
        ):
            assert read(reply) == expected, command
        self.waiting.clear()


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
            (80, lambda: (self.dice.choice(["hget", "hexists", "hstrlen"]), key, field)),
            (30, lambda: ("hmget", key, self.several(self.field))),
            (15, lambda: (self.dice.choice(["hkeys", "hvals", "hgetall"]), key)),
            (8, lambda: ("hscan", key, 0, self.pattern(), WHOLE_TABLE)),
            (5, lambda: ("hrandfield", key)),
            (20, lambda: ("hrandfield", key, self.dice.randrange(-30, 70), self.dice.random() < 0.5)),
            (40, lambda: (self.dice.choice(["hlen", "get", "type"]), key)),
            (10, lambda: ("exists", *self.several(self.key))),
            (5, lambda: ("scan", 0, self.pattern(), WHOLE_TABLE)),
            (5, lambda: ("keys", self.pattern())),
            (5, lambda: ("dbsize",)),
            (3, lambda: ("set", f"k{self.dice.randrange(40)}", self.value())),
            (600 / self.fields, lambda: ("delete", key)),
            (0.05, lambda: ("flushdb",)),
        ]
        return self.dice.choices([make for _, make in choices], [weight for weight, _ in choices])[0]()


def check_picks(both, reply, key, count=None, with_values=False):
    """HRANDFIELD's fields are in the server's hash, with those values, and distinct if they must be."""
    fields = [reply] if count is None else reply[:: 1 + with_values]
    values = both.run("hmget", key, fields)
    assert None not in values and (not with_values or values == reply[1::2])
    assert count is None or count < 0 or len(set(fields)) == len(fields)


@pytest.mark.parametrize(
    "entries, value, fields", [(512, 64, 900), (6, 64, 9), (40, 300, 50), (20, 20_000, 22)]
)
def test_same_replies_encodings_and_ziplists(server, entries, value, fields):
    server.flushdb()
    server.config_set("hash-max-ziplist-entries", entries)
    server.config_set("hash-max-ziplist-value", value)
    ours = dictrs.Keyspace(hash_max_ziplist_entries=entries, hash_max_ziplist_value=value)
    commands, seen = Commands(int(os.environ.get("SEED", 1)) + fields, fields, value), collections.Counter()
    both = Comparison(ours, server)
    for index in range(COMMANDS):
        name, *arguments = commands.next()
        is_hash = name[0] == "h" and ours.type(arguments[0]) != b"string"
        reply = both.run(name, *arguments, is_ordered=is_hash and ours.ziplist(arguments[0]) is not None)
        if isinstance(reply, Exception):
            seen[next(kind for kind in ERROR_KINDS if kind in str(reply))] += 1
        elif name == "hrandfield" and reply:
            check_picks(both, reply, *arguments)
        elif name == "hscan":
            assert set(ours.hscan_iter(arguments[0], arguments[2], 7, no_values=True)) == reply[1].keys()
        if is_hash and name in ("hset", "hsetnx", "hdel", "hincrby", "hincrbyfloat"):
            key = arguments[0]
            encoding = both.run("object", "encoding", key)
            if encoding == b"ziplist":
                both.expect(ours.ziplist(key), ziplist_in, "dump", key)
            seen[encoding] += 1
            seen["over the entry limit"] += ours.hlen(key) == entries + 1
        if index % 100 == 0 and (picked := ours.randomkey()) is not None:
            both.expect(1, int, "exists", picked)
    both.flush()
    print(f"\nlimits {entries}/{value}: {COMMANDS} commands, {dict(seen)}")
    assert all(seen[kind] for kind in [*ERROR_KINDS, b"ziplist", b"hashtable", "over the entry limit"])
