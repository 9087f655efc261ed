"""dictTypes written in Python."""

import array
import ctypes
import errno
import gc
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from dictrs import capi


def test_callbacks_get_privdata_and_outlive_their_references():
    freed = []
    d = capi.dictCreate(
        capi.define_type(
            lambda key: key % 10,
            keyCompare=lambda privdata, a, b: a % privdata == b % privdata,
            valDup=lambda privdata, value: value + privdata,
            valDestructor=lambda privdata, value: freed.append(value),
        ),
        100,
    )
    gc.collect()
    assert capi.dictAdd(d, 7, 1) == capi.DICT_OK
    assert capi.dictAdd(d, 107, 2) == capi.DICT_ERR
    assert capi.dictFind(d, 207).contents.v.val == 101
    assert (d.contents.privdata, d.contents.ht[0].used) == (100, 1)
    capi.dictRelease(d)
    assert freed == [101]


def test_the_first_exception_reaches_the_caller_and_later_callbacks_still_run():
    seen = []

    def destroy(privdata, key):
        seen.append(capi.dictGenHashFunction(b"", 0) and key)
        raise KeyError(key)

    d = capi.dictCreate(capi.define_type(lambda key: key, keyDestructor=destroy), None)
    for key in (1, 2, 3):
        capi.dictAdd(d, key, None)
    with pytest.raises(KeyError, match="1"):
        capi.dictEmpty(d, capi.callback(capi.dictEmptyFunction, None))
    assert seen == [1, 2, 3]
    assert capi.dictSize(d) == 0
    capi.dictRelease(d)


def test_a_result_of_the_wrong_type_is_an_exception():
    d = capi.dictCreate(capi.define_type(lambda key: "hash"), None)
    with pytest.raises(TypeError):
        capi.dictGetHash(d, 1)
    capi.dictRelease(d)


@pytest.mark.parametrize(
    "members", [{"hashFunction": None}, {"hashFunction": id, "keyDup": 3}, {"hashFunction": id, "x": id}]
)
def test_bad_members_are_refused(members):
    with pytest.raises(TypeError):
        capi.define_type(**members)


def test_a_scan_over_a_ready_made_type():
    d = capi.dictCreate(capi.dictrsTypeString, None)
    capi.dictAdd(d, b"key", None)
    keys = []
    on_entry = capi.callback(
        capi.dictScanFunction, lambda _, entry: keys.append(ctypes.string_at(entry[0].key))
    )
    cursor = 0
    while cursor := capi.dictScan(d, cursor, on_entry, capi.dictScanBucketFunction(), None):
        pass
    assert keys == [b"key"]
    capi.dictRelease(d)


def test_the_plain_ctypes_example():
    example = Path(__file__).parents[2] / "examples" / "plain_ctypes.py"
    assert subprocess.check_output([sys.executable, example, capi.library_path]) == b"2 fruits; apple = 3\n"


@pytest.mark.parametrize(
    "name",
    ["dictrsTypeString", "dictrsTypeStringCaseBlind", "dictTypeHeapStrings", "dictTypeHeapStringCopyKey"],
)
def test_a_string_dict_refuses_str(name):
    own_copy = capi.dictType.from_buffer_copy(getattr(capi, name))
    d = capi.dictCreate(own_copy, None)
    for call, rest in [
        (capi.dictAdd, [1]),
        (capi.dictrsTryAdd, [1]),
        (capi.dictFind, []),
        (capi.dictDelete, []),
    ]:
        with pytest.raises(TypeError, match="encode"):
            call(d, "apple", *rest)
    assert capi.dictSize(d) == 0
    capi.dictRelease(d)


def test_str_is_refused_only_where_it_would_be_cut_short():
    copying, other = (
        capi.dictCreate(t, None) for t in (capi.dictTypeHeapStringCopyKeyValue, capi.dictrsTypeString)
    )
    with pytest.raises(TypeError, match="encode"):
        capi.dictReplace(copying, b"key", "value")
    assert capi.dictAdd(other, b"key", "value") == capi.dictAdd(copying, b"key", b"value") == capi.DICT_OK
    capi.dictRelease(copying)
    capi.dictRelease(other)


