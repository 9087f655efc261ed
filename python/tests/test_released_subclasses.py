"""Subclass programs that worked in a release, and so must work for good.

Each row names the releases in which it works. To prove that, run this file against one of them:

    RELEASE=519a198 PYTHONPATH=THAT_CHECKOUT/python python -m pytest -c /dev/null THIS_FILE
"""

import copy
import copyreg
import io
import json
import os
import pickle
import threading
import types
import warnings
import weakref
from multiprocessing.reduction import ForkingPickler

import cloudpickle
import pytest

import dictrs
from dictrs import Dict

FIRST, SECOND, THIRD = "0cbc93f", "519a198", "4a1bd72"
ALL, BEFORE_THIRD = (FIRST, SECOND, THIRD), (FIRST, SECOND)
Counter = getattr(dictrs, "Counter", Dict)


class Default(Dict):
    def __getitem__(self, key):
        try:
            return super().__getitem__(key)
        except KeyError:
            return "default"


class StoredDefault(Dict):
    def __getitem__(self, key):
        try:
            return super().__getitem__(key)
        except Exception:
            self[key] = "new"
            return "new"


class Fallback(Dict):
    def __getitem__(self, key):
        return super().__getitem__(key if key in self else "a")


class Folded(Dict):
    def __getitem__(self, key):
        return super().__getitem__(key.lower())

    def __setitem__(self, key, value):
        super().__setitem__(key.lower(), value)


class FoldedDefault(Default, Folded):
    pass


class NumberKeys(Dict):
    def __getitem__(self, key):
        return super().__getitem__(str(key))


class Expiring(Dict):
    def __getitem__(self, key):
        value = super().__getitem__(key)
        if value == "2":
            raise KeyError(key)
        return value


class Alias(Dict):
    def __getitem__(self, key):
        return self.get("a") if key == "alias" else int(super().__getitem__(key))


class IterOverItems(Dict):
    def __iter__(self):
        return (key + "!" for key, value in super().items() if value != "2")


class IterOverOwnItems(Dict):
    def __iter__(self):
        for key, _ in sorted(self.items(), reverse=True):
            yield key + "!"


class SetByUpdate(Dict):
    def __setitem__(self, key, value):
        self.store(key, value + "!")

    def store(self, key, value):
        super().update({key: value})


class GetByGetMany(Dict):
    def __getitem__(self, key):
        return (super().get_many([key])[0] or "none") + "!"


class Cascade(Dict):
    def __delitem__(self, key):
        super().__delitem__(key)
        self.pop(key + "/child", None)


class Json(Dict):
    def __getitem__(self, key):
        return json.loads(super().__getitem__(key))

    def __setitem__(self, key, value):
        super().__setitem__(key, json.dumps(value))


class JsonWithItems(Json):
    def items(self):
        return [(key, json.loads(value)) for key, value in super().items()]


class Decorated(Dict):
    pass


Decorated.__getitem__ = lambda self, key: int(Dict.__getitem__(self, key))


class ByFrequency(Counter):
    def __iter__(self):
        for key, _ in self.most_common():
            yield key


def made(kind, **items):
    d = kind(text=True)
    for key, value in (items or {"a": "1", "b": "2"}).items():
        Dict.__setitem__(d, key, value)
    return d


def stored(d):
    return {key: Dict.__getitem__(d, key) for key in Dict.__iter__(d)}


def after(d, change):
    change(d)
    return stored(d)


def set_if_absent(d):
    if "x" not in d:
        d["x"] = "set"


class Bare(Dict):
    pass


class Target:
    pass


TARGET, LOCK = Target(), threading.Lock()


def copied(copier, **attributes):
    """The attributes that a copy has."""
    d = made(Bare)
    vars(d).update(attributes)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        twin = copier(d)
    assert stored(twin) == stored(d)
    return {name: getattr(twin, name) for name in attributes if hasattr(twin, name)}


def by_pickle(d):
    return pickle.loads(pickle.dumps(d))


def by_cloudpickle(d):
    return pickle.loads(cloudpickle.dumps(d))


def by_multiprocessing(d):
    return pickle.loads(ForkingPickler.dumps(d))


def by_persistent_id(d):
    class Pickler(pickle.Pickler):
        def persistent_id(self, obj):
            return "lock" if obj is LOCK else None

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name):
            return LOCK

    file = io.BytesIO()
    Pickler(file).dump(d)
    return Unpickler(io.BytesIO(file.getvalue())).load()


def by_dispatch_table(d):
    pickler = pickle.Pickler(file := io.BytesIO())
    pickler.dispatch_table = {**copyreg.dispatch_table, type(LOCK): lambda lock: (str, ("a lock",))}
    pickler.dump(d)
    return pickle.loads(file.getvalue())


