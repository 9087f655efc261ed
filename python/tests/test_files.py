"""save, load and open."""

import collections
import multiprocessing
import os
import pickle
import signal
import struct
import threading
from collections.abc import Mapping, MutableMapping
from pathlib import Path

import pytest

from dictrs import Counter, Dict

SAMPLE = Path(__file__).parents[2] / "core" / "tests" / "version_1.map"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.map"


@pytest.mark.parametrize("as_path", [Path, str, os.fsencode])
@pytest.mark.parametrize("items", [{}, {b"": b"", b"k" * 300: b"\xff" * 70000}, {"é": "\udc80", "a": "b"}])
def test_a_dict_comes_back(path, as_path, items):
    Dict(items, text="a" in items).save(as_path(path))
    loaded = Dict.load(as_path(path))
    assert loaded == items and type(loaded) is Dict
    with Dict.open(as_path(path)) as opened:
        opened.verify()
        assert opened == items and dict(opened) == dict(opened.items()) == items and len(opened) == len(items)
        assert sorted(opened.values()) == sorted(items.values())
        assert opened.get_many(list(items)) == list(items.values())
        assert all(key in opened for key in items) and all(item in opened.items() for item in items.items())
    with pytest.raises(ValueError, match="closed"):
        len(opened)


def test_an_opened_dict_is_a_mapping_that_cannot_change(path):
    Dict({b"key": b"value"}).save(path)
    opened = Dict.open(path)
    assert isinstance(opened, Mapping) and not isinstance(opened, MutableMapping)
    assert (opened.get(b"other"), opened.get(b"other", 1), opened.get_many([b"other"])) == (None, 1, [None])
    with pytest.raises(KeyError):
        opened[b"other"]
    with pytest.raises(TypeError):
        opened[b"other"] = b""
    for misuse in (opened._reader.clear, opened._reader.random_key, lambda: opened._reader.save(path)):
        with pytest.raises(TypeError, match="only be read"):
            misuse()
    keys = iter(opened)
    opened.close()
    with pytest.raises(ValueError, match="closed"):
        next(keys)


def test_a_counter_comes_back(path):
    words = [f"w{n * n % 1000}" for n in range(200_000)] + [f"x{n}" for n in range(70_000)]
    counter = Counter(words, text=True)
    counter.save(path)
    assert Counter.load(path) == collections.Counter(words)
    with Counter.open(path) as opened:
        assert opened.most_common(500) == counter.most_common(500) and opened.total() == len(words)
        assert (opened["absent"], "absent" in opened, opened.get_many(["x1", "absent"])) == (0, False, [1, 0])


def test_the_wrong_class_says_so(path):
    for saved, other, advice in ((Dict, Counter, "needs Dict"), (Counter, Dict, "needs Counter")):
        saved().save(path)
        for call in (other.load, other.open):
            with pytest.raises(ValueError, match=advice):
                call(path)


def test_a_subclass_is_loaded_as_itself(path):
    class Folded(Dict):
        def __init__(self):
            super().__init__(text=True)
            self.note = "made"

        def __getitem__(self, key):
            return super().__getitem__(key.lower())

    Dict({"a": "b"}, text=True).save(path)
    assert (Folded.load(path)["A"], Folded.load(path).note) == ("b", "made")


@pytest.mark.parametrize("call", [Dict.load, lambda path: Dict.open(path).verify()])
def test_errors_name_their_cause_and_the_file(path, call):
    with pytest.raises(FileNotFoundError, match=path.name):
        call(path)
    with pytest.raises(IsADirectoryError):
        call(path.parent)
    with pytest.raises(ValueError, match="null byte"):
        call("a\0b")
    with pytest.raises(TypeError):
        call(3)
    whole = SAMPLE.read_bytes()
    for damaged, cause in [
        (pickle.dumps({}), "not a dictrs map file"),
        (whole[:8] + b"\3" + whole[9:], "newer dictrs"),
        (whole[:-1], "cut short"),
        (whole[:90] + b"?" + whole[91:], "checksum"),
    ]:
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=f"{path.name}.*{cause}"):
            call(path)


