"""A subclass's attributes in copies and pickles. Each copier keeps whatever it is able to copy."""

from __future__ import annotations

import copy
import gc
import pickle
import warnings
from types import SimpleNamespace
from typing import Any


class Attributes(dict[str, Any]):
    """A shallow copy takes all of these. Other copies hold a plain dict of those that they can take."""

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[str, Any]:
        copies = {}
        for name, value in self.items():
            known = len(memo)
            try:
                copies[name] = copy.deepcopy(value, memo)
            except TypeError as error:
                # Another attribute must not find a half-made copy there.
                while len(memo) > known:
                    memo.popitem()
                _warn(name, error)
        return copies

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (), None, None, filter(self._can_be_pickled, self.items())

    def _can_be_pickled(self, item: tuple[str, Any]) -> bool:
        """A pickler cannot go on after a failure, so each attribute is tried first: with plain pickle,
        and if that fails, with the hooks of the pickler at work."""
        error = _failure_of(item[1], None) and _failure_of(item[1], _pickler_of(self))
        if error:
            _warn(item[0], error)
        return not error


def _warn(name: str, error: Exception) -> None:
    warnings.warn(f"the attribute {name!r} is left out of this copy: {error}", RuntimeWarning, stacklevel=3)


def _pickler_of(attributes: Attributes) -> Any:
    """An object is not told who pickles it, but by now that pickler's memo lists these attributes."""
    kinds = (pickle.Pickler, pickle._Pickler)
    picklers = (found for found in gc.get_objects() if issubclass(type(found), kinds))
    return next((found for found in picklers if id(attributes) in getattr(found, "memo", {}).copy()), None)


def _failure_of(value: object, model: Any) -> Exception | None:
    class Trial(pickle.Pickler):
        def persistent_id(self, obj: object) -> Any:
            # An attribute may lead back to its owner, whose contents need no trial.
            if hasattr(type(obj), "_dictrs_save"):
                return "owner"
            return model.persistent_id(obj) if hasattr(model, "persistent_id") else None

    for hook in ("reducer_override", "dispatch_table"):
        if hasattr(model, hook):
            setattr(Trial, hook, getattr(model, hook))
    try:
        Trial(SimpleNamespace(write=id), pickle.HIGHEST_PROTOCOL).dump(value)
    except (TypeError, ValueError, AttributeError, pickle.PicklingError) as error:
        return error
    return None
