"""What the calls on shard files return."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class ShardFileReport:
    """What a call has done with the shard files of an object, and what it has found.

    A file is given by its place among the sources or targets, or by its key if they are a mapping.

    Attributes:
        k: How many of the files give the object back.
        n: How many files the object was split into.
        segment_bytes: The length of each segment of the object but the last.
        data_bytes: How many bytes of the object were split, read or rebuilt. Of a scrub, its
            length.
        bad: Of a split, the targets that are None or have failed. Otherwise the sources that are
            absent, unreadable, damaged or of another object. Only a scrub checks all of every
            source, and it also counts a second file with the same shard.
        reasons: For each of `bad`, the first thing that was found wrong with it, and why a repair
            has left it as it is.
        object_id: The random number in all labels of the object.
        indices: Which shard each file holds, for the targets that a split has written, or the
            sources whose label was read and is of this object.
        margin: Of a scrub, as found: the fewest different good shards of any segment, less `k`.
            Below 0, data is lost. Otherwise None.
        rebuilt: Of a scrub: those of `bad` that it has written again.
        failed: Of a scrub: those of `bad` that it has tried to write again, and could not.
    """

    k: int
    n: int
    segment_bytes: int
    data_bytes: int
    bad: tuple[Any, ...] = ()
    reasons: dict[Any, str] = field(default_factory=dict, hash=False)
    # These two are not compared, so two splits of the same data have equal reports.
    object_id: int = field(default=0, compare=False, kw_only=True)
    indices: dict[Any, int] = field(default_factory=dict, compare=False, kw_only=True)
    margin: int | None = field(default=None, kw_only=True)
    rebuilt: tuple[Any, ...] = field(default=(), kw_only=True)
    failed: tuple[Any, ...] = field(default=(), kw_only=True)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release has no `indices`."""
        vars(self).update({"indices": {}} | state)