def test_a_failed_save_leaves_nothing(path):
    with pytest.raises(FileNotFoundError):
        Dict().save(path / "below")
    closed = Dict()
    closed.close()
    with pytest.raises(ValueError, match="closed"):
        closed.save(path)
    assert not list(path.parent.iterdir())


def test_an_opened_file_pickles_as_its_path(path, monkeypatch):
    Dict({"key": "x" * 10000}, text=True).save(path)
    with monkeypatch.context() as inside:
        inside.chdir(path.parent)
        opened = Dict.open(path.name)
    assert len(pickle.dumps(opened)) < 1000 and b"dictrs._" not in pickle.dumps(opened)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(pickle.dumps, (opened,)) == pickle.dumps(opened)
        assert pool.apply(len, (opened,)) == 1


def test_a_pickled_file_is_the_same_file_or_an_error_at_its_first_use(path):
    Dict({b"day": b"monday"}).save(path)
    pickled = pickle.dumps(opened := Dict.open(path))
    early = pickle.loads(pickled)
    Dict({b"day": b"tuesday"}).save(path)
    late = pickle.loads(pickled)
    assert early[b"day"] == b"monday" and pickle.dumps(Dict.open(path)) != pickled
    with pytest.raises(ValueError, match="has been replaced"):
        late.get(b"day")
    path.unlink()
    with multiprocessing.get_context("spawn").Pool(1) as pool, pytest.raises(FileNotFoundError):
        pool.apply_async(len, (opened,)).get(60)


def test_an_opened_file_that_release_1_1_pickled_still_loads():
    pickled = b"\x80\x04cdictrs\nDict.open\nV%s\n\x85R." % os.fsencode(SAMPLE)
    assert pickle.loads(pickled)[b"apple"] == b"red"


def test_a_writer_keeps_the_later_value_and_the_order_of_writing(path):
    with Dict.writer(path, text=True) as writer:
        writer["b"] = "old"
        writer.update({"a": "1"}, c="3")
        writer.update((str(n), "") for n in range(20_000))
        writer["b"] = "new"
        with pytest.raises(TypeError):
            writer["d"] = 4
        assert not path.exists()
    expected = [("a", "1"), ("c", "3"), *((str(n), "") for n in range(20_000)), ("b", "new")]
    assert list(Dict.open(path).items()) == expected and Dict.load(path) == dict(expected)
    with pytest.raises(ValueError, match="has ended"):
        writer["late"] = ""


def test_a_counters_writer_adds_up(path):
    words = [b"%d" % (n * n % 30_011) for n in range(60_000)]
    with Counter.writer(path) as writer:
        writer.update(words)
        writer.update({b"1": -5})
        writer[b"1"] = 2
        with pytest.raises(OverflowError):
            writer[b"4"] = 2**63 - 1
    expected = collections.Counter(words)
    expected[b"1"] -= 3
    assert list(Counter.open(path).items()) == list(expected.items())


def test_an_exception_in_a_writers_block_leaves_the_old_file(path):
    Dict({b"old": b""}).save(path)
    with pytest.raises(ZeroDivisionError), Dict.writer(path) as writer:
        writer[b"new"] = b"%d" % (1 // 0)
    assert list(Dict.load(path)) == [b"old"] and list(path.parent.iterdir()) == [path]


def large_counter():
    return Counter(b"%d" % n for n in range(400_000))


def test_a_save_holds_one_moment(path):
    counter, stop = large_counter(), threading.Event()

    def move_counts():
        for n in range(10**9):
            counter.update({b"%d" % (n * 7919 % 400_000): -1, b"new %d" % (n % 1000): 1})
            if stop.is_set():
                return

    thread = threading.Thread(target=move_counts)
    thread.start()
    try:
        counter.save(path)
    finally:
        stop.set()
        thread.join()
    assert Counter.open(path).total() == 400_000
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("is_saving", [True, False])
def test_a_signal_ends_a_save_or_a_load_at_once(path, is_saving):
    counter = large_counter()
    counter.save(path)
    before = path.read_bytes()

    def interrupt(_, frame):
        if frame.f_code.co_name in ("write", "at_one_moment", "load"):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise KeyboardInterrupt

    earlier = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.001, 0.001)
    try:
        with pytest.raises(KeyboardInterrupt):
            counter.save(path) if is_saving else Counter.load(path)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)
    assert list(path.parent.iterdir()) == [path] and path.read_bytes() == before


