"""The one rule for what has become of a protected file, whether alone or as a folder's member.

The other modules gather evidence and act on verdicts. The guide to files has the rule as a table.
"""

import enum
from typing import NamedTuple


class Verdict(enum.Enum):
    INTACT = "intact"
    MOVED = "moved"
    EDITED = "edited"
    DAMAGED = "damaged"
    MISSING = "missing"
    IN_DOUBT = "in doubt"  # It may be damage, or the owner's work.


class Evidence(NamedTuple):
    """How what was found differs from what the sidecar has recorded."""

    is_absent: bool = False
    has_other_name: bool = False
    has_other_content: bool = False
    has_new_time: bool = False
    growth_bytes: int = 0
    # Its name now belongs to something else: a folder or a link in place of a file, or another
    # member that has moved there. A file that was written to during the scan counts too.
    is_replaced: bool = False
    # Its neighbours have new times and their old content, so its own new time proves nothing.
    times_lost: bool = False
    # There is a sign that what was found is another file altogether, which has the same time.
    may_be_another_file: bool = False


def judge(evidence: Evidence) -> Verdict:
    """Content counts first. Where that differs, an edit changes the time, and rot does not."""
    if evidence.is_absent:
        return Verdict.MISSING
    if evidence.is_replaced:
        return Verdict.EDITED
    if not evidence.has_other_content:
        return Verdict.MOVED if evidence.has_other_name else Verdict.INTACT
    if evidence.has_new_time:
        may_be_rot = evidence.times_lost and not evidence.growth_bytes
        return Verdict.IN_DOUBT if may_be_rot else Verdict.EDITED
    may_be_work = evidence.growth_bytes > 0 or evidence.may_be_another_file
    return Verdict.IN_DOUBT if may_be_work else Verdict.DAMAGED


def needs_backup(evidence: Evidence, purge: bool) -> bool:
    """Whether a repair keeps what it replaces. Even a purge keeps what may exist nowhere else."""
    is_unique = evidence.growth_bytes > 0 or evidence.has_other_name or evidence.is_replaced
    return not purge or is_unique or judge(evidence) == Verdict.IN_DOUBT


def has_shrunk(evidence: Evidence, recorded_bytes: int) -> bool:
    """Whether a file has lost most of its length, which an update must not take in silently."""
    return -2 * evidence.growth_bytes > recorded_bytes
