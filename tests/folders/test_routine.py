"""A model of an archive with a nightly update: no rot is ever recorded, and no edit is lost."""

import contextlib
import os
import random
import shutil

import pytest
from hypothesis import settings

import araext
from tests.files.samples import cut, flip

from .samples import LONG_AGO_NS, grow, rot, without_notes

ACTIONS = ["edit", "rewrite", "touch", "add", "delete", "tidy", "overwrite", "gzip"]
ACTIONS += 2 * ["move", "renumber", "copy", "back up"] + 4 * ["rot"]

# Under Wine a night takes ten times as long, and the rules are the same.
SEED_COUNT = 3 if os.name == "nt" else max(16, settings().max_examples // 10)


def contents_of(root):
    files = (path for path in root.rglob("*") if path.is_file())
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in files}


class Archive:
    def __init__(self, root, rng):
        self.root, self.rng, self.clock_ns = root, rng, LONG_AGO_NS + 10**15
        grow(root, {f"{n % 3}/{n}": rng.choice([40, 6000, 6000, 20_000]) for n in range(24)})
        for path in (root / "0").iterdir():  # As if they came out of an archive.
            os.utime(path, ns=(LONG_AGO_NS,) * 2)
        self.meant = contents_of(self.root)  # What the owner has put there.
        self.backups = set()
        araext.protect(root, 1)
        self.start_day()

    def start_day(self):
        self.protected = dict(self.meant)
        # Rot can only be known in a member or its copy that still has the recorded time. For each
        # such file, this has the name under which it was protected.
        self.origins = {name: name for name in self.meant}
        self.rotten, self.handled = set(), []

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
        self.origins.pop(name, None)
        self.rotten.discard(name)

    def forget(self, name):
        self.meant.pop(name, None)
        self.origins.pop(name, None)
        self.rotten.discard(name)

    def rename(self, moves):
        for old in moves:
            (self.root / old).rename(self.root / f"{old}.away")
        for old, new in moves.items():
            (self.root / f"{old}.away").replace(self.root / new)
            if new not in moves:
                self.forget(new)
        self.meant, self.origins = (
            {moves.get(name, name): value for name, value in each.items()}
            for each in (self.meant, self.origins)
        )
        self.rotten = {moves.get(name, name) for name in self.rotten}
        self.handled += moves.values()

    def copy(self, name, target):
        self.forget(target)
        shutil.copy2(self.root / name, self.root / target)
        self.meant[target] = self.meant[name]
        if self.rng.random() < 0.4:
            self.stamp(target)
        elif name in self.origins:
            self.origins[target] = self.origins[name]
        self.handled.append(name)

    def rot(self, name):
        # Twins that have moved are told apart by their starts, which the damage must then spare.
        rng, length = self.rng, len(self.meant[name])
        if self.time_of(name) != LONG_AGO_NS:
            change = rng.choice([flip(rng.randrange(length)), cut(rng.randrange(length)), cut(0)])
        elif length > 4096 and rng.random() < 0.5:
            change = flip(rng.randrange(4096, length))
        else:
            change = cut(rng.choice([30, length - 1]))
        rot(self.root / name, change)
        self.rotten.add(name)

    def heal_what_cannot_be_known(self):
        """Rot in a copy is not the member's, as long as the member has its name."""
        for name in sorted(self.rotten):
            origin = self.origins[name]
            if name != origin and self.meant.get(origin) == self.meant[name]:
                rot(self.root / name, lambda _, name=name: self.meant[name])

    def twins(self, name):
        """The files of its length and time, itself included."""
        stamps = {n: ((s := (self.root / n).stat()).st_size, s.st_mtime_ns) for n in self.meant}
        return sorted(other for other in stamps if stamps[other] == stamps[name])

    def step(self):
        # What has just been moved or copied is the likeliest to be chosen again.
        rng, names = self.rng, sorted(self.meant)
        recent = [name for name in self.handled[-2:] if name in self.meant]
        name = rng.choice(recent if recent and rng.random() < 0.6 else names)
        action, other = rng.choice(ACTIONS), self.fresh_name()
        strangers = [each for each in names if self.time_of(each) != self.time_of(name)]
        if action in ("edit", "add"):
            self.write(name if action == "edit" else other)
        elif action == "rewrite":
            self.write(name, len(self.meant[name]))
        elif action == "touch":
            for each in sorted({*rng.sample(names, rng.choice([1, 16]))} - self.rotten):
                self.stamp(each)
                self.origins.pop(each, None)
        elif action == "move":
            self.rename({name: other})
        elif action == "overwrite" and strangers and len(names) > 18:
            self.rename({name: rng.choice(strangers)})
        elif action == "renumber":  # A cycle, or a chain that ends at a new name.
            names = self.twins(name)
            self.rename(dict(zip(names, [*names[1:], rng.choice([names[0], other])], strict=True)))
        elif action == "delete" and len(names) > 18:
            (self.root / name).unlink()
            self.forget(name)
        elif action == "gzip":  # Other content of another length, under the old time.
            self.rename({name: other})
            self.forget(other)
            self.meant[other] = rng.randbytes(rng.choice([100, 5000]) + self.clock_ns % 900)
            rot(self.root / other, lambda _: self.meant[other])
        elif action == "copy" and name not in self.rotten:
            self.copy(name, other)
        elif action == "back up" and strangers and name not in self.rotten:
            backup = rng.choice(strangers)
            if rng.random() < 0.5:
                self.rename({backup: other})
            self.copy(name, backup)
        elif action == "rot" and name in self.origins.keys() - self.rotten:
            self.rot(name)
        elif action == "tidy" and self.backups:
            self.backups.pop().unlink()

    def time_of(self, name):
        return (self.root / name).stat().st_mtime_ns

    def copy_without_times(self):
        for name in contents_of(self.root):
            self.stamp(name)

    def check_undoing(self, in_place):
        """Undoing all edits gives every member back. It is tried on a copy."""
        trial = self.root.with_name("trial")
        shutil.rmtree(trial, ignore_errors=True)
        trial.mkdir()
        result = trial / self.root.name
        if in_place:
            shutil.copytree(self.root, result)
            shutil.copy(f"{self.root}.ara", trial)
            report = araext.repair(result, undo_edits=True, purge=True)
        else:
            report = araext.repair(self.root, undo_edits=True, output=result)
        assert all("are in use" in reason and not in_place for _, reason in report.errors)
        lost = set(self.protected.values()) - set(contents_of(result).values())
        assert len(lost) <= len(report.errors)

    def night(self, quick):
        report = araext.protect(self.root, update=True, drop_missing=True, quick=quick)
        if report.unread:  # It has recorded nothing, so the next full update must find the rot.
            report = araext.protect(self.root, update=True, drop_missing=True)
        wrong = {
            name
            for name, data in contents_of(self.root).items()
            if self.meant.get(name, data) != data
        }
        assert set(report.damaged) - set(report.in_doubt) <= wrong <= set(report.damaged)
        assert report.times_lost or wrong or report.ok
        if not report.ok:  # The owner knows which of the doubtful changes were edits.
            repaired = araext.repair(self.root, only=wrong, purge=self.rng.random() < 0.5)
            self.backups.update(repaired.backups)
            edits = {*report.in_doubt, *(report.missing if report.times_lost else ())} - wrong
            assert araext.protect(self.root, update=True, drop_missing=True, accept=edits).ok
        backups = {path.relative_to(self.root).as_posix() for path in self.backups}
        assert {n: d for n, d in contents_of(self.root).items() if n not in backups} == self.meant
        verdict = araext.verify(self.root)
        assert (verdict.status, verdict.damaged_count, set(verdict.new)) == ("intact", 0, backups)
        self.start_day()


@pytest.mark.parametrize("has_attributes", [True, False] if hasattr(os, "setxattr") else [False])
@pytest.mark.parametrize("seed", range(SEED_COUNT))
def test_the_routine(tmp_path, seed, has_attributes, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    monkeypatch.setattr("araext.disk.changes._CLOCK_TICK_SECONDS", 0)
    with contextlib.nullcontext() if has_attributes else without_notes():
        pass_nights(Archive(tmp_path / "archive", random.Random(seed)), has_attributes)


def pass_nights(archive, has_attributes):
    rng = archive.rng
    for _ in range(20):
        while archive.backups and not has_attributes:  # Only their times mark them there.
            archive.backups.pop().unlink()
        if rng.random() < 0.1:
            rot(archive.root / rng.choice(sorted(archive.meant)), flip(0))
            archive.copy_without_times()
        else:
            for _ in range(rng.randrange(7)):
                archive.step()
            archive.heal_what_cannot_be_known()
            if rng.random() < 0.5:
                archive.check_undoing(in_place=rng.random() < 0.5)
        archive.night(quick=rng.random() < 0.5)
