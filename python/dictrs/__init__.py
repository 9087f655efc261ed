"""Redis's dict, hash object and keyspace as a library. `dictrs.capi` is the raw C interface."""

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
