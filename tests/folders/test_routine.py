"""A model of an archive with a nightly update: no rot is ever recorded, and no edit is lost."""

import os
import random
import shutil

import pytest
from hypothesis import settings

import araext
from tests.files.samples import flip

from .samples import LONG_AGO_NS, grow, rot

ACTIONS = ["edit", "rewrite", "touch", "add", "delete", "copy", "tidy"] + 2 * [
    "move",
    "renumber",
    "rot",
]


class Archive:
    def __init__(self, root, rng):
        self.root, self.rng, self.clock_ns = root, rng, LONG_AGO_NS + 10**15
        grow(root, {f"{n % 3}/{n}": rng.choice([40, 6000, 6000, 20_000]) for n in range(24)})
        for path in (root / "0").iterdir():  # As if they came out of an archive.
            os.utime(path, ns=(LONG_AGO_NS,) * 2)
        self.meant = self.contents()  # What the owner has put there.
        self.backups = set()
        araext.protect(root, 1)
        self.start_day()

    def contents(self):
        files = (path for path in self.root.rglob("*") if path.is_file())
        return {path.relative_to(self.root).as_posix(): path.read_bytes() for path in files}

    def start_day(self):
        # Rot can only be known in what is protected, and has not been written or copied since.
        self.settled, self.rotten = set(self.meant), set()

    def stamp(self, name):
        self.clock_ns += 10**10
        os.utime(self.root / name, ns=(self.clock_ns,) * 2)

    def fresh_name(self):
        self.clock_ns += 1
        return f"{self.rng.randrange(3)}/n{self.clock_ns}"

    def write(self, name, length=None):
        self.meant[name] = self.rng.randbytes(length or self.rng.choice([40, 6000]))
        (self.root / name).write_bytes(self.meant[name])
        self.stamp(name)
        self.settled.discard(name)

    def rename(self, moves):
        for old in moves:
            (self.root / old).rename(self.root / f"{old}.away")
        for old, new in moves.items():
            (self.root / f"{old}.away").rename(self.root / new)
        self.meant = {moves.get(name, name): data for name, data in self.meant.items()}
        self.settled, self.rotten = (
            {moves.get(name, name) for name in names} for names in (self.settled, self.rotten)
        )

    def twins(self, name):
        """The files of its length and time, itself included."""
        stamps = {n: ((s := (self.root / n).stat()).st_size, s.st_mtime_ns) for n in self.meant}
        return sorted(other for other in stamps if stamps[other] == stamps[name])

    def step(self):
        rng, name = self.rng, self.rng.choice(sorted(self.meant))
        action = rng.choice(ACTIONS)
        path, other = self.root / name, self.fresh_name()
        if action in ("edit", "add"):
            self.write(name if action == "edit" else other)
        elif action == "rewrite":
            self.write(name, len(self.meant[name]))
        elif action == "touch":
            for each in {*rng.sample(sorted(self.meant), rng.choice([1, 16]))} - self.rotten:
                self.stamp(each)
                self.settled.discard(each)
        elif action == "move":
            self.rename({name: other})
        elif action == "renumber":  # A cycle, or a chain that ends at a new name.
            names = self.twins(name)
            self.rename(dict(zip(names, [*names[1:], rng.choice([names[0], other])], strict=True)))
        elif action == "delete" and len(self.meant) > 18:
            path.unlink()
            del self.meant[name]
        elif action == "copy" and name not in self.rotten:
            shutil.copy2(path, self.root / other)
            self.meant[other] = self.meant[name]
            if rng.random() < 0.5:
                self.stamp(other)
            else:  # Nothing tells which of the two is the protected one.
                self.settled.discard(name)
        elif action == "rot" and name in self.settled - self.rotten:
            # Twins that have moved are told apart by their first blocks.
            first = (
                4096 if len(self.twins(name)) > 1 or path.stat().st_mtime_ns == LONG_AGO_NS else 0
            )
            if first < len(self.meant[name]):
                rot(path, flip(rng.randrange(first, len(self.meant[name]))))
                self.rotten.add(name)
        elif action == "tidy" and self.backups:
            self.backups.pop().unlink()

    def copy_without_times(self):
        for name in self.contents():
            self.stamp(name)

    def night(self, quick):
        report = araext.protect(self.root, update=True, drop_missing=True, quick=quick)
        if report.unread:  # It has recorded nothing, so the next full update must find the rot.
            report = araext.protect(self.root, update=True, drop_missing=True)
        wrong = {
            name for name, data in self.contents().items() if self.meant.get(name, data) != data
        }
        assert set(report.damaged) - set(report.in_doubt) <= wrong <= set(report.damaged)
        if not report.ok:  # The owner knows which of the doubtful changes were edits.
            repaired = araext.repair(self.root, only=wrong, purge=self.rng.random() < 0.5)
            self.backups.update(repaired.backups)
            edits = {*report.in_doubt, *(report.missing if report.times_lost else ())} - wrong
            assert araext.protect(self.root, update=True, drop_missing=True, accept=edits).ok
        backups = {path.relative_to(self.root).as_posix() for path in self.backups}
        assert {n: d for n, d in self.contents().items() if n not in backups} == self.meant
        verdict = araext.verify(self.root)
        assert (verdict.status, verdict.damaged_count, set(verdict.new)) == ("intact", 0, backups)
        self.start_day()


@pytest.mark.parametrize("has_attributes", [True, False] if hasattr(os, "setxattr") else [False])
@pytest.mark.parametrize("seed", range(max(8, settings().max_examples // 10)))
def test_the_routine(tmp_path, seed, has_attributes, monkeypatch):
    if not has_attributes:
        monkeypatch.delattr("os.setxattr", raising=False)
        monkeypatch.delattr("os.getxattr", raising=False)
        monkeypatch.setattr("os.listxattr", lambda *_, **__: [], raising=False)
    monkeypatch.setattr("os.fsync", lambda _: None)
    monkeypatch.setattr("araext.disk.changes._CLOCK_TICK_SECONDS", 0)
    rng = random.Random(seed)
    archive = Archive(tmp_path / "archive", rng)
    for _ in range(20):
        while archive.backups and not has_attributes:  # Only their times mark them there.
            archive.backups.pop().unlink()
        if rng.random() < 0.1:
            rot(archive.root / rng.choice(sorted(archive.meant)), flip(0))
            archive.copy_without_times()
        else:
            for _ in range(rng.randrange(5)):
                archive.step()
        archive.night(quick=rng.random() < 0.5)