SETTINGS = {"size": 3, "owner": weakref.ref(TARGET)}
PROXY = types.MappingProxyType({"size": 3})

PROGRAMS = {
    "a default is not in": (
        BEFORE_THIRD,
        lambda: ("x" in made(Default), "a" in made(Default)),
        (False, True),
    ),
    "set if absent": (BEFORE_THIRD, lambda: after(made(Default), set_if_absent)["x"], "set"),
    "a default is got": (ALL, lambda: (made(Default)["x"], made(Default).get("x")), ("default", "default")),
    "in stores no default": (BEFORE_THIRD, lambda: len(after(made(StoredDefault), lambda d: "x" in d)), 2),
    "getitem asks in": (ALL, lambda: (made(Fallback)["x"], "x" in made(Fallback)), ("1", False)),
    "folded keys are in": ((THIRD,), lambda: ("A" in made(Folded), "X" in made(Folded)), (True, False)),
    "folded update": ((THIRD,), lambda: stored(Folded({"A": "1"}, text=True)), {"a": "1"}),
    "folded, with a default": (BEFORE_THIRD, lambda: "X" in made(FoldedDefault), False),
    "folded and found, with a default": ((THIRD,), lambda: "A" in made(FoldedDefault), True),
    "keys of another type": (
        (THIRD,),
        lambda: [n in made(NumberKeys, **{"7": ""}) for n in (7, 8)],
        [True, False],
    ),
    "a hidden key is not in": (
        (THIRD,),
        lambda: ("a" in made(Expiring), "b" in made(Expiring)),
        (True, False),
    ),
    "getitem gets another key": (ALL, lambda: made(Alias)["alias"], 1),
    "iter over super's items": (BEFORE_THIRD, lambda: list(made(IterOverItems)), ["a!"]),
    "iter over its own items": (BEFORE_THIRD, lambda: list(made(IterOverOwnItems)), ["b!", "a!"]),
    "setitem by update": (BEFORE_THIRD, lambda: after(made(SetByUpdate), set_if_absent)["x"], "set!"),
    "getitem by get_many": (
        BEFORE_THIRD,
        lambda: (made(GetByGetMany)["a"], "x" in made(GetByGetMany)),
        ("1!", False),
    ),
    "delitem pops other keys": (
        ALL,
        lambda: after(
            made(Cascade, **{"a": "", "a/child": "", "a/child/child": ""}), lambda d: d.__delitem__("a")
        ),
        {},
    ),
    "converted pop": (ALL, lambda: made(Json).pop("a"), 1),
    "converted items": ((THIRD,), lambda: sorted(made(Json).items()), [("a", 1), ("b", 2)]),
    "converted get_many": ((THIRD,), lambda: made(Json).get_many(["a", "x"]), [1, None]),
    "its own items convert once": (ALL, lambda: sorted(made(JsonWithItems).items()), [("a", 1), ("b", 2)]),
    "values follow its own items": ((FIRST, THIRD), lambda: sorted(made(JsonWithItems).values()), [1, 2]),
    "an override that is added later": ((THIRD,), lambda: sorted(made(Decorated).values()), [1, 2]),
    "iter by most_common": ((), lambda: list(ByFrequency("abb", text=True).items()), [("b", 2), ("a", 1)]),
    "deepcopy of a weak reference": ((SECOND,), lambda: copied(copy.deepcopy, a=SETTINGS), {"a": SETTINGS}),
    "cloudpickle of a proxy": ((SECOND,), lambda: copied(by_cloudpickle, a=[PROXY]), {"a": [PROXY]}),
    "cloudpickle of a lambda": ((SECOND, THIRD), lambda: copied(by_cloudpickle, a=lambda: 7)["a"](), 7),
    "a persistent id": ((SECOND,), lambda: copied(by_persistent_id, a={"lock": LOCK}), {"a": {"lock": LOCK}}),
    "a dispatch table": ((SECOND,), lambda: copied(by_dispatch_table, a=LOCK), {"a": "a lock"}),
    "pickle of a lambda": ((FIRST,), lambda: copied(by_pickle, a=lambda: 7), {}),
    **{
        f"{copier.__name__} of a lock": ((FIRST, THIRD), lambda copier=copier: copied(copier, a=LOCK), {})
        for copier in (by_pickle, by_cloudpickle, by_multiprocessing, copy.deepcopy)
    },
    "pickle beside a lock": ((THIRD,), lambda: copied(by_pickle, a=LOCK, b=[1]), {"b": [1]}),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_released_program_works(name):
    releases, program, expected = PROGRAMS[name]
    release = os.environ.get("RELEASE")
    if release is None:
        assert program() == expected
        return
    try:
        works = program() == expected
    except Exception:
        works = False
    assert works == (release in releases)
