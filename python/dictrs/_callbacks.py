"""Carries an exception from a Python callback, through C, to the code that called C."""

from __future__ import annotations

import threading
from typing import Any

from ._library import Function


class _Pending(threading.local):
    error: BaseException | None = None


_pending = _Pending()


def guarded(prototype: Any, function: Function) -> Any:
    """Makes a C callback of type `prototype` that keeps the first exception and then returns zero."""
    returns = prototype._restype_

    def call(*arguments: Any) -> Any:
        # Set aside, so that calls made by this callback do not raise an earlier one's exception.
        earlier, _pending.error = _pending.error, None
        try:
            result = function(*arguments)
            return None if returns is None else returns(result).value
        except BaseException as error:
            earlier = error if earlier is None else earlier
            return 0
        finally:
            _pending.error = earlier

    return prototype(call)


def raise_pending(result: Any, _function: Any, _arguments: Any) -> Any:
    """The `errcheck` of every function."""
    error, _pending.error = _pending.error, None
    if error is not None:
        raise error
    return result
