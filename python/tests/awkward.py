"""Iterables that are only right if each item is used before the next is asked for."""


def reusing_one_buffer(strings):
    buffer = bytearray(max(map(len, strings), default=0))
    for string in strings:
        buffer[: len(string)] = string
        yield memoryview(buffer)[: len(string)]


def pairs_in_reused_buffers(pairs, target):
    return zip(
        reusing_one_buffer([key for key, _ in pairs]), reusing_one_buffer([value for _, value in pairs])
    )


def pairs_in_one_list(pairs, target):
    reused = []
    for pair in pairs:
        reused[:] = pair
        yield reused


def pairs_as_iterators(pairs, target):
    return [iter(pair) for pair in pairs]


def pairs_that_read_the_target(pairs, target):
    return ((key, target.get(key, b"")[:50] + value) for key, value in pairs)


def pairs_that_change_the_target(pairs, target):
    for key, value in pairs:
        yield key, value
        target[key + b"!"] = target.pop(key)


def lazy_pairs_that_read_the_target(pairs, target):
    def pair(key):
        yield key
        yield b"%d" % len(target)

    return [part for key, value in pairs for part in [(key + b"?", value), pair(key)]]


def pairs_then_an_error(pairs, target):
    yield from pairs
    raise ValueError("the source broke")


def pairs_then_a_bad_one(pairs, target):
    return [*pairs, (b"lonely",), (b"never", b"reached")]


SOURCES = [source for name, source in list(globals().items()) if "pairs" in name]
