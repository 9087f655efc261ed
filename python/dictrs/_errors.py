"""The exceptions, named as in redis-py."""


class Error(Exception):
    """The base of dictrs's own exceptions."""


class ResponseError(Error):
    """A command that Redis would refuse: the wrong kind of key, a bad number, an overflow."""


class DataError(Error, TypeError, ValueError):
    """An argument that redis-py would refuse to send."""


class ScanError(ResponseError, TypeError, ValueError):
    """A bad cursor or count. Redis refuses it, and it is also a bad argument in Python's terms."""
