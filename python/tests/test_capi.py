"""dictTypes written in Python."""

import ctypes
import gc
import subprocess
import sys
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
