"""Which object to read, when the files may be of several."""

from collections.abc import Mapping

from ..frames.messages import counted
from .records import Layout
from .source import Source
from .sources import SPARE_COUNT, Sources


def is_readable(layout: Layout, indices: Mapping[Source, int]) -> bool:
    """Whether an object's files, going by their first heads, are enough to read it."""
    return len(set(indices.values())) >= layout.k


def choose_object(sources: Sources, object_id: int | None, surveys_all: bool = False) -> Layout:
    """Return the object with this id, or else the readable one that has the most files.

    Unless `surveys_all`, files are surveyed only while those that are left could change the answer.
    """
    waiting = sources.unsurveyed()
    while True:
        admitted = {
            layout: indices
            for layout, indices in sources.objects.items()
            if object_id in (None, layout.object_id)
        }
        scores = {each: (is_readable(each, files), len(files)) for each, files in admitted.items()}
        sources.layout = leader = max(scores, key=scores.__getitem__, default=None)
        _, file_count = scores.pop(leader) if leader else (False, 0)
        shard_count = len(set(admitted[leader].values())) if leader else 0
        lacking_count = max(0, leader.k - shard_count) if leader else 0
        sources.open_limit = (leader.k - lacking_count if leader else 0) + SPARE_COUNT

        count = len(waiting) if surveys_all else lacking_count
        if object_id is None or not leader:
            rival_count = max((count for _, count in scores.values()), default=0)
            count = max(count, (rival_count + len(waiting) - file_count) // 2 + 1)
        if not waiting or count <= 0:
            break
        # Each round of remote files costs a wait, so those that are sure to be needed go together.
        sources.open_limit += lacking_count * waiting[0].is_lazy
        count = min(count, SPARE_COUNT + lacking_count * waiting[0].is_lazy)
        sources.survey(waiting[:count])
        del waiting[:count]

    sources.blame_strangers()
    if not leader:
        which = "" if object_id is None else f" of object {object_id}"
        raise sources.failure(f"no usable shard file{which}: need at least 1", 1)
    if not lacking_count and (True, file_count) in scores.values():
        raise sources.failure(
            f"cannot tell which object is meant, as two have {counted(file_count, 'file')} each; "
            f"give the object id, such as {leader.object_id}",
            1,
        )
    sources.open_limit = leader.k + SPARE_COUNT
    return leader
