"""Compare the public interface with that of each release, and fail if a program could break."""

import logging
import re
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

import griffe

ROOT = Path(__file__).parents[1]
RELEASES = ("1c3e724", "f3dae7b", "db843bf")

# Changes to a parameter that no program can be hurt by.
HARMLESS = {
    "protect": {"redundancy"},  # None means the old default, unless a sidecar is being updated.
    "StreamDecoder.__init__": {"max_bytes"},  # The default only grew.
    # Only araext makes these objects, and the parameters were its own.
    "_KeptPlan.__init__": {"code", "threads", "advice", "failure"},
    "SimulationPoint.__init__": {"internal", "_k_sum", "_missing_sum", "_missing_square_sum"},
}

griffe.stdlib_decorators["araext.base.compatibility.added_property"] = {"property", "writable"}


def load(folder: Path) -> griffe.Module:
    """Read the source without running it, so that no release needs to be built."""
    return griffe.load(
        "araext", search_paths=[folder], try_relative_path=False, allow_inspection=False
    )


def check_out(commit: str, folder: Path) -> None:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit, "araext"])
    with tarfile.open(fileobj=BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")


def public_face(package: griffe.Module) -> griffe.Module:
    """Only the names in `araext.__all__` are public, wherever they are defined."""
    face = griffe.Module("araext")
    face.members = {
        str(n): package.members[str(n)] for n in package.exports if str(n) in package.members
    }
    face.exports = package.exports
    return face


def blocked_names(old: griffe.Module, new: griffe.Module) -> Iterator[str]:
    """A new read-only property stops a subclass from setting an attribute of that name."""
    for name, before in old.members.items():
        now = new.members.get(name)
        if not (before.is_class and now is not None and now.is_class):
            continue
        for key, member in now.all_members.items():
            is_new = key not in before.all_members and not key.startswith("_")
            if is_new and "property" in member.labels and "writable" not in member.labels:
                yield f"{name}.{key} is new and cannot be assigned: make it an added_property"


def is_harmless(change: griffe.Breakage) -> bool:
    if change.kind is griffe.BreakageKind.CLASS_REMOVED_BASE:  # griffe looks only at direct bases.
        ancestors = {ancestor.path for ancestor in change.obj.mro()}
        return all(base.canonical_path in ancestors for base in change.old_value)
    parameters = (names for path, names in HARMLESS.items() if change.obj.path.endswith(f".{path}"))
    return getattr(change.old_value, "name", None) in next(parameters, ())


def flags(folder: Path) -> set[str]:
    sources = (path.read_text("utf-8") for path in (folder / "araext").rglob("commands/*.py"))
    return {flag for source in sources for flag in re.findall(r'"(--?[a-z][\w-]*)["/]', source)}


def breaks(old_folder: Path, new_folder: Path) -> list[str]:
    old, new = public_face(load(old_folder)), public_face(load(new_folder))
    changes = griffe.find_breaking_changes(old, new)
    return [
        *(change.explain() for change in changes if not is_harmless(change)),
        *blocked_names(old, new),
        *(f"the flag {flag} is gone" for flag in sorted(flags(old_folder) - flags(new_folder))),
    ]


def main() -> int:
    logging.getLogger("griffe").setLevel(logging.ERROR)
    count = 0
    for commit in RELEASES:
        known = subprocess.run(["git", "-C", ROOT, "cat-file", "-e", commit], capture_output=True)
        if known.returncode:
            print(f"{commit}: NOT COMPARED, as this copy of the project lacks that commit")
            continue
        with tempfile.TemporaryDirectory() as folder:
            check_out(commit, Path(folder))
            found = breaks(Path(folder), ROOT)
        print(f"{commit}: {len(found)} breaking changes", *found, sep="\n  ")
        count += len(found)
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main())
