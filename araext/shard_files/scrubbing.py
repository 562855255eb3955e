"""Checking every byte of an object's shard files."""

from dataclasses import dataclass, field

from .._native.buffers import new_buffer
from ..disk.arguments import Progress
from ..errors import PacketError
from .reader import Reader, Segment
from .records import Head
from .source import Source
from .sources import SPARE_COUNT, Sources


@dataclass
class Findings:
    """What a scrub has found, beside the reasons that it has given to the sources.

    Attributes:
        margin: The fewest different good shards of any segment, less `k`.
        data_bytes: The length of the object, or if its end is lost, of what is known of it.
        mixtures: For each segment in which some file has another shard than at its start: which
            good shard each file has.
    """

    margin: int
    data_bytes: int = 0
    mixtures: set[frozenset[tuple[Source, int]]] = field(default_factory=set)


def scrub(reader: Reader, progress: Progress | None) -> Findings:
    """Blame each source that is not, from end to end, a shard file that no other source is."""
    sources, layout = reader.sources, reader.layout
    findings, total_bytes = Findings(layout.n - layout.k), (reader.length() or 0) if progress else 0
    # Opening a remote file again for each segment would cost too much, unlike opening a path.
    lazy_count = sum(source.is_lazy for source in sources.ranked())
    step = sources.open_limit = max(layout.k, min(lazy_count, layout.n)) + SPARE_COUNT
    rooms = [new_buffer(layout.record_bytes()) for _ in sources.ranked()[:step]]
    for number in range(2**48):
        segment, present = Segment(number), sources.ranked()
        for at in range(0, len(present), step):
            reader.fetch(segment, present[at : at + step], rooms)
            segment.check_shards()
        held = {source: record.head.shard_index for source, record in segment.intact.items()}
        findings.margin = min(findings.margin, len(set(held.values())) - layout.k)
        for source, index in held.items():
            if index != (usual := sources.index_of(source)):
                fault = "is of another object" if usual is None else f"holds shard {index}"
                segment.faults[source] = PacketError(f"{fault} here, unlike at its start")
                findings.mixtures.add(frozenset(held.items()))
        reader.blame(segment)
        if head := segment.head:
            findings.data_bytes = head.stop
            if progress:
                progress("scrubbing", head.stop, max(head.stop, total_bytes))
            if head.is_last:
                _check_ends(sources, head)
                break
        elif all(s.reach <= number * layout.record_bytes() for s in sources.objects[layout]):
            findings.data_bytes = reader.length() or findings.data_bytes
            break
    _blame_copies(sources)
    return findings


def keepers(sources: Sources) -> dict[int, Source]:
    """Return the source that stands for each shard: its first good file, or else its first."""
    chosen: dict[int, Source] = {}
    for source in sorted(sources.each, key=sources.reasons.__contains__):
        if (index := sources.index_of(source)) is not None:
            chosen.setdefault(index, source)
    return chosen


def _check_ends(sources: Sources, last: Head) -> None:
    """A device is as long as it is, whatever has been written to it."""
    layout = last.layout
    length = last.number * layout.record_bytes() + layout.record_bytes(last.data_bytes)
    good = [s for s in sources.each if s not in sources.reasons and not s.is_device]
    for at in range(0, len(good), sources.open_limit):
        wave = good[at : at + sources.open_limit]
        for source, outcome in sources.ask(wave, lambda s: s.is_longer_than(length)).items():
            if isinstance(outcome, Exception):
                sources.blame(source, outcome)
            elif outcome:
                sources.blame(source, PacketError("has more bytes after its end"))


def _blame_copies(sources: Sources) -> None:
    kept = keepers(sources)
    for source in sources.each:
        if (index := sources.index_of(source)) is not None and kept[index] is not source:
            sources.blame(source, PacketError(f"holds shard {index}, as {kept[index]} does"))
