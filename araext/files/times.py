"""Modification times, which a copy to another file system or an archive may round."""

from collections.abc import Iterator

_SECOND_NS = 10**9
_TICKS_NS = (100, 10**3, 10**6, 10**7, _SECOND_NS, 2 * _SECOND_NS)


def storable_time(time_ns: int) -> int:
    return max(-(2**63), min(time_ns, 2**63 - 1))


def rounded_times(time_ns: int) -> Iterator[int]:
    """Yield what a copy to a coarser file system can make of a time, the finest first."""
    for tick in _TICKS_NS if time_ns % _SECOND_NS else ():
        yield time_ns - time_ns % tick
        yield time_ns + -time_ns % tick


def is_same_time(found_ns: int, recorded_ns: int) -> bool:
    """Whether a time is the recorded one, perhaps rounded."""
    found_ns = storable_time(found_ns)
    return found_ns == recorded_ns or found_ns in rounded_times(recorded_ns)
