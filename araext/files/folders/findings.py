"""The evidence on each member of a folder, its verdict, and what they add up to."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ...disk.changes import CHANGED
from ...errors import FormatError
from ..judging import Evidence, Verdict, has_shrunk, judge
from ..opening import has_its_name
from ..origins import is_origin
from ..times import is_same_time
from .members import Kind, Member, folders_above, length_and_time
from .survey import Survey

# A pattern, such as new times on old content, counts only if at least this many files show it.
_LEAST_TELLING_COUNT = 4
_NO_CHANGE = Evidence()  # Most members share this one object.


class MemberEntry(NamedTuple):
    """What has become of one member, or of a double: a further file that may be it, rotted."""

    number: int  # Its index in the sidecar's list.
    member: Member
    place: str  # Its name in the tree now, which differs from the recorded one if it has moved.
    source: str | None  # The file that its blocks were read from: usually `place`, or else a copy.
    evidence: Evidence
    verdict: Verdict | None  # None if it is ignored, or could not be read.
    is_ignored: bool = False
    is_double: bool = False

    @property
    def is_unreadable(self) -> bool:
        return self.verdict is None and not self.is_ignored

    @property
    def may_have_rotted(self) -> bool:
        return self.verdict in (Verdict.DAMAGED, Verdict.IN_DOUBT)

    @property
    def needs_repair(self) -> bool:
        return self.may_have_rotted or self.verdict == Verdict.MISSING


class Findings:
    """An entry for each member, and after those one for each double.

    `wrong_count(number)` says how many of the blocks that were read of a member were not the
    recorded ones, and `failures` why some files could not be read.
    """

    def __init__(
        self,
        survey: Survey,
        wrong_count: Callable[[int], int],
        failures: Mapping[str, str],
    ) -> None:
        self.survey, self._tree = survey, survey.tree
        self._wrong_count, self._failures = wrong_count, failures
        self.errors = self._tree.errors | {
            name: reason
            for name, reason in failures.items()
            if reason != CHANGED and not self._tree.is_ignored(self._tree.members[name])
        }
        self.entries = list(map(self._examine, range(len(survey.members))))
        self.times_lost = self._note_lost_times()
        self._note_other_files()
        self.entries += self._examine_doubles()

    def having(self, *verdicts: Verdict) -> Iterator[MemberEntry]:
        return (entry for entry in self.entries if entry.verdict in verdicts)

    @property
    def _of_members(self) -> list[MemberEntry]:
        return self.entries[: len(self.survey.members)]

    def _examine(self, number: int) -> MemberEntry:
        survey = self.survey
        member, place, source = (
            survey.members[number],
            survey.places[number],
            survey.sources[number],
        )
        found = self._tree.members.get(place)
        if found is None:
            is_special = place in self._tree.skipped
            evidence = Evidence(is_absent=not is_special, is_replaced=is_special)
        elif found.kind != Kind.FILE or member.kind != Kind.FILE:
            is_same = (found.kind, found.target) == (member.kind, member.target)
            evidence = Evidence(has_other_name=place != member.name, is_replaced=not is_same)
        else:
            growth_bytes = found.size_bytes - member.size_bytes
            evidence = Evidence(
                has_other_name=place != member.name,
                # A file is known to differ if the member's blocks were read from another one.
                has_other_content=bool(
                    source != place or growth_bytes or self._wrong_count(number)
                ),
                has_new_time=not is_same_time(found.mtime_ns, member.mtime_ns),
                growth_bytes=growth_bytes,
                is_replaced=place in self._failures or survey.moves.is_taken_by_another(member),
            )
        return self._entry(number, place, _NO_CHANGE if evidence == _NO_CHANGE else evidence)

    def _examine_doubles(self) -> Iterator[MemberEntry]:
        """A double is known to differ from its member, and nothing proves that it ever was that."""
        for place, member in self.survey.moves.doubles.items():
            evidence = Evidence(
                has_other_content=True,
                growth_bytes=self._tree.members[place].size_bytes - member.size_bytes,
                may_be_another_file=True,
            )
            entry = self._entry(self.survey.contents.number_of(member), place, evidence)
            yield entry._replace(is_double=True)

    def _entry(self, number: int, place: str, evidence: Evidence) -> MemberEntry:
        member, source = self.survey.members[number], self.survey.sources[number]
        found = self._tree.members.get(place)
        is_ignored = self._tree.ignore.leaves_out(place, (found or member).kind == Kind.FOLDER)
        is_unreadable = place in self.errors if found else self._tree.is_under_error(place)
        verdict = None if is_ignored or is_unreadable else judge(evidence)
        return MemberEntry(number, member, place, source, evidence, verdict, is_ignored)

    def _add_evidence(self, entry: MemberEntry, **facts: Any) -> None:
        evidence = entry.evidence._replace(**facts)
        self.entries[entry.number] = entry._replace(evidence=evidence, verdict=judge(evidence))

    def _note_lost_times(self) -> bool:
        """Find the folders that were copied without their times, and return whether there are any.

        The files of a folder are sorted into three kinds: those with a new time and their old
        content, those with a new time and other content of the same length, and all others. The
        folder has lost its times if the first kind is more common than each of the other two. A
        subfolder must also have at least _LEAST_TELLING_COUNT of them.
        """
        copied = [e for e in self.having(Verdict.INTACT, Verdict.MOVED) if e.evidence.has_new_time]
        if not copied:
            return False
        rewritten = [
            entry
            for entry in self.having(Verdict.EDITED)
            if not (entry.evidence.growth_bytes or entry.evidence.is_replaced)
        ]
        copied_counts, rewritten_counts = _count_by_folder(copied), _count_by_folder(rewritten)
        present = (e for e in self.entries if e.source and e.place in self._tree.members)
        all_counts = _count_by_folder(entry for entry in present if not entry.is_ignored)
        other_counts = all_counts - copied_counts - rewritten_counts
        untimed = {
            folder
            for folder, count in copied_counts.items()
            if count > max(other_counts[folder], rewritten_counts[folder])
            and (count >= _LEAST_TELLING_COUNT or not folder)
        }
        for entry in rewritten:
            if not untimed.isdisjoint(folders_above(entry.place)):
                self._add_evidence(entry, times_lost=True)
        return bool(untimed)

    def _note_other_files(self) -> None:
        """Look for signs that a file which seems damaged is not the member at all."""
        damaged, survey = [entry for entry in self.entries if entry.may_have_rotted], self.survey
        if not damaged:
            return
        missing_keys = {length_and_time(entry.member) for entry in self.having(Verdict.MISSING)}
        contents = survey.contents.read
        read = {contents.get(name) for e in damaged for name in (e.place, e.source) if name}
        recorded = read.intersection(map(survey.listing.content_of, range(len(survey.members))))
        for entry in damaged:
            wrong_count = self._wrong_count(entry.number)
            is_mostly_wrong = 2 * wrong_count * survey.listing.block_bytes > entry.member.size_bytes
            may_have_moved_here = length_and_time(entry.member) in missing_keys or (
                entry.evidence.has_other_name and not entry.evidence.growth_bytes
            )
            if (
                survey.moves.suspects.is_guess(entry.place, entry.member)
                or contents.get(entry.place) in recorded  # It is a copy of another member.
                or contents.get(entry.source or "") in recorded  # The member is whole elsewhere.
                or (is_mostly_wrong and may_have_moved_here)
            ):
                self._add_evidence(entry, may_be_another_file=True)

    def is_mostly_gone(self, is_excused: Callable[[MemberEntry], bool]) -> bool:
        """Whether over half of the files or of the bytes are missing, not counting the excused."""
        files = [e for e in self._of_members if e.member.kind != Kind.FOLDER and not e.is_ignored]
        unexcused = [entry for entry in files if not is_excused(entry)]
        gone = [entry for entry in unexcused if entry.verdict == Verdict.MISSING]
        # A failed sync leaves names without content. One emptied log is no sign of that.
        emptied_count = sum(map(self._is_emptied, unexcused))
        gone_count = len(gone) + (emptied_count if emptied_count >= _LEAST_TELLING_COUNT else 0)
        # Renumbering the files that are left must not hide how many were deleted.
        gone_count += sum(self.survey.moves.is_taken_by_another(e.member) for e in unexcused)
        is_over_half = 2 * gone_count > len(files) or 2 * _bytes_of(gone) > _bytes_of(files)
        return is_over_half or not self._tree.members

    def _is_emptied(self, entry: MemberEntry) -> bool:
        found = self._tree.members.get(entry.place)
        return bool(entry.member.size_bytes and found and not found.size_bytes)

    def loss_fields(self) -> dict[str, Any]:
        """Return the fields of a report that tell what an update has given up."""
        files = [entry for entry in self._of_members if entry.member.kind != Kind.FOLDER]
        gone = [e for e in files if e.is_ignored or e.evidence.is_absent or e.evidence.is_replaced]
        shrunk = [
            e for e in files if not e.is_ignored and has_shrunk(e.evidence, e.member.size_bytes)
        ]
        return {
            "much_forgotten": 10 * len(gone) > len(files)
            or 10 * _bytes_of(gone) > _bytes_of(files),
            "shrunk": tuple(entry.place for entry in shrunk),
        }

    def fields(self) -> dict[str, Any]:
        """Return the fields of a report that name members."""

        def names(*verdicts: Verdict) -> tuple[str, ...]:
            return tuple(entry.place or "." for entry in self.having(*verdicts))

        in_doubt = self.having(Verdict.IN_DOUBT)
        return {
            "damaged": names(Verdict.DAMAGED, Verdict.IN_DOUBT),
            "in_doubt": names(Verdict.IN_DOUBT),
            "grown": tuple(entry.place for entry in in_doubt if entry.evidence.growth_bytes > 0),
            "missing": names(Verdict.MISSING),
            "modified": names(Verdict.EDITED),
            "ignored": tuple(entry.place for entry in self.entries if entry.is_ignored),
            "moved": tuple(
                (e.member.name, e.place) for e in self.entries if e.evidence.has_other_name
            ),
            "new": tuple(self.survey.new),
            "old_backups": tuple(self.survey.old_backups),
            "skipped": tuple(sorted(self._tree.skipped)),
            "mtime_changed": any(entry.evidence.has_new_time for entry in self.entries),
            "times_lost": self.times_lost,
        }

    def check_identity(self) -> None:
        """Raise FormatError if the sidecar seems to be that of another folder.

        If the folder has the recorded name, it is accepted when at least one of the recorded files
        is still there. It is also accepted when it holds nothing new, as after all was deleted, and
        when the sidecar is known to be its own (see `origins.py`).

        If the folder has another name, it is accepted when half of the recorded files are still
        there, unedited and at their recorded length, or when nothing in it is new or changed.
        """
        protected, new = self.survey.protected, self.survey.new
        path, sidecar = protected.path, protected.sidecar.path
        files = [entry for entry in self._of_members if entry.member.kind == Kind.FILE]
        present = [e for e in files if e.place in self._tree.members]
        new = new or [entry.place for entry in present if entry.evidence.may_be_another_file]
        present = [entry for entry in present if not entry.evidence.may_be_another_file]
        kept_count = sum(
            entry.verdict != Verdict.EDITED and not entry.evidence.growth_bytes for entry in present
        )
        has_other_content = new or kept_count < len(present) or not self._tree.members
        if has_its_name(protected):
            belongs = present or not (files and new) or is_origin(path, sidecar)
        else:
            belongs = not has_other_content or 2 * kept_count >= len(files)
        if not belongs:
            raise FormatError(
                f"{sidecar}: belongs to another folder, or {path} has changed beyond recognition; "
                "under its old name and beside its sidecar it would be accepted"
            )


def _bytes_of(entries: list[MemberEntry]) -> int:
    return sum(entry.member.size_bytes for entry in entries)


def _count_by_folder(entries: Iterable[MemberEntry]) -> Counter[str]:
    return Counter(folder for entry in entries for folder in folders_above(entry.place))
