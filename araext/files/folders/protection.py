"""Writing and refreshing the sidecar of a folder."""

import errno
import os
from collections.abc import Sequence, Set
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import xxhash

from ...disk.access import Access
from ...disk.atomic import AtomicFile
from ..header import Header
from ..paths import follow_link, hash_name, named
from ..protection import (
    Settings,
    check_sidecar_target,
    install_sidecar,
    new_sidecar_fields,
    sidecar_access,
    write_sidecar,
)
from ..reading import CHANGED, changed_error
from ..report import FolderReport
from ..sizing import DEFAULT_REDUNDANCY, Choose, choose_folder_layout
from ..updating import settings_like
from ..workers import Workers
from .blocks import TreeReader
from .members import Kind, Member, pack_members
from .recovery import repair_sidecar
from .scan import FolderScan, State, open_folder
from .tree import BYTES_PER_MEMBER, Tree, reason_of

# The list is part of every group, so a file that fails costs another pass without it.
_MOST_PASSES = 4
_PROBE_FLAGS = os.O_RDONLY | getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)


def protect_folder(path: Path, sidecar: Path, settings: Settings, workers: Workers) -> FolderReport:
    if not named(path).name and sidecar.parent == named(path):
        raise ValueError(f"{path}: has nothing beside it; --sidecar (sidecar=) names a place")
    target = check_sidecar_target(path, sidecar, settings.force)
    return _protect_tree(Tree(path, sidecar), sidecar, target, settings, workers)


def update_folder(
    path: Path, sidecar: Path, settings: Settings, workers: Workers, drop_missing: bool
) -> FolderReport:
    """Take in edits, moves and new members, unless that would give up what could be repaired."""
    with open_folder(path, sidecar) as protected:
        scan = FolderScan(protected, workers)
        found, tree = scan.report(), scan.tree
        is_unreadable = any(entry.state == State.UNREADABLE for entry in scan.entries)
        if (
            found.damaged
            or is_unreadable
            or (found.missing and not (drop_missing and tree.members))
        ):
            return found
        if not (found.missing or found.modified or found.new or _has_new_details(scan)):
            if not found.sidecar_damaged:
                return found
            repair_sidecar(scan)
            return replace(found, status="repaired")
        choose = _layout_chooser(scan.members, len(scan.member_list))
        settings = settings_like(protected.header.layout, choose, settings)
    places = {entry.place for entry in scan.entries}
    del scan  # Its memory is needed for the new list.
    report = _protect_tree(tree, sidecar, follow_link(sidecar), settings, workers, places)
    return replace(
        report,
        missing=found.missing,
        modified=found.modified,
        moved=found.moved,
        new=found.new,
        mtime_changed=found.mtime_changed,
    )


def _has_new_details(scan: FolderScan) -> bool:
    """Whether a name, mode, owner or time differs. A folder's time changes too often to count."""

    def details(member: Member) -> Member:
        return member if member.kind == Kind.FILE else member._replace(mtime_ns=0)

    members = scan.tree.members
    return any(details(entry.member) != details(members[entry.place]) for entry in scan.entries)


def _layout_chooser(members: Sequence[Member], list_bytes: int) -> Choose:
    sizes = np.fromiter((member.size_bytes for member in members), np.int64, len(members))
    return partial(choose_folder_layout, sizes, list_bytes)


def _protect_tree(
    tree: Tree,
    sidecar: Path,
    target: Path,
    settings: Settings,
    workers: Workers,
    protected: Set[str] = frozenset(),
) -> FolderReport:
    """Write the sidecar without the files that fail, unless one of `protected` cannot be read."""
    workers = replace(workers, spent_bytes=BYTES_PER_MEMBER * len(tree.members))
    errors = tree.errors | _find_unreadable(tree)
    for _ in range(_MOST_PASSES):
        for name in errors.keys() & protected:
            if errors[name] != CHANGED:
                raise OSError(errno.EIO, errors[name], os.fspath(tree.path_of(name)))
        tree.wait_for_clock()
        members = [m for m in tree.members.values() if m.kind != Kind.FILE or m.name not in errors]
        member_list = pack_members(members)
        choose = _layout_chooser(members, len(member_list))
        layout = choose(settings.redundancy or DEFAULT_REDUNDANCY, settings.block_bytes)
        list_hash = xxhash.xxh3_64_intdigest(member_list)
        header = Header(layout, hash_name(named(tree.root).name), list_hash=list_hash)
        reader = TreeReader(tree, members, [member.name for member in members], layout, strict=True)
        with AtomicFile(target, layout.sidecar_bytes) as new_file:
            write_sidecar(reader, header, new_file, workers, member_list)
            if failures := _find_changed(tree, members) | reader.failures:
                for name, reason in failures.items():
                    if not (reason == CHANGED and tree.accept_new_status(name)):
                        errors[name] = reason
                continue
            new_file.finish(
                sidecar_access(_shared_access(members), named(follow_link(tree.root)), target)
            )
            backup = install_sidecar(new_file, settings.force)
        fields = new_sidecar_fields(layout)
        fields["file_bytes"] = fields["found_bytes"] = sum(member.size_bytes for member in members)
        return FolderReport(
            path=tree.root,
            sidecar=sidecar,
            backup=backup,
            member_count=len(members) - 1,
            skipped=tuple(sorted(tree.skipped)),
            errors=tuple(sorted(errors.items())),
            **fields,
        )
    raise changed_error(tree.path_of(min(failures)))


def _find_unreadable(tree: Tree) -> dict[str, str]:
    """Find the usual failure before it costs a pass."""
    errors = {}
    for member in tree.members.values():
        if member.size_bytes:
            try:
                os.close(os.open(os.path.join(tree.root, member.name), _PROBE_FLAGS))
            except OSError as error:
                errors[member.name] = reason_of(error)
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
                errors[member.name] = reason_of(error)
    return errors


def _shared_access(members: Sequence[Member]) -> Access:
    """Return what is allowed for every member. Of several owners, none gets the sidecar."""
    needed = {Kind.FILE: 0o044, Kind.FOLDER: 0o055, Kind.LINK: 0}
    is_public = all(member.mode & needed[member.kind] == needed[member.kind] for member in members)
    root = members[0]
    owner = (root.uid, root.gid) if all(member.uid == root.uid for member in members) else (-1, -1)
    return Access(0o644 if is_public else 0o600, *owner)
