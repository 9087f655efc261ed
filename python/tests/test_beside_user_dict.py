"""The same subclass bodies, on Dict and on UserDict, give the same answers."""

import json
from collections import UserDict
from collections.abc import Mapping

import pytest

from dictrs import Dict


class Model(UserDict):
    """UserDict's own `in` and `get` go round `__getitem__`. Ours are those of a Mapping."""

    __contains__, get = Mapping.__contains__, Mapping.get

    def __init__(self, text):
        super().__init__()

    def get_many(self, keys):
        return [self.get(key) for key in keys]


class Json:
    def __getitem__(self, key):
        return json.loads(super().__getitem__(key))

    def __setitem__(self, key, value):
        super().__setitem__(key, json.dumps(value))


class JsonWithGet(Json):
    def get(self, key, default="none"):
        return super().get(key, default)


class Prefixed(Json):
    def __getitem__(self, key):
        return super().__getitem__("p:" + key)

    def __setitem__(self, key, value):
        super().__setitem__("p:" + key, value)

    def __delitem__(self, key):
        super().__delitem__("p:" + key)

    def __iter__(self):
        return (key[2:] for key in super().__iter__())


class Hiding(Json):
    def __getitem__(self, key):
        if key == "b":
            raise KeyError(key)
        return super().__getitem__(key)

    def __iter__(self):
        return (key for key in super().__iter__() if key != "b")


class Alias(Json):
    def __getitem__(self, key):
        return self["a"] if key == "x" else super().__getitem__(key)

    def __delitem__(self, key):
        super().__delitem__("a" if key == "x" else key)


class Cascade(Json):
    def __delitem__(self, key):
        super().__delitem__(key)
        self.pop(chr(ord(key) + 1), None)


def get(d):
    """An answer must not depend on the name of the function that asks."""
    d.update(c=[3])
    return d.get_many(["a", "c"]), d.get("c")


USES = [
    lambda d: ("a" in d, "b" in d, "x" in d, "p:a" in d, ("b", [2]) in d.items(), [2] in d.values()),
    lambda d: (d.get("a"), d.get("x", 7), d.get(key="b"), d.get_many(["a", "b", "x"])),
    lambda d: (d.pop("a"), d.pop("x", 7), d.pop("x", default=8)),
    lambda d: (d.setdefault("a", 5), d.setdefault("c", {"d": 1})),
    lambda d: d.update({"c": None}, e=[5]),
    lambda d: (d == d, d == {"a": [1], "b": [2]}, d != {"a": [1]}),
    lambda d: (list(d.values()), list(d.items())),
    lambda d: d.clear(),
    get,
]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("body", [Json, JsonWithGet, Prefixed, Hiding, Alias, Cascade])
def test_the_other_methods_go_through_the_overrides(body, use):
    ours, model = (type("Sub", (body, base), {})(text=True) for base in (Dict, Model))
    for d in (ours, model):
        d["a"], d["b"] = [1], [2]
    assert use(ours) == use(model)
    assert [(key, Dict.__getitem__(ours, key)) for key in Dict.__iter__(ours)] == list(model.data.items())


def test_a_default_does_not_count_as_being_there():
    class Default(Dict):
        def __getitem__(self, key):
            try:
                return super().__getitem__(key.lower())
            except Exception:
                self[key] = "new"
                return "new"

    d = Default({"a": "1"}, text=True)
    assert ("A" in d, "x" in d, len(d), d["x"], "x" in d) == (True, False, 1, "new", True)
