"""Objects in the child of a fork."""

import ast
import os
import signal
import sys
import threading

import pytest

from dictrs import Dict, Hash, Keyspace

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def in_child(work):
    """Returns what `work` returns in a child. One that hangs is ended by its alarm."""
    reading, writing = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            signal.alarm(60)
            os.write(writing, repr(work()).encode())
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading) as pipe:
        answer = pipe.read()
    assert os.waitpid(child, 0)[1] == 0
    return ast.literal_eval(answer)


@pytest.mark.parametrize(
    "make, put, get",
    [
        (Dict, Dict.__setitem__, Dict.__getitem__),
        (Hash, Hash.hset, Hash.hget),
        (Keyspace, Keyspace.set, Keyspace.get),
    ],
)
def test_an_object_is_whole_in_a_child_whatever_other_threads_did(make, put, get):
    thing, done, written = make(), threading.Event(), [0]

    def keep_busy():
        while not done.is_set():
            put(thing, b"%d" % (written[0] % 5000), b"value")
            get(thing, b"0")
            written[0] += 1

    def use():
        put(thing, b"new", b"value")
        return {get(thing, key) for key in [b"new", *(b"%d" % n for n in range(min(written[0], 5000)))]}

    interval, thread = sys.getswitchinterval(), threading.Thread(target=keep_busy)
    sys.setswitchinterval(1e-5)
    thread.start()
    try:
        assert [in_child(use) for _ in range(20)] == [{b"value"}] * 20
    finally:
        done.set()
        thread.join()
        sys.setswitchinterval(interval)


def test_each_child_draws_its_own_random_keys():
    pairs = {b"%d" % n: b"" for n in range(1000)}
    d, h, db = Dict(pairs), Hash(), Keyspace()
    h.hmset(pairs)
    for key in pairs:
        db.set(key, "")
    for draw in (d.random_key, h.hrandfield, db.randomkey):
        draw()
        assert len({in_child(lambda draw=draw: tuple(draw() for _ in range(10))) for _ in range(3)}) == 3
