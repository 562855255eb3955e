"""Writing sidecars."""

import os
from dataclasses import replace

import xxhash

from ..arguments import check_integer, check_real
from .group import Group
from .header import Header, hash_name, is_sidecar
from .layout import MAX_BLOCK_BYTES, MIN_BLOCK_BYTES
from .paths import PathArgument, check_path, exists_error, is_taken, sidecar_of
from .reading import Reader
from .report import FileReport
from .sizing import MAX_REDUNDANCY, choose_layout
from .workers import Progress, Workers
from .writing import Draft


def protect(
    path: PathArgument,
    redundancy: float = 0.1,
    *,
    force: bool = False,
    block_bytes: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> FileReport:
    """Write the sidecar `FILE.ara`, which can repair the share `redundancy` of the file.

    An existing sidecar raises FileExistsError unless `force` is set, and a file that changes
    meanwhile raises OSError. Blocks have 4,096 bytes by default, or fewer in a small file.
    `threads` defaults to all cores. `progress(stage, done_bytes, total_bytes)` is called on the
    caller's thread.
    """
    path = check_path("path", path)
    redundancy = check_real("redundancy", redundancy, 0, MAX_REDUNDANCY, "(]")
    if block_bytes is not None:
        block_bytes = check_integer("block_bytes", block_bytes, MIN_BLOCK_BYTES, MAX_BLOCK_BYTES)
    workers = Workers.from_arguments(threads, progress)
    sidecar = sidecar_of(path)

    with Reader(path, strict=True) as file:
        if is_sidecar(path):
            raise ValueError(f"{path}: is a sidecar, and protects itself")
        if os.path.exists(sidecar) and os.path.samefile(path, sidecar):
            raise ValueError(f"{sidecar}: is the file itself under another name")
        if is_taken(sidecar) and not force:
            raise exists_error(sidecar, "already exists; --force (force=True) replaces it")
        layout = choose_layout(file.size_bytes, redundancy, block_bytes)
        mode = file.status.st_mode & 0o777
        mtime_ns = max(-(2**63), min(file.status.st_mtime_ns, 2**63 - 1))
        file.settle()
        with Draft(sidecar, layout.sidecar_bytes) as draft:
            write_sidecar(file, Header(layout, mode, mtime_ns, hash_name(path)), draft, workers)
            # Repair blocks give the content away, so no more people may read them.
            draft.seal(mode & 0o666 | 0o600, owner=file.status)
            file.check_unchanged()
            if force:
                draft.replace()
            else:
                draft.publish()

    repair_count = layout.group_count * layout.repair_count
    return FileReport(
        status="protected",
        path=path,
        sidecar=sidecar,
        file_bytes=layout.file_bytes,
        found_bytes=layout.file_bytes,
        sidecar_bytes=layout.sidecar_bytes,
        block_bytes=layout.block_bytes,
        block_count=layout.block_count,
        repair_count=repair_count,
        usable_count=repair_count,
        margin_count=layout.repair_count,
    )


def write_sidecar(file: Reader, header: Header, draft: Draft, workers: Workers) -> Header:
    """Fill `draft`, and return `header` with the hash of what was read."""

    def encode(group: Group) -> bytes:
        hashes, _ = group.read_blocks(file)
        group.encode(hashes)
        group.write_records(draft)
        return group.digest()

    file_hash = xxhash.xxh3_128()
    with workers.each_group(header, "protecting", encode) as digests:
        for digest in digests:
            file_hash.update(digest)
    header = replace(header, file_hash=file_hash.digest())
    for index in range(header.layout.group_count):
        for run in header.layout.runs(index):
            draft.write(header.pack(run.offset), run.offset)
    return header
