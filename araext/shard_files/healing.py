"""Which files may be written again, and with which shard, so that nothing is lost by it."""

import stat
from collections.abc import Container, Hashable, Mapping
from dataclasses import replace
from pathlib import Path

from ..disk.access import Access
from ..disk.arguments import Progress
from ..disk.errors import warn
from .arguments import TargetFile
from .choosing import is_readable
from .file_objects import identity, status_of
from .reader import Reader
from .report import ShardFileReport
from .scrubbing import Findings, keepers
from .source import Source
from .sources import Sources
from .targets import Targets, refuse_overwriting
from .writer import rewrite


def heal(
    reader: Reader,
    findings: Findings,
    report: ShardFileReport,
    *,
    is_named: bool,
    force: bool,
    threads: int,
    progress: Progress | None,
) -> ShardFileReport:
    """Rebuild the bad paths that a scrub has found, and add the outcome to its report.

    `is_named` says whether the caller has given the object's id.
    """
    sources = reader.sources
    bad = [source for source in sources.each if source.key in report.reasons]
    twins = _second_names(sources)
    obstacles = {
        source: "a segment of the object is lost"
        if findings.margin < 0
        else twins.get(source) or _obstacle(sources, source, is_named, force)
        for source in bad
    }
    plan = _assign_indices(reader, [source for source in bad if not obstacles[source]])
    while risky := [source for source in plan if _lowers_margin(source, plan, findings)]:
        del plan[risky[0]]
        obstacles[risky[0]] = "it has good shards of another index, which no other file has"
    targets = Targets(
        {source.key: Path(str(source.path)) for source in plan},
        True,
        threads,
        0,
        as_found={source.key: source.status for source in plan},
        access=_usual_access(sources),
    )
    if plan:
        rewrite(reader, targets, {s.key: index for s, index in plan.items()}, threads, progress)
    failures, reasons = targets.reasons(), dict(report.reasons)
    for source in bad:
        if source not in plan:
            obstacle = obstacles[source] or f"other files stand for all {reader.layout.n} shards"
            reasons[source.key] += f"; not rebuilt, as {obstacle}"
        elif source.key in failures:
            reasons[source.key] += f"; not rebuilt, as {failures[source.key]}"
    return replace(
        report,
        reasons=reasons,
        rebuilt=tuple(key for key in report.bad if key in targets.live_keys),
        failed=tuple(key for key in report.bad if key in failures),
    )


def check_replacements(
    sources: Sources, targets: Mapping[Hashable, TargetFile], is_named: bool
) -> set[Source]:
    """Return the sources that are targets of `rebuild_files` too.

    A source may give way to its rebuilt self, but not if it holds another shard of the object.
    """
    indices = {identity(file, status_of(file)): index for index, file in targets.items()}
    replaced = set()
    for source in sources.each:
        if (index := indices.get(identity(source.file, status_of(source.file)))) is None:
            continue
        if not isinstance(targets[index], Path) or sources.index_of(source) not in (None, index):
            refuse_overwriting(f"targets[{index}]", targets[index], [source.file])
        if not is_named and _is_of_readable_rival(sources, source):
            warn(str(source), "is of another object, which may be the newer, and is replaced")
        replaced.add(source)
    return replaced


def warn_of_copies(sources: Sources, replaced: set[Source], written: Container[Hashable]) -> None:
    """Warn of each shard that two good files hold, once `rebuild_files` has `written` some."""
    first: dict[int, Source] = {}
    for source in sources.each:
        index = sources.index_of(source)
        if index is None or source in replaced or source in sources.reasons:
            continue
        if first.setdefault(index, source) is not source:
            warn(str(source), f"holds shard {index}, as {first[index]} does, and so adds nothing")
        elif index in written:
            warn(
                str(source),
                f"holds shard {index} already, so targets[{index}] is only a copy of it; if the "
                "sources are not in the order of their shards, heal them with scrub_files",
            )


def _obstacle(sources: Sources, source: Source, is_named: bool, force: bool) -> str | None:
    """Say why a bad source may not be replaced."""
    if not source.path:
        return "it is no path"
    if source.status and not stat.S_ISREG(source.status.st_mode):
        return "it is no regular file"
    if force or not (source.status and source.status.st_size):
        return None
    if not sources.heads.get(source):
        return "no record was found in it, so it may be some other file; force replaces it"
    if not is_named and _is_of_readable_rival(sources, source):
        return "its own object can be read, and may be the newer; give the id of the one to keep"
    return None


def _is_of_readable_rival(sources: Sources, source: Source) -> bool:
    head = sources.heads.get(source)
    if not head or head.layout == sources.layout:
        return False
    return is_readable(head.layout, sources.objects[head.layout])


def _second_names(sources: Sources) -> dict[Source, str]:
    """Find the paths whose replacement would replace another source. A hard link's would not."""
    first: dict[Hashable, Source] = {
        identity(source.file, status): source
        for source in sources.each
        if not source.path and (status := status_of(source.file))
    }
    twins = {}
    for source in sorted(sources.each, key=sources.reasons.__contains__):
        if source.path:
            other = first.get(identity(source.path, source.status))
            other = other or first.setdefault(identity(source.path, None), source)
            if other is not source:
                twins[source] = f"it is the same file as {other}"
    return twins


def _assign_indices(reader: Reader, paths: list[Source]) -> dict[Source, int]:
    """Choose the shard that each of these bad paths is to hold.

    A damaged file keeps its shard. Any other gets that of its place, or else one that is free. A
    source that has no label and stays as it is may hold the shard of its place, so that is given
    away last.
    """
    sources, kept = reader.sources, keepers(reader.sources)
    plan = {source: index for index, source in kept.items() if source in paths}
    free = set(range(reader.layout.n)) - kept.keys()
    for source in paths:
        if source not in plan and source.usual_index in free:
            plan[source] = source.usual_index
            free.remove(source.usual_index)
    presumed = {s.usual_index for s in sources.each if s not in paths and not sources.heads.get(s)}
    rest = sorted(free, key=lambda index: (index in presumed, index))
    return plan | dict(zip([source for source in paths if source not in plan], rest, strict=False))


def _lowers_margin(source: Source, plan: Mapping[Source, int], findings: Findings) -> bool:
    """Whether replacing a file could leave a segment with fewer shards, in any order of renames.

    That takes a segment in which the file has a shard that is not sure to stay elsewhere, while the
    shard that it gets is there already.
    """
    for held in map(dict, findings.mixtures):
        staying = {index for other, index in held.items() if plan.get(other, index) == index}
        if source in held and held[source] not in staying and plan[source] in held.values():
            return True
    return False


def _usual_access(sources: Sources) -> Access | None:
    """Return the rights of one of the object's files, which a missing file gets at most."""
    for source in sources.objects[sources.layout] if sources.layout else ():
        if source.path and source.status and stat.S_ISREG(source.status.st_mode):
            return Access.of(source.path, source.status)._replace(exact=False)
    return None
