"""The byte-string map with 64-bit counts as its values, and the interface of `collections.Counter`."""

from __future__ import annotations

import collections
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import chain, repeat, starmap
from typing import Any, AnyStr, Literal, NoReturn, TypeVar, Union, overload

from . import _native
from ._files import Path
from ._filling import BUILT_IN, refuse_one_key
from ._locks import lock_of
from ._opened import CounterFile
from ._owner import at_one_moment
from ._subclasses import overrides, takes_detour
from ._table import Table

_Self = TypeVar("_Self", bound="Counter[Any]")
_Counts = Union["Counter[Any]", "collections.Counter[Any]"]
_Combine = Callable[[int, int], int]

_SMALLEST_COUNT, _LARGEST_COUNT = -(2**63), 2**63 - 1

# One step of upkeep, and far fewer keys than it gets through.
_UPKEEP_MICROSECONDS = 1000
_KEYS_PER_UPKEEP_STEP = 200


class Counter(Table[AnyStr, int]):
    """Counts bytes, or with `text=True` str. A missing key counts as 0. Keys keep their order."""

    _dictrs_holds_counts = True

    @overload
    def __init__(
        self: Counter[bytes],
        iterable: Mapping[bytes, int] | Iterable[bytes] | None = ...,
        /,
        *,
        text: Literal[False] = ...,
    ) -> None: ...

    @overload
    def __init__(
        self: Counter[str],
        iterable: Mapping[str, int] | Iterable[str] | None = ...,
        /,
        *,
        text: Literal[True],
        **named: int,
    ) -> None: ...

    def __init__(self, iterable: Any = None, /, *, text: bool | None = None, **named: int) -> None:
        self._dictrs_init(text)
        self.update(iterable, **named)

    @classmethod
    def fromkeys(cls, *arguments: object) -> NoReturn:
        raise NotImplementedError("Counter.fromkeys() is undefined. Use Counter(iterable) instead.")

    @classmethod
    def open(cls, path: Path) -> CounterFile[Any]:
        """Opens a saved file for reading where it lies, in constant time and memory."""
        cls._dictrs_check_can_open()
        return CounterFile(Counter(), path)

    def __missing__(self, key: AnyStr) -> int:
        return 0

    def update(  # type: ignore[override]
        self, iterable: Mapping[AnyStr, int] | Iterable[AnyStr] | None = None, /, **named: int
    ) -> None:
        """Counts the keys of an iterable, or adds a mapping's counts. Those before a bad one are applied."""
        if not named and self._dictrs_add_short_list(iterable):
            return
        self._dictrs_count(iterable, 1, "update")
        if named:
            self._dictrs_count(named, 1, "update")

    def subtract(
        self, iterable: Mapping[AnyStr, int] | Iterable[AnyStr] | None = None, /, **named: int
    ) -> None:
        """As `update`, but downwards. A count may reach zero or less, and its key stays."""
        self._dictrs_count(iterable, -1, "subtract")
        if named:
            self._dictrs_count(named, -1, "subtract")

    def get_many(self, keys: Iterable[AnyStr]) -> list[int]:
        """The count of each key, with 0 for a missing one. For a list, a tuple, a set or a dict of
        keys it is much faster than single lookups."""
        refuse_one_key(keys)
        if takes_detour(self, "get_many") or overrides(self, "__missing__"):
            return [self[key] for key in keys]
        return self._dictrs_get_stored(keys)

    def most_common(self, n: int | None = None) -> list[tuple[AnyStr, int]]:
        """The `n` keys with the largest counts, or all, from the largest down. Ties come in key order."""
        wanted = len(self) if n is None else min(operator.index(n), len(self))
        if wanted <= 0:
            return []
        if takes_detour(self, "most_common"):
            items = list(self.items())
            # A subclass may turn the keys into things that have no order.
            with suppress(TypeError):
                items.sort(key=operator.itemgetter(0))
            return sorted(items, key=operator.itemgetter(1), reverse=True)[:wanted]
        return at_one_moment(self, partial(self._dictrs_rank, wanted))

    def total(self) -> int:
        """The sum of the counts, which may exceed 64 bits."""
        # No Python code runs from the iterator's start to its last item, so no thread can disturb it.
        stored = chain.from_iterable(map(_native.Map._dictrs_values, [self]))
        return sum(self.values() if takes_detour(self, "total") else stored)

    def prune(self, min_count: int) -> int:
        """Deletes every key whose count is below `min_count`, and gives their memory back. It makes no
        list of them. Returns how many it deleted."""
        least = operator.index(min_count)
        if takes_detour(self, "prune") or not _SMALLEST_COUNT <= least <= _LARGEST_COUNT:
            rare = [key for key, count in self.items() if count < least]
            for key in rare:
                del self[key]
            return len(rare)
        deleted, is_whole = 0, False
        progress: bytes | None = b""
        while progress is not None:
            try:
                progress, more = self._dictrs_prune_some(progress, least, is_whole)
                deleted += more
            except RuntimeError:
                if is_whole:
                    raise
                # Another thread has added or deleted keys. It may never stop, so the rest is one step.
                progress, is_whole = b"", True
        # Another thread's writes, or a resize mode that holds upkeep back, could keep this going for ever.
        for _ in range(deleted and 1 + (deleted + len(self)) // _KEYS_PER_UPKEEP_STEP):
            if not self._dictrs_rehash(_UPKEEP_MICROSECONDS):
                break
        return deleted

    def elements(self) -> Iterator[AnyStr]:
        """Each key as often as its count says."""
        return chain.from_iterable(starmap(repeat, self.items()))

    # As in `collections.Counter`, a comparison takes a missing key for 0.

    def __eq__(self, other: object) -> bool:
        if isinstance(other, (Counter, collections.Counter)):
            return all(starmap(operator.eq, _count_pairs(self, other)))
        if isinstance(other, Mapping):
            return len(self) == len(other) and all(other.get(key) == count for key, count in self.items())
        return NotImplemented

    def __ne__(self, other: object) -> bool:
        is_equal = self.__eq__(other)
        return is_equal if is_equal is NotImplemented else not is_equal

    def __le__(self, other: _Counts) -> bool:
        return all(starmap(operator.le, _count_pairs(self, other))) if _is_counter(other) else NotImplemented

    def __ge__(self, other: _Counts) -> bool:
        return all(starmap(operator.ge, _count_pairs(self, other))) if _is_counter(other) else NotImplemented

    def __lt__(self, other: _Counts) -> bool:
        return self <= other and self != other if _is_counter(other) else NotImplemented

    def __gt__(self, other: _Counts) -> bool:
        return self >= other and self != other if _is_counter(other) else NotImplemented

    # And the arithmetic keeps only positive counts.

    def __add__(self, other: _Counts) -> Counter[AnyStr]:
        return self._dictrs_combined(other, operator.add)

    def __sub__(self, other: _Counts) -> Counter[AnyStr]:
        return self._dictrs_combined(other, operator.sub)

    def __rsub__(self, other: _Counts) -> Counter[AnyStr]:
        return self._dictrs_combined(other, lambda ours, theirs: theirs - ours)

    def __or__(self, other: _Counts) -> Counter[AnyStr]:
        return self._dictrs_combined(other, max)

    def __and__(self, other: _Counts) -> Counter[AnyStr]:
        return self._dictrs_combined(other, min)

    __radd__, __ror__, __rand__ = __add__, __or__, __and__

    def __pos__(self) -> Counter[AnyStr]:
        return self + collections.Counter()

    def __neg__(self) -> Counter[AnyStr]:
        return self.__rsub__(collections.Counter())

    def __iadd__(self: _Self, other: _Counts | Mapping[Any, int]) -> _Self:
        self.update(_with_items(other))
        return self._dictrs_keep_positive()

    def __isub__(self: _Self, other: _Counts | Mapping[Any, int]) -> _Self:
        self.subtract(_with_items(other))
        return self._dictrs_keep_positive()

    def __ior__(self: _Self, other: _Counts | Mapping[Any, int]) -> _Self:
        for key, count in _with_items(other).items():
            if count > self[key]:
                self[key] = count
        return self._dictrs_keep_positive()

    def __iand__(self: _Self, other: _Counts | Mapping[Any, int]) -> _Self:
        for key, count in self.items():
            if other[key] < count:
                self[key] = other[key]
        return self._dictrs_keep_positive()

    def _dictrs_keep_positive(self: _Self) -> _Self:
        for key in [key for key, count in self.items() if count <= 0]:
            del self[key]
        return self

    def _dictrs_combined(self, other: _Counts, combine: _Combine) -> Counter[AnyStr]:
        if not _is_counter(other):
            return NotImplemented  # type: ignore[no-any-return]
        result: Counter[Any] = Counter(text=True) if self._dictrs_is_text() else Counter()
        ours = ((key, combine(count, other[key])) for key, count in self.items())
        theirs = ((key, combine(0, count)) for key, count in other.items() if key not in self)
        for key, count in chain(ours, theirs):
            if count > 0:
                result[key] = count
        return result

    def _dictrs_count(self, source: Any, sign: int, method: str) -> None:
        if source is None:
            return
        are_pairs = type(source) is not list and isinstance(source, Mapping)
        has_detour = takes_detour(self, method)
        add = self._dictrs_add_through_subclass if has_detour else self._dictrs_add
        if not has_detour and type(source) in _RUN_NO_PYTHON:
            unread, odd = iter(source.items() if are_pairs else source), list[Any]()
            while self._dictrs_add_some(unread, are_pairs, sign, odd):
                if odd:
                    key, amount = odd.pop() if are_pairs else (odd.pop(), 1)
                    add(key, amount, sign)
        elif not has_detour and not are_pairs and sign == 1:
            add_one = self._dictrs_add_one
            for key in source:
                add_one(key)
        else:
            for key, amount in source.items() if are_pairs else zip(source, repeat(1)):
                add(key, amount, sign)

    def _dictrs_add_through_subclass(self, key: Any, amount: Any, sign: int, /) -> None:
        with lock_of(self):
            self[key] = self.get(key, 0) + sign * amount

    def _dictrs_rank(self, wanted: int, best: list[tuple[AnyStr, int]], is_whole: bool) -> Iterator[None]:
        if is_whole:
            best += self._dictrs_top(wanted)
            return
        progress, found = b"", None
        while found is None:
            progress, found = self._dictrs_rank_some(progress, wanted)
            yield
        for rank in range(found):
            best.append(self._dictrs_ranked(progress, rank))

    def _dictrs_fetch(self, key: Any) -> Any:
        if key not in self:
            raise KeyError(key)
        return self[key]

    def _dictrs_contains(self, key: Any) -> bool:
        """`__getitem__` answers for every key, so it cannot say which are there."""
        return self._dictrs_has(key)

    def _dictrs_first_items(self, count: int) -> list[tuple[Any, Any]]:
        return self.most_common(count)

    def _dictrs_restore(self, state: dict[str, Any], version: int) -> None:
        self._dictrs_start(bool(state["text"]), True)
        self._dictrs_load_all(tuple(state["chunks"]))


Counter._dictrs_base = Counter

_RUN_NO_PYTHON = BUILT_IN | {str, Counter, collections.Counter, collections.defaultdict}


def _is_counter(other: object) -> bool:
    return isinstance(other, (Counter, collections.Counter))


def _with_items(other: Mapping[Any, int]) -> Mapping[Any, int]:
    if not isinstance(other, Mapping):
        raise TypeError(f"a Counter can be combined with a mapping, not with {type(other).__name__}")
    return other


def _count_pairs(ours: Counter[Any], other: _Counts) -> Iterator[tuple[int, int]]:
    """Both counts of each key that either has."""
    yield from ((count, _count_or_zero(other, key)) for key, count in ours.items())
    yield from ((_count_or_zero(ours, key), count) for key, count in other.items())


def _count_or_zero(counts: _Counts, key: Any) -> int:
    try:
        return counts[key]
    except TypeError:
        # A key of another type is one that this Counter does not have.
        return 0
