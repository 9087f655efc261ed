"""CPython's own tests for mappings whose keys need not be integers."""

import functools
import os

import pytest

from dictrs import Dict

if os.environ.get("CI"):
    from test import mapping_tests
else:
    mapping_tests = pytest.importorskip(
        "test.mapping_tests", reason="NOT RUN: this Python ships no test package"
    )


class TestBasicProtocol(mapping_tests.BasicTestMappingProtocol):
    type2test = staticmethod(functools.partial(Dict, text=True))

    def _reference(self):
        return {"1": "2", "key1": "value1", "key2": "(1, 2, 3)"}

    def test_update(self):
        # Parts of CPython's version use integer keys and values.
        d = self._empty_mapping()
        for source in (self.other, self.other.items(), KeysOnly(self.other)):
            d.clear()
            d.update(source)
            assert d == self.other
        self.assertRaises(TypeError, d.update, 42)
        self.assertRaises(ValueError, d.update, [("1", "2", "3")])


class KeysOnly:
    def __init__(self, source):
        self.keys, self.source = source.keys, source

    def __getitem__(self, key):
        return self.source[key]
