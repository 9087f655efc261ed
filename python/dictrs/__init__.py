"""Redis's dict, hash object and keyspace as a library. `dictrs.capi` is the raw C interface."""

import os as _os

from . import capi
from ._counter import Counter
from ._dict import Dict
from ._errors import DataError, Error, ResponseError
from ._hash import Hash
from ._keyspace import Keyspace
from ._opened import CounterFile, DictFile

__all__ = [
    "Counter",
    "CounterFile",
    "DataError",
    "Dict",
    "DictFile",
    "Error",
    "Hash",
    "Keyspace",
    "ResponseError",
    "capi",
]
__version__: str = capi.dictrsVersion().decode()

# Pickles and tracebacks then hold only public names.
for _public in (Counter, CounterFile, DataError, Dict, DictFile, Error, Hash, Keyspace, ResponseError):
    _public.__module__ = __name__
Counter.open.__module__ = Dict.open.__module__ = __name__


def _reseed() -> None:
    """Otherwise every forked worker would draw the same random keys."""
    capi.dictrsSeedSampler(int.from_bytes(_os.urandom(8), "little"))


_os.register_at_fork(after_in_child=_reseed)
