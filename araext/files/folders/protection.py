"""Writing the sidecar of a folder."""

import os
from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...disk.access import Access
from ...disk.atomic import AtomicFile, follow_link
from ...disk.changes import CHANGED, changed_error
from ...disk.errors import cause_of, warn
from ..fingerprints import Fingerprints
from ..hashes import checksum
from ..header import Header
from ..origins import note_origin
from ..paths import hash_name
from ..report import FolderReport
from ..sidecars import (
    Settings,
    check_sidecar_target,
    install_sidecar,
    sidecar_access,
    whole_sidecar_fields,
    write_sidecar,
)
from ..sizing import DEFAULT_REDUNDANCY, Choose, choose_folder_layout
from ..spelling import with_real_name
from ..workers import Workers
from .blocks import TreeReader
from .members import Kind, Member, pack_members
from .tree import BYTES_PER_MEMBER, Tree

# Every group holds a part of the list of members. So if a file cannot be read, it is dropped from
# the list and the whole sidecar is written again, up to this many times in all.
_MOST_PASSES = 4
_PROBE_FLAGS = os.O_RDONLY | getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)


class Coded(NamedTuple):
    """What a new sidecar holds, before it takes the place of the old one."""

    members: list[Member]
    fingerprints: NDArray[np.uint64]  # For each member, made from the bytes that were coded.
    block_bytes: int
    errors: dict[str, str]  # Why each of the other files is left out.


def protect_folder(path: Path, sidecar: Path, settings: Settings, workers: Workers) -> FolderReport:
    if not with_real_name(path).name and sidecar.parent == with_real_name(path):
        raise ValueError(f"{path}: has nothing beside it; --sidecar (sidecar=) names a place")
    target = check_sidecar_target(path, sidecar, settings.force)
    tree = Tree(path, sidecar)
    backups = dict.fromkeys(filter(tree.is_backup, tree.members))
    report = protect_tree(tree, backups, sidecar, target, settings, workers)
    return replace(report, old_backups=tuple(backups))


def layout_chooser(members: Sequence[Member], list_bytes: int) -> Choose:
    sizes = np.fromiter((member.size_bytes for member in members), np.int64, len(members))
    return partial(choose_folder_layout, sizes, list_bytes)


def protect_tree(
    tree: Tree,
    left_out: Container[str],
    sidecar: Path,
    target: Path,
    settings: Settings,
    workers: Workers,
    approve: Callable[[Coded, Choose], object] = lambda coded, choose: None,
) -> FolderReport:
    """Write the sidecar without the files that fail. `approve` can stop that by an exception."""
    workers = workers._replace(spent_bytes=BYTES_PER_MEMBER * len(tree.members))
    names = [
        m.name for m in tree.members.values() if not (m.name in left_out or tree.is_ignored(m))
    ]
    errors = tree.errors | _find_unreadable(tree, names)
    for _ in range(_MOST_PASSES):
        tree.wait_for_clock()
        members = [tree.members[name] for name in names]
        members = [m for m in members if m.kind != Kind.FILE or m.name not in errors]
        member_list = pack_members(members)
        choose = layout_chooser(members, len(member_list))
        layout = choose(settings.redundancy or DEFAULT_REDUNDANCY, settings.block_bytes)
        list_hash = checksum(member_list)
        header = Header(layout, hash_name(with_real_name(tree.root).name), list_hash=list_hash)
        reader = TreeReader(tree, members, [member.name for member in members], layout, strict=True)
        totals = Fingerprints(reader.first_blocks)
        with AtomicFile(target, layout.sidecar_bytes) as new_file:
            write_sidecar(reader, header, new_file, workers, member_list, totals.add)
            if failures := _find_changed(tree, members) | reader.failures:
                for name, reason in failures.items():
                    if not (reason == CHANGED and tree.accept_new_status(name)):
                        errors[name] = reason
                continue
            approve(Coded(members, totals.sums, layout.block_bytes, errors), choose)
            note_origin(tree.root, sidecar, new_file)
            new_file.finish(
                sidecar_access(
                    _shared_access(members), with_real_name(follow_link(tree.root)), target
                )
            )
            backup = install_sidecar(new_file, settings.force)
        if {member.kind for member in members} == {Kind.FOLDER, Kind.LINK}:
            warn(tree.root, "has only symbolic links, which are not followed: no data is protected")
        fields = whole_sidecar_fields(layout)
        fields["file_bytes"] = fields["found_bytes"] = sum(member.size_bytes for member in members)
        return FolderReport(
            status="protected",
            path=tree.root,
            sidecar=sidecar,
            backup=backup,
            member_count=len(members) - 1,
            skipped=tuple(sorted(tree.skipped)),
            errors=tuple(sorted(errors.items())),
            **fields,
        )
    raise changed_error(tree.path_of(min(failures)))


def _find_unreadable(tree: Tree, names: Sequence[str]) -> dict[str, str]:
    """Try to open each file now, since a failure during the pass would cost another pass."""
    errors = {}
    for member in map(tree.members.__getitem__, names):
        if member.size_bytes:
            try:
                os.close(os.open(os.path.join(tree.root, member.name), _PROBE_FLAGS))
            except OSError as error:
                errors[member.name] = cause_of(error)
    return errors


def _find_changed(tree: Tree, members: Sequence[Member]) -> dict[str, str]:
    errors = {}
    for member in members:
        if member.kind == Kind.FILE:
            try:
                if not tree.is_unchanged(
                    member.name, os.lstat(os.path.join(tree.root, member.name))
                ):
                    errors[member.name] = CHANGED
            except OSError as error:
                errors[member.name] = cause_of(error)
    return errors


def _shared_access(members: Sequence[Member]) -> Access:
    """Return the access that all members have in common, which is what their sidecar may allow.

    If they have several owners, the sidecar is given to none of them.
    """
    needed = {Kind.FILE: 0o044, Kind.FOLDER: 0o055, Kind.LINK: 0}
    is_public = all(member.mode & needed[member.kind] == needed[member.kind] for member in members)
    root = members[0]
    owner = (root.uid, root.gid) if all(member.uid == root.uid for member in members) else (-1, -1)
    return Access(0o644 if is_public else 0o600, *owner)
