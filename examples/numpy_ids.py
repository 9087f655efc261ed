"""Counts 64-bit ids, and joins the counts onto another column, with no copy and no object for an id."""

from ctypes import POINTER

import numpy as np

from dictrs import capi


def check(status: int) -> None:
    if status != capi.DICTRS_OK:
        raise RuntimeError(capi.dictrsStatusMessage(status).decode())


clicks = np.arange(1_000_000, dtype=np.uint64) ** 2 % 1000
users = np.array([0, 1, 2, 4], dtype=np.uint64)

counts = POINTER(capi.dictrsMap)()
check(capi.dictrsMapCreateFixed(clicks.itemsize, 8, counts))
check(capi.dictrsMapAddToCountArray(counts, clicks, clicks.itemsize, None, len(clicks)))

joined, found = np.empty(len(users), dtype="<i8"), np.empty(len(users), dtype=bool)
check(capi.dictrsMapGetArray(counts, users, users.itemsize, joined, joined.itemsize, len(users), found))
check(capi.dictrsMapRelease(counts))
print(joined.tolist(), found.tolist())
