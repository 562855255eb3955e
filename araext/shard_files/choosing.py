"""Which object to read, when the files may be of several."""

from collections.abc import Mapping
from typing import NamedTuple

from ..frames.messages import counted
from .records import Layout
from .source import Source
from .sources import SPARE_COUNT, Sources


def is_readable(layout: Layout, indices: Mapping[Source, int]) -> bool:
    """Whether an object's files, going by their first heads, are enough to read it."""
    return len(set(indices.values())) >= layout.k


class _Standing(NamedTuple):
    """How the objects compare, going by the files that have been surveyed so far."""

    leader: Layout | None = None
    file_count: int = 0  # Of the leader.
    lacking_count: int = 0  # The leader needs so many more different shards.
    rival_count: int = 0  # The most files that any other object has.
    is_tied: bool = False


def choose_object(sources: Sources, object_id: int | None, surveys_all: bool = False) -> Layout:
    """Set `sources` to the object with this id, or else the readable one that has the most files.

    Unless `surveys_all`, files are surveyed only while those that are left could change the answer.
    """
    waiting, standing = sources.unsurveyed(), _Standing()
    while waiting:
        needed_count = len(waiting) if surveys_all else standing.lacking_count
        if object_id is None or not standing.leader:
            lead = standing.file_count - standing.rival_count
            needed_count = max(needed_count, (len(waiting) - lead) // 2 + 1)
        if needed_count <= 0:
            break
        # Each round of remote files costs a wait, so those that are sure to be needed go together.
        round_count = SPARE_COUNT + (standing.lacking_count if waiting[0].is_lazy else 0)
        found_count = standing.leader.k - standing.lacking_count if standing.leader else 0
        sources.open_limit = found_count + round_count
        count = min(needed_count, round_count)
        sources.survey(waiting[:count])
        waiting, standing = waiting[count:], _standing(sources, object_id)
        sources.layout = standing.leader

    sources.blame_strangers()
    if not (leader := standing.leader):
        which = "" if object_id is None else f" of object {object_id}"
        raise sources.failure(f"no usable shard file{which}: need at least 1", 1)
    if standing.is_tied:
        raise sources.failure(
            f"cannot tell which object is meant, as two have {counted(standing.file_count, 'file')}"
            f" each; give the object id, such as {leader.object_id}",
            1,
        )
    sources.open_limit = leader.k + SPARE_COUNT
    return leader


def _standing(sources: Sources, object_id: int | None) -> _Standing:
    scores = {
        layout: (is_readable(layout, indices), len(indices))
        for layout, indices in sources.objects.items()
        if object_id in (None, layout.object_id)
    }
    if not (leader := max(scores, key=scores.__getitem__, default=None)):
        return _Standing()
    can_be_read, file_count = best = scores.pop(leader)
    return _Standing(
        leader,
        file_count,
        lacking_count=max(0, leader.k - len(set(sources.objects[leader].values()))),
        rival_count=max((count for _, count in scores.values()), default=0),
        is_tied=can_be_read and best in scores.values(),
    )
