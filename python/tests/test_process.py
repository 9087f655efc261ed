"""Exits, imports, signals and failed allocations. Each runs in a process of its own."""

import subprocess
import sys
from pathlib import Path

import pytest

import dictrs


def run(source):
    ended = subprocess.run(
        [sys.executable, "-c", source],
        cwd=Path(dictrs.__file__).parents[1],
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert (ended.returncode, ended.stderr) == (0, "")
    return ended.stdout


IN_A_DAEMON_THREAD = """
import collections, threading, time, dictrs
from dictrs import *

inside = threading.Event()

def forever(*_):
    while True:
        inside.set()
        time.sleep(0.001)

def generator():
    yield forever()

class Slow(Dict):
    __getitem__ = forever

class SlowMapping(collections.UserDict):
    __getitem__ = __index__ = forever

class SlowToEnd:
    __del__ = staticmethod(lambda sleep=time.sleep: sleep(0.05))

keeps_the_exit_open = SlowToEnd()
threading.Thread(target=lambda: %s, daemon=True).start()
assert inside.wait(60)
"""


@pytest.mark.parametrize(
    "call",
    [
        "Dict().update(generator())",
        "Dict().update([generator()])",
        "Dict().get_many(generator())",
        "Dict({b'a': b''}) == collections.ChainMap(SlowMapping({b'a': b''}))",
        "Dict().reserve(SlowMapping())",
        "Slow().get(b'a')",
        "Slow().pop(b'a')",
        "b'a' in Slow()",
        "Counter().update(generator())",
        "Counter().update({b'a': SlowMapping()})",
        "Counter().subtract(SlowMapping({b'a': 1}))",
        "Counter().most_common(SlowMapping())",
        "Hash().hmget(generator())",
        "Keyspace().hset('a', mapping=SlowMapping(a=1))",
    ],
)
def test_the_program_ends_while_a_daemon_thread_is_inside_a_call(call):
    run(IN_A_DAEMON_THREAD % call)


def test_nothing_is_imported_after_the_package():
    source = """
import pickle, sys, dictrs
imports = []
sys.addaudithook(lambda event, arguments: event == "import" and imports.append(arguments[0]))
def note_import(name, *_, real=__import__):
    imports.extend({name} - {"copyreg", "dictrs", "builtins"})
    return real(name)
sys.modules["builtins"].__import__ = note_import
class Sub(dictrs.Dict): pass
db, d = dictrs.Keyspace(), Sub({"\\ud800": "b"}, text=True)
db.set("a", 1), db.set("b", 1.5), d.get("a"), d.pop("\\ud800"), d.copy(), pickle.dumps(db)
for bad in (lambda: db.hget("a", "b"), lambda: db.get(None), lambda: db.scan(-1)):
    try:
        bad()
    except dictrs.Error:
        print("raised", end=" ")
print(imports)
"""
    assert run(source) == "raised raised raised []\n"


def test_the_first_error_may_come_in_a_finalizer_at_exit():
    source = """
import os, dictrs
class Late:
    def __init__(self):
        self.db, self.caught, self.write = dictrs.Keyspace(), dictrs.ResponseError, os.write
        self.db.set("a", "text")
    def __del__(self):
        try:
            self.db.hget("a", "field")
        except self.caught:
            self.write(1, b"caught")
late = Late()
"""
    assert run(source) == "caught"


CATCHES_ITS_OWN_ERROR = """
import sys
sys.path.insert(0, "")
import dictrs
try:
    dictrs.Hash().hincrby("a", "text")
except dictrs.ResponseError:
    print("caught", flush=True)
"""


def test_each_import_catches_its_own_errors():
    forget = "for name in [name for name in sys.modules if 'dictrs' in name]: del sys.modules[name]"
    assert run(CATCHES_ITS_OWN_ERROR + forget + CATCHES_ITS_OWN_ERROR) == "caught\n" * 2


def test_each_interpreter_catches_its_own_errors():
    in_another = f"import _testcapi\n_testcapi.run_in_subinterp({CATCHES_ITS_OWN_ERROR!r})\n"
    assert run(CATCHES_ITS_OWN_ERROR + in_another * 2) == "caught\n" * 3


FAILING_EACH_ALLOCATION = """
import _testcapi, gc, os, types
from dictrs import *

# CPython 3.12 and 3.13 drop a reference too many to a nested function's code if they cannot allocate
# that function. These spare references make up for it, and are never given back.
functions = [each for each in gc.get_objects() if isinstance(each, types.FunctionType)]
spare = [code for each in functions for code in each.__code__.co_consts if hasattr(code, "co_code")] * 200
gc.freeze()

PAIRS = {f"key {n} \\ud800": f"value {n} \\udfff" for n in range(3)}
KEY, FIELDS = next(iter(PAIRS)), {"field": "value", "number": "1000"}

def make():
    d, h, db = Dict(PAIRS, text=True), Hash(decode_responses=True), Keyspace()
    h.hmset(FIELDS), db.hmset("hash", FIELDS), db.set("string", "text")
    return d, h, db, Counter(dict.fromkeys(PAIRS, 1000), text=True)

def contents(d, h, db, c):
    return dict(d.items()), dict(c.items()), h.hgetall(), db.hgetall("hash"), db.get("string")

# Made now, because making them could be the allocation that fails.
NO_MEMORY, EXPECTED = (MemoryError, SystemError), (KeyError, TypeError, Error)

def attempt(call, objects, number):
    # Tuples would otherwise come from a free list, which cannot fail.
    hoard = [(n, n) for n in range(3000)], [[] for _ in range(100)], [{} for _ in range(100)]
    _testcapi.set_nomemory(number, number + 1)
    try:
        call(*objects)
    except NO_MEMORY as error:
        return error
    except EXPECTED:
        pass
    finally:
        _testcapi.remove_mem_hooks()

failures = 0
for source in %r:
    call = eval("lambda d, h, db, c: " + source)
    for number in range(60):
        objects = make()
        before = contents(*objects)
        if attempt(call, objects, number):
            failures += 1
            assert contents(*objects) == before, source
print(failures, flush=True)
os._exit(0)
"""

CALLS = """list(d.items()); list(d.values()); d[KEY]; d["missing"]; d[1]; d.get(key=KEY); d.pop(KEY)
d.popitem(); d.setdefault("new", "value"); d.get_many([KEY]); d.scan(); d.random_key(); d.stats()
d.memory_usage(); repr(d); d.copy(); d == PAIRS; Dict(PAIRS, text=True); h.hgetall(); h.hkeys(); h.hscan()
h.hmget(["field"]); h.ziplist(); h.hrandfield(2, True); h.hget(1.5); h.hget(None); h.hincrby("field")
h.copy(); Hash(); db.copy(); db.keys(); db.set("string", 1 << 70, get=True); db.hget("string", "a")
db.randomkey(); db.hvals("hash"); db.type("hash"); c[KEY]; c.most_common(); c.most_common(1); c.total()
c.pop(KEY); c.popitem(); c.copy(); c + c; list(c.items())"""


def test_each_python_allocation_may_fail():
    calls = [call.strip() for call in CALLS.replace("\n", ";").split(";")]
    assert int(run(FAILING_EACH_ALLOCATION % calls)) > 5 * len(calls)


@pytest.mark.parametrize("call", ["list(d.items())", "while True: kept.append(d.popitem())"])
def test_a_real_memory_limit_while_reading(call):
    source = f"""
import resource, dictrs
d, kept = dictrs.Dict((b"%016d" % n, bytes(16)) for n in range(500_000)), []
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (10 << 20), -1))
try:
    {call}
except MemoryError:
    taken = len(kept)
    del kept
    print(500_000 - len(d) - taken)
"""
    # The one that may be missing was returned, and then `append` failed.
    assert run(source) in ("0\n", "1\n")


def test_a_writers_resident_memory_is_24_bytes_a_key_and_4_megabytes(tmp_path):
    source = f"""
import dictrs
def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024
before, worst = peak(), 0
with dictrs.Dict.writer({str(tmp_path / "big.map")!r}) as writer:
    for n in range(100_000, 2_000_001, 100_000):
        writer.update((b"%d" % i, b"") for i in range(n - 100_000, n))
        worst = max(worst, peak() - before - 24 * n)
print(worst)
"""
    assert int(run(source)) <= 4 << 20


INTERRUPTED = """
import pickle, signal, dictrs
pairs = [(b"%%d" %% n, bytes(40)) for n in range(200_000)]
d, h, db = dictrs.Dict(pairs), dictrs.Hash(), dictrs.Keyspace()
h.hmset(dict(pairs)), db.hmset("hash", dict(pairs))
keys, handled = list(d), []
signal.signal(signal.SIGVTALRM, lambda *_: handled.append(1))
signal.setitimer(signal.ITIMER_VIRTUAL, 1e-4, 1e-4)
for _ in range(3):
    %s
signal.setitimer(signal.ITIMER_VIRTUAL, 0)
print(len(handled))
"""


@pytest.mark.parametrize(
    "call",
    [
        "dictrs.Dict(pairs)",
        "d.get_many(keys * 3)",
        "dictrs.Counter(keys * 3)",
        "d.copy()",
        "h.copy()",
        "db.copy()",
    ],
)
def test_long_calls_let_signals_in(call):
    # Signals that arrive inside one native call are handled as one.
    assert int(run(INTERRUPTED % call)) > 9
