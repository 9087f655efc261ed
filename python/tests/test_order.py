"""A table's order depends only on the calls that were made, and pandas sees it as a mapping."""

import copy
import pickle
import random

import pandas as pd
import pytest

from dictrs import Counter, Dict


@pytest.mark.parametrize("size", [5, 30_000])
@pytest.mark.parametrize("kind", [Dict, Counter])
def test_the_order_is_a_dicts_and_every_copy_keeps_it(kind, size, tmp_path):
    table, model, dice = kind(), {}, random.Random(1)
    for step in range(4 * size):
        key = b"%d" % dice.randrange(size)
        if dice.random() < 0.4:
            assert table.pop(key, None) == model.pop(key, None)
        else:
            table[key] = model[key] = step if kind is Counter else bytes(step % 300)
    table.save(path := tmp_path / "map")
    copies = [table.copy(), copy.deepcopy(table), pickle.loads(pickle.dumps(table)), kind(table)]
    for twin in [table, *copies, kind.load(path), kind.open(path)]:
        assert list(twin.items()) == list(model.items())


def test_pandas_never_takes_the_keys_for_the_data(tmp_path):
    counter = Counter("aab", text=True)
    counter.save(tmp_path / "map")
    for table in (counter, Counter.open(tmp_path / "map")):
        with pytest.raises(TypeError, match=r"dict\(table.items\(\)\)"):
            pd.DataFrame({"n": table})
        assert pd.Series(table).to_dict() == {"a": 2, "b": 1}
        assert pd.DataFrame([table, table])["a"].tolist() == [2, 2]
