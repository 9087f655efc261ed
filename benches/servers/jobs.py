"""The long jobs that operators wait for, on 40-byte keys with 200-byte values."""

from __future__ import annotations

import random
from dataclasses import dataclass
from typing import Callable, Union

from process import Server, ServerError
from workloads import LONG_KEY, LONG_VALUE, OK, ONE, VALUE, Workload, command

SLOTS = 16384
PUT, GET = command("SET LONG_KEY LONG_VALUE", OK), command("GET LONG_KEY", LONG_VALUE)


@dataclass
class Job:
    """Something that each server does in one go. It returns a count, which is checked."""

    # None for one that only prepares the next.
    name: str | None
    run: Callable[[Server], int]
    count: int
    # One that changes nothing is repeated, and counts with its least time.
    repeats: int = 1

    def time(self, server: Server) -> int:
        process, before = server.process, server.cpu_nanoseconds()
        count = self.run(server)
        if count != self.count:
            raise ServerError(f"{server.binary}: {self.name} counted {count}, not {self.count}")
        return server.cpu_nanoseconds() - (before if server.process is process else 0)

    def measure(self, servers: list[Server]) -> list[float]:
        """The CPU time for each key."""
        turns = [[self.time(server) for server in servers] for _ in range(self.repeats)]
        return [min(times) / self.count for times in zip(*turns)]


Step = Union[Workload, Job]


def save(server: Server) -> int:
    """A repeat writes into the pages of the snapshot that it has just removed.

    Pages that a virtual machine has never used cost far more, and would fall to the first server.
    """
    (server.directory / "dump.rdb").unlink(missing_ok=True)
    server.ask("SAVE")
    return int(server.ask("DBSIZE"))


def count_listed(server: Server, *words: str) -> int:
    """The keys in a reply that is one long list of them."""
    server.send(*words)
    length = int(server.replies.readline()[1:])
    return server.replies.read(length * len(LONG_KEY % 0)).count(b"$40\r\nkey:")


def scan(server: Server) -> int:
    cursor, keys = 0, set()
    while True:
        cursor, found = server.ask("SCAN", int(cursor), "COUNT", 1000)
        keys.update(found)
        if cursor == b"0":
            return len(keys)


def restart(server: Server) -> int:
    """A new process has a new hash seed, and so meets the keys in no useful order."""
    server.stop()
    server.start()
    server.wait_for("INFO persistence", b"\nloading:0")
    return int(server.ask("DBSIZE"))


def flush_in_foreground(server: Server) -> int:
    """Valkey frees flushed keys in the background by default, which would be charged to the next job."""
    if not server.ask("CONFIG", "GET", "lazyfree-lazy-user-flush"):
        return 1
    return int(server.ask("CONFIG", "SET", "lazyfree-lazy-user-flush", "no") == b"OK")


def flush(server: Server) -> int:
    keys = int(server.ask("DBSIZE"))
    server.ask("FLUSHDB")
    return keys - int(server.ask("DBSIZE"))


def fill_memory(server: Server) -> int:
    """Makes each further key push an old one out."""
    used = server.ask("INFO", "memory").split(b"used_memory:")[1].split()[0]
    server.ask("CONFIG", "SET", "maxmemory-policy", "allkeys-lru")
    return int(server.ask("CONFIG", "SET", "maxmemory", int(used)) == b"OK")


def free_memory(server: Server) -> int:
    evicted = int(server.ask("INFO", "stats").split(b"evicted_keys:")[1].split()[0])
    server.ask("CONFIG", "SET", "maxmemory", 0)
    server.ask("FLUSHDB")
    return int(evicted > 0)


def take_all_slots(server: Server) -> int:
    server.ask("CLUSTER", "ADDSLOTS", *range(SLOTS))
    server.wait_for("CLUSTER INFO", b"cluster_state:ok")
    return SLOTS


def long_jobs(keys: int, calls: int, seed: int) -> list[Step]:
    """Each step leaves the database as the next one needs it."""
    some = random.Random(seed).choices(range(keys), k=calls)
    fields = " ".join(f"{field} VALUE" for field in "abcde")
    return [
        Workload(None, map(PUT, range(keys))),
        Job("SAVE", save, keys, 2),
        Job("KEYS", lambda server: count_listed(server, "KEYS", "*"), keys, 3),
        Job("SCAN", scan, keys),
        Workload("GET of 200 bytes", map(GET, some)),
        Job("restart", restart, keys),
        Workload(None, map(command("EXPIRE LONG_KEY 100000", ONE), range(keys))),
        Job("SAVE with TTLs", save, keys, 2),
        Job(None, flush_in_foreground, 1),
        Job("FLUSHDB", flush, keys),
        Workload(None, map(command("SADD set LONG_KEY", ONE), range(keys))),
        Job("SMEMBERS", lambda server: count_listed(server, "SMEMBERS", "set"), keys, 3),
        Job(None, flush, 1),
        Workload(None, map(command(f"HSET LONG_KEY {fields}", b":5\r\n"), range(keys))),
        Workload("HGET on small hashes", map(command("HGET LONG_KEY c", VALUE), some)),
        Job(None, fill_memory, 1),
        Workload("SET with eviction", map(PUT, range(keys, keys + calls // 3))),
        Job(None, free_memory, 1),
    ]


def cluster_jobs(keys: int, calls: int, seed: int) -> list[Step]:
    return [
        Job(None, take_all_slots, SLOTS),
        Workload(None, map(PUT, range(keys))),
        Job("cluster: SAVE", save, keys, 2),
        Workload("cluster: GET of 200 bytes", map(GET, random.Random(seed).choices(range(keys), k=calls))),
    ]
