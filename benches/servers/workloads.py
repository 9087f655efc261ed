"""The pipelined commands that servers are compared on."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Callable

from process import Exchange, Server

PIPELINE = 100
SMALL_DATABASE = 1000
WEARING_KEYS = 200_000
OK, NIL, ONE = b"+OK\r\n", b"$-1\r\n", b":1\r\n"
KEY = b"$16\r\nkey:%012d\r\n"
VALUE = b"$16\r\nval:%012d\r\n"
LONG_KEY = b"$40\r\nkey:%036d\r\n"
LONG_VALUE = b"$200\r\nval:%0196d\r\n"


def command(text: str, reply: bytes) -> Callable[[int], Exchange]:
    """Makes the request and reply for a number, which fills in the words that name a frame."""
    frames = {"KEY": KEY, "VALUE": VALUE, "LONG_KEY": LONG_KEY, "LONG_VALUE": LONG_VALUE}
    words = [frames.get(word) or b"$%d\r\n%s\r\n" % (len(word), word.encode()) for word in text.split()]
    request = b"*%d\r\n" % len(words) + b"".join(words)
    in_request, in_reply = request.count(b"%"), reply.count(b"%")
    return lambda number: (request % ((number,) * in_request), reply % ((number,) * in_reply))


def mget(numbers: list[int]) -> Exchange:
    request = b"*%d\r\n$4\r\nMGET\r\n" % (len(numbers) + 1) + b"".join(KEY % n for n in numbers)
    return request, b"*%d\r\n" % len(numbers) + b"".join(VALUE % n for n in numbers)


@dataclass
class Workload:
    # None for one that only prepares the next.
    name: str | None
    commands: Iterable[Exchange]
    pipeline: int = PIPELINE
    pipelines_per_block: int = 200

    def blocks(self) -> Iterator[tuple[int, list[Exchange]]]:
        """Yields the number of commands in each block, and its pipelines."""
        commands = iter(self.commands)
        while block := list(islice(commands, self.pipeline * self.pipelines_per_block)):
            pipelines = (block[at : at + self.pipeline] for at in range(0, len(block), self.pipeline))
            yield len(block), [(b"".join(q for q, _ in p), b"".join(r for _, r in p)) for p in pipelines]

    def measure(self, servers: list[Server]) -> list[float]:
        """The servers take turns in short blocks, so that the machine's moods hit them alike."""
        times, commands = [0] * len(servers), 0
        for turn, (count, block) in enumerate(self.blocks()):
            for place in range(len(servers)):
                index = (turn + place) % len(servers)
                times[index] += servers[index].serve(block)
            commands += count
        return [time / commands for time in times]


def wear(keys: int) -> list[Workload]:
    """Misses, deletes and expiries, which leave the database empty but the process no longer fresh.

    Whatever slows a server that has run for a while then shows in the figures that follow.
    """
    numbers = range(keys)
    return [
        Workload(None, map(command("SET KEY VALUE", OK), numbers)),
        Workload(None, map(command("GET KEY", NIL), range(keys, 3 * keys))),
        Workload(None, map(command("DEL KEY", ONE), numbers[::2])),
        Workload(None, map(command("PEXPIRE KEY 1", ONE), numbers[1::2])),
        # These misses give the last keys time to expire. The next remove those that are still there.
        Workload(None, map(command("GET KEY", NIL), numbers[::2])),
        Workload(None, map(command("GET KEY", NIL), numbers[1::2])),
    ]


def short_commands(keys: int, calls: int, seed: int) -> list[Workload]:
    """Keys and values have 16 bytes. Each workload leaves the database as the next one needs it."""
    dice = random.Random(seed)

    def some(count: int, below: int = keys) -> list[int]:
        return dice.choices(range(below), k=count)

    get, put = command("GET KEY", VALUE), command("SET KEY VALUE", OK)
    put_expiring = command("SET KEY VALUE EX 100000", OK)
    members = min(calls, keys)
    return [
        *wear(WEARING_KEYS),
        Workload(None, map(put, range(SMALL_DATABASE))),
        Workload("GET, 1,000 keys", map(get, some(calls, SMALL_DATABASE))),
        Workload("SET, 1,000 keys", map(put, some(calls, SMALL_DATABASE))),
        Workload("SET, new keys", map(put, range(SMALL_DATABASE, keys))),
        # Each lookup moves a chain. Otherwise the next rows would time the rest of the last rehash.
        Workload(None, (mget(some(100)) for _ in range(keys // 200)), pipelines_per_block=2),
        Workload("GET", map(get, some(calls))),
        Workload("GET, missing", map(command("GET KEY", NIL), (keys + n for n in some(calls)))),
        Workload("SET", map(put, some(calls))),
        Workload("MGET of 100", (mget(some(100)) for _ in range(calls // 100)), pipelines_per_block=2),
        Workload("GET, pipelines of 16", map(get, some(calls // 3)), 16),
        Workload("GET, pipelines of 4", map(get, some(calls // 10)), 4, 500),
        Workload("GET, unpipelined", map(get, some(calls // 20)), 1, 1000),
        Workload("SET, unpipelined", map(put, some(calls // 20)), 1, 1000),
        Workload(None, map(command("EXPIRE KEY 100000", ONE), range(keys))),
        Workload("GET with a TTL", map(get, some(calls))),
        Workload("SET EX", map(put_expiring, some(calls))),
        Workload("DEL", map(command("DEL KEY", ONE), dice.sample(range(keys), members))),
        Workload("SADD", map(command("SADD set KEY", ONE), range(members))),
        Workload("SISMEMBER", map(command("SISMEMBER set KEY", ONE), some(calls, members))),
        Workload("HSET", map(command("HSET hash KEY VALUE", ONE), range(members))),
        Workload("HGET", map(command("HGET hash KEY", VALUE), some(calls, members))),
    ]
