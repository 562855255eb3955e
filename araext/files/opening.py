"""Opening a file together with its sidecar."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from ..errors import FormatError
from .header import Header, find_header, is_sidecar
from .layout import FolderLayout
from .paths import SUFFIX, hash_name, sidecar_of, spellings
from .reading import Reader, Source
from .spelling import resolve_parent

SourceType = TypeVar("SourceType", bound=Source, covariant=True)


@dataclass(frozen=True)
class ProtectedFile(Generic[SourceType]):
    """A file, which may be missing, and its sidecar."""

    path: Path
    file: SourceType | None
    sidecar: Reader
    header: Header

    @property
    def found_bytes(self) -> int | None:
        return self.file.size_bytes if self.file else None

    @property
    def growth_bytes(self) -> int:
        return (self.found_bytes or 0) - self.header.layout.file_bytes


def has_its_name(protected: ProtectedFile[Source]) -> bool:
    names = spellings(protected.path, protected.sidecar.path)
    return protected.header.name_hash in map(hash_name, names)


def protected_file(path: Path, place: Path | None = None) -> Path:
    """Take FILE.ara for FILE, unless it is no sidecar and has one of its own."""
    if place or path.suffix != SUFFIX:
        return path
    if os.path.lexists(sidecar_of(path)) and not is_sidecar(path):
        return path
    return Path(os.fspath(path).removesuffix(SUFFIX))


@contextlib.contextmanager
def open_protected(path: Path, sidecar_path: Path) -> Iterator[ProtectedFile[Reader]]:
    with contextlib.ExitStack() as stack:
        try:
            file = stack.enter_context(Reader(path))
        except FileNotFoundError:
            file = None
        sidecar = stack.enter_context(open_sidecar(path, sidecar_path))
        yield ProtectedFile(path, file, sidecar, find_header(sidecar))


def open_sidecar(path: Path, sidecar_path: Path) -> Reader:
    if not os.path.isfile(sidecar_path):
        from ..shard_files.records import first_head  # Slow to import, and rarely needed.

        reason = "has no sidecar" if os.path.exists(path) else "no such file, and no sidecar"
        if first_head(path):
            raise FormatError(
                f"{path}: {reason}, and is a shard file; scrub checks it, when given all the "
                "shard files of its object"
            )
        shown = sidecar_path.name if sidecar_path.parent == path.parent else sidecar_path
        raise FormatError(f"{path}: {reason} {shown}{_folder_advice(path, sidecar_path.parent)}")
    return Reader(sidecar_path)


def _folder_advice(path: Path, place: Path) -> str:
    """Point to the sidecar of a folder above `path`, beside that folder or in `place`."""
    for folder in *path.parents[:-1], *resolve_parent(path).parents[:-1]:
        for option, sidecar in (
            ("", sidecar_of(folder)),
            (f" --sidecar {place}", sidecar_of(folder, place)),
        ):
            if os.path.isfile(sidecar) and guards_folder(folder, sidecar):
                return (
                    f", but its folder has {sidecar}; verify{option} {folder} checks that, and "
                    f"repair{option} --only {path} {folder} mends this part alone"
                )
    return ""


def guards_folder(path: Path, sidecar_path: Path) -> bool:
    """Whether a sidecar is a folder's. If it cannot say, what `path` is now decides."""
    try:
        with Reader(sidecar_path) as sidecar:
            return isinstance(find_header(sidecar).layout, FolderLayout)
    except (OSError, FormatError):
        return os.path.isdir(path)