def test_a_dict_keeps_alive_what_it_does_not_copy_and_no_longer():
    d = capi.dictCreate(capi.dictrsTypeString, None)
    for n in range(100):
        capi.dictAdd(d, b"user%d" % n, b"city%d" % n)
    value, refused = b"moved%d" % 1, b"refused%d" % 1
    unheld = sys.getrefcount(value)
    capi.dictReplace(d, b"user0", value)
    capi.dictAdd(d, b"user1", refused)
    got = [ctypes.string_at(capi.dictFetchValue(d, b"user%d" % n)) for n in range(100)]
    assert got == [b"moved1", *(b"city%d" % n for n in range(1, 100))]
    assert (sys.getrefcount(value), sys.getrefcount(refused)) == (unheld + 1, unheld)
    capi.dictRelease(d)
    assert sys.getrefcount(value) == unheld


def test_strings_that_a_dict_would_cut_or_free_are_refused():
    copying, owning = (
        capi.dictCreate(t, None) for t in (capi.dictTypeHeapStringCopyKeyValue, capi.dictTypeHeapStrings)
    )
    for key, value in [(b"a\0b", b"value"), (b"key", b"a\0b")]:
        with pytest.raises(ValueError, match="zero byte"):
            capi.dictAdd(copying, key, value)
    with pytest.raises(TypeError, match="free"):
        capi.dictAdd(owning, b"key", None)
    assert capi.dictSize(copying) == capi.dictSize(owning) == 0 and not capi.dictFind(owning, b"key")
    capi.dictRelease(copying)
    capi.dictRelease(owning)


def test_threads_may_share_a_dict():
    d = capi.dictCreate(capi.dictrsTypeInteger, None)
    with ThreadPoolExecutor(4) as pool:
        list(
            pool.map(lambda first: [capi.dictAdd(d, key, None) for key in range(first, 100_000, 4)], range(4))
        )
    assert capi.dictSize(d) == 100_000
    capi.dictRelease(d)


def test_batches_take_buffers_where_they_lie():
    table, keys, values = ctypes.POINTER(capi.dictrsMap)(), array.array("Q", [5, 6, 5]), bytearray(24)
    assert capi.dictrsMapCreateFixed(8, 8, table) == capi.DICTRS_OK
    amounts = memoryview(array.array("q", [1, 2, 3])).toreadonly()
    assert capi.dictrsMapAddToCountArray(table, keys.tobytes(), 8, amounts, 3) == capi.DICTRS_OK
    assert capi.dictrsMapGetArray(table, keys, 8, values, 8, 3, None) == capi.DICTRS_OK
    assert memoryview(values).cast("q").tolist() == [4, 2, 4]
    for call, problem in [
        (lambda: capi.dictrsMapGetArray(table, keys, 8, bytes(24), 8, 3, None), "read-only"),
        (lambda: capi.dictrsMapGetArray(table, memoryview(keys)[::2], 8, values, 8, 2, None), "contiguous"),
        (lambda: capi.dictrsMapAddToCountArray(table, keys, 8, array.array("i", [1] * 6), 3), "8 bytes"),
        (lambda: capi.dictrsMapDelete(table, "12345678", 8), "str"),
    ]:
        with pytest.raises(ctypes.ArgumentError, match=problem):
            call()
    capi.dictrsMapRelease(table)


def test_files_and_keyspaces(tmp_path):
    db, file, value = (
        ctypes.POINTER(capi.dictrsKeyspace)(),
        ctypes.POINTER(capi.dictrsFile)(),
        capi.dictrsBytes(),
    )
    assert capi.dictrsKeyspaceCreate(db) == capi.dictrsKeyspaceSet(db, b"k", 1, b"a\0b", 3) == capi.DICTRS_OK
    assert capi.dictrsKeyspaceGet(db, b"k", 1, value) == capi.DICTRS_OK
    assert ctypes.string_at(value.data, value.len) == b"a\0b"
    capi.dictrsKeyspaceRelease(db)
    assert capi.dictrsFileOpen(bytes(tmp_path / "none"), None, file) == capi.DICTRS_SYSTEM_ERROR
    assert ctypes.get_errno() == errno.ENOENT
