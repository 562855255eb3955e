"""The temporary files that a kill or a crash leaves behind."""

import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from .disk.atomic import TEMPORARY_PREFIX, follow_link
from .disk.errors import warn


def warn_of_leftover(path: str) -> None:
    """Warn if a file is named like a temporary one."""
    if re.fullmatch(rf"{re.escape(TEMPORARY_PREFIX)}[0-9a-f]{{16}}\.tmp", os.path.basename(path)):
        from .shard_files.records import first_head  # Slow to import, and rarely needed.

        advice = "it can be deleted"
        if first_head(path):
            advice = "its object may need it: delete it only once scrub finds that object intact"
        warn(
            path,
            "is a temporary file of araext; unless one is running there now, a kill has left it "
            f"behind, and {advice}",
        )


def warn_of_leftovers_beside(files: Iterable[Path]) -> None:
    """Look once in each folder that has one of these files."""
    for folder in dict.fromkeys(follow_link(file).parent for file in files):
        with contextlib.suppress(OSError):  # If it matters, the command will soon tell.
            for name in os.listdir(folder):
                if name.startswith(TEMPORARY_PREFIX):
                    warn_of_leftover(os.fspath(folder / name))