def test_a_reader_of_version_1_written_from_the_manual_agrees():
    import siphash24
    import xxhash

    data = SAMPLE.read_bytes()
    magic, version, _, _, _, entries, slots, index, secret, body, header = struct.unpack_from(
        "<8s4I3Q16s2Q", data
    )
    assert (magic, version, len(data)) == (b"\x89dictrs\n", 1, index + 8 * slots)
    assert (header, body) == (xxhash.xxh64_intdigest(data[:72]), xxhash.xxh64_intdigest(data[80:]))

    def get(key):
        hashed = int.from_bytes(siphash24.siphash13(key, key=secret).digest(), "little")
        number = hashed * slots >> 64
        while slot := struct.unpack_from("<Q", data, index + 8 * number)[0]:
            tag, key_len, value_len, at = slot & 255, slot >> 8 & 255, slot >> 16 & 255, 8 * (slot >> 24)
            if key_len == 255:
                (key_len, value_len), at = struct.unpack_from("<2I", data, at), at + 8
            if tag == hashed & 255 and data[at : at + key_len] == key:
                return data[at + (key_len + 7) // 8 * 8 :][:value_len]
            number = (number + 1) % slots
        return None

    loaded = Dict.load(SAMPLE)
    assert len(loaded) == entries == 11 and get(b"absent") is None
    assert all(get(key) == value for key, value in loaded.items())


def test_a_reader_of_version_2_written_from_the_manual_agrees():
    import siphash24
    from xxhash import xxh3_64_intdigest as xxh3

    sample = SAMPLE.with_name("version_2.map")
    data = sample.read_bytes()
    _, version, _, _, _, entries, lines, index, secret, stamp = struct.unpack_from("<8s4I3Q16sQ", data)
    assert (version, len(data)) == (2, index + 64 * lines)

    def seed(offset):
        return (int.from_bytes(secret[:8], "little") + offset) % 2**64

    def record(offset):
        (check, key_len, value_len), at = struct.unpack_from("<I2H", data, offset), offset + 8
        if key_len == 0xFFFF:
            (key_len, value_len), at = struct.unpack_from("<2I", data, at), at + 8
        key, value = data[at : at + key_len], data[at + (key_len + 7) // 8 * 8 :][:value_len]
        assert check == (xxh3(value, xxh3(key, seed(offset))) ^ stamp) % 2**32
        return key, value

    def get(key):
        hashed = int.from_bytes(siphash24.siphash13(key, key=secret).digest(), "little") & ~255
        for at in range(index + 64 * (hashed * (entries * 2 // 11 + 1) >> 64), len(data), 64):
            *tags, offsets, count, goes_on, check = struct.unpack_from("<8H40s2B2xI", data, at)
            assert check == (xxh3(data[at : at + 60], seed(at)) ^ stamp) % 2**32
            for slot in (slot for slot in range(count) if tags[slot] == hashed >> 8 & 0xFFFF):
                stored, value = record(8 * int.from_bytes(offsets[5 * slot :][:5], "little"))
                if stored == key:
                    return value
            if not goes_on:
                return None

    loaded = Dict.load(sample)
    assert len(loaded) == entries == 41 and get(b"absent") is None
    assert all(get(key) == value for key, value in loaded.items())
