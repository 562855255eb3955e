"""Any sequence of writes, damage, heals, interrupts and failing system calls, on real files.

A read gives an object that was written, whole, or an error. No operation makes a readable object
unreadable, except by replacing it with a readable one. What is readable is worked out from the
bytes on the disk and the reference's records, without the library.
"""

import contextlib
import errno
import io
import itertools
import os
import random
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import araext
from araext import DecodeError, FileWarning

from . import reference
from .samples import flipped

PATH_COUNT, SEGMENT_BYTES = 6, 40
PLACES = st.integers(0, PATH_COUNT - 1)
ORDERS = st.permutations(range(PATH_COUNT))
CALLS = ["replace", "replace", "link", "rename", "fsync", "pwrite", "open", "stat", "unlink"]
ERRORS = [KeyboardInterrupt, MemoryError, errno.EIO, errno.ENOSPC, errno.EMFILE]


class Fault(NamedTuple):
    call: str
    numbers: set  # Which calls of that function fail, from 0.
    error: object
    is_done_first: bool  # An interrupt can come just after the call.


FAULTS = st.none() | st.builds(
    Fault,
    st.sampled_from([name for name in CALLS if hasattr(os, name)]),
    st.sets(st.integers(0, 7), min_size=1) | st.builds(range, st.integers(0, 20), st.just(999)),
    st.sampled_from(ERRORS),
    st.booleans(),
)


class Written(NamedTuple):
    data: bytes
    k: int
    files: list

    def shard_counts(self, contents):
        """How many different shards of each segment lie, intact, in their places."""
        step = 64 + -(-SEGMENT_BYTES // self.k)
        return [
            sum(
                any(content.startswith(file[at : at + step], at) for content in contents)
                for file in self.files
            )
            for at in range(0, len(self.files[0]), step)
        ]

    def margin(self, contents):
        return min(self.shard_counts(contents)) - self.k


def read_all(paths):
    """It makes none of the calls that may be set to fail."""
    return [path.read_bytes() for path in paths if os.access(path, os.F_OK)]


class Disks(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp()).resolve()
        self.paths = [self.folder / str(place % 2) / str(place) for place in range(PATH_COUNT)]
        for path in self.paths:
            path.parent.mkdir(exist_ok=True)
        self.written = {}
        self.rng = random.Random(0)

    def teardown(self):
        shutil.rmtree(self.folder)

    def readable_ids(self, contents):
        return {key for key, each in self.written.items() if each.margin(contents) >= 0}

    def attempt(self, call, fault):
        """Return the outcome, the temporary files that it names, and all files at each rename."""

        def failing(*arguments, **options):
            if next(numbers) not in fault.numbers:
                return real(*arguments, **options)
            if fault.is_done_first and fault.error is KeyboardInterrupt and fault.call != "open":
                real(*arguments, **options)
            raise OSError(fault.error, "injected") if type(fault.error) is int else fault.error

        def replace(*arguments, real=os.replace):
            real(*arguments)
            moments.append(read_all(self.paths))

        numbers, moments = itertools.count(), []
        with contextlib.ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore", category=FileWarning))
            stack.enter_context(mock.patch("os.fsync"))  # It takes most of the time.
            stack.enter_context(mock.patch("os.replace", replace))
            if fault:
                real = getattr(os, fault.call)
                stack.enter_context(mock.patch(f"os.{fault.call}", failing))
            try:
                outcome = call()
            except (OSError, ValueError, DecodeError, KeyboardInterrupt, MemoryError) as error:
                outcome = error
        told = str([getattr(outcome, "__notes__", ()), getattr(outcome, "reasons", ())])
        left = list(self.folder.glob("*/.araext-*"))
        kept = read_all(path for path in left if path.name in told)
        assert fault or not left
        for path in left:
            path.unlink()
        return outcome, kept, moments

    @initialize(k=st.integers(1, PATH_COUNT))
    def start(self, k):
        self.write(range(PATH_COUNT), PATH_COUNT, k, 0, 100, False, False, None)

    @rule(
        order=ORDERS,
        n=st.integers(1, PATH_COUNT) | st.just(PATH_COUNT),
        k=st.integers(1, PATH_COUNT),
        spare_count=st.integers(0, 2),
        length=st.integers(0, 130),
        force=st.sampled_from([True, True, False]),
        as_file=st.booleans(),
        fault=FAULTS,
    )
    def write(self, order, n, k, spare_count, length, force, as_file, fault):
        def call():
            if not as_file:
                return araext.split_file(io.BytesIO(data), targets, **options)
            with araext.open_shard_files(targets, "wb", **options) as file:
                file.write(data)
            return file.report

        def urandom(count):
            return object_id.to_bytes(8) if next(draws) == 0 else self.rng.randbytes(count)

        k, data, targets = min(k, n), self.rng.randbytes(length), [self.paths[i] for i in order[:n]]
        object_id, draws = self.rng.getrandbits(64), itertools.count()
        options = {"k": k, "segment_bytes": SEGMENT_BYTES, "force": force, "threads": 1}
        options["min_targets"] = max(k, n - spare_count)
        new = Written(data, k, reference.files(data, k, n, SEGMENT_BYTES, object_id))
        self.written[object_id], before = new, read_all(self.paths)
        with mock.patch("os.urandom", urandom):
            outcome, kept, _ = self.attempt(call, fault)
        after = read_all(self.paths)
        assert after == before or new.margin(after + kept) >= 0
        if isinstance(outcome, araext.ShardFileReport):
            assert new.margin(after) >= n - len(outcome.bad) - k >= 0
        else:
            assert fault or (isinstance(outcome, FileExistsError) and not force)

    # Chance alone would seldom come to these two, in which most can be lost.
    @rule(k=st.integers(4, PATH_COUNT), first_number=PLACES, error=st.sampled_from(ERRORS))
    def overwrite_until_renames_fail(self, k, first_number, error):
        fault = Fault("replace", range(first_number, 999), error, False)
        self.write(range(PATH_COUNT), PATH_COUNT, k, 0, 100, True, False, fault)

    @rule(order=ORDERS, n=st.integers(1, 2))
    def overwrite_few_files_and_repair(self, order, n):
        self.write(range(PATH_COUNT), PATH_COUNT, 2, 0, 100, True, False, None)
        self.write(order, n, 1, 0, 100, True, False, None)
        self.repair(order, False, None, None)

    @rule(place=PLACES, at=st.integers(0, 999), kind=st.sampled_from("ffffcde"))
    def damage(self, place, at, kind):
        path = self.paths[place]
        if content := b"".join(read_all([path])):
            at %= len(content)
            path.write_bytes({"f": flipped(content, at), "c": content[:at]}.get(kind, b""))
            if kind == "d":
                path.unlink()

    @rule(first=PLACES, second=PLACES, kind=st.sampled_from(["copy", "swap", "swap ends"]))
    def mix_up(self, first, second, kind):
        a, b = (b"".join(read_all([self.paths[place]])) for place in (first, second))
        if kind == "swap ends" and a[12:20] == b[12:20]:
            half = len(b) // 2
            a, b = b[:half] + a[half:], a[:half] + b[half:]
        self.paths[second].write_bytes(a)
        if kind != "copy":
            self.paths[first].write_bytes(b)

    @rule(order=ORDERS)
    def scrub(self, order):
        paths, before = [self.paths[place] for place in order], read_all(self.paths)
        report, *_ = self.attempt(lambda: araext.scrub_files(paths), None)
        assert read_all(self.paths) == before
        if not isinstance(report, DecodeError):
            found = self.written[report.object_id]
            good = [paths[at].read_bytes() for at in range(PATH_COUNT) if at not in report.bad]
            assert report.margin == found.margin(before)
            assert sorted(good) == sorted(set(before) & set(found.files))

    @rule(order=ORDERS, force=st.booleans(), choice=st.none() | st.integers(0, 9), fault=FAULTS)
    def repair(self, order, force, choice, fault):
        paths, before = [self.paths[place] for place in order], read_all(self.paths)
        ids = sorted(readable := self.readable_ids(before))
        named = ids[choice % len(ids)] if ids and choice is not None else None
        options = {"repair": True, "force": force, "object_id": named, "threads": 1}
        report, _, moments = self.attempt(lambda: araext.scrub_files(paths, **options), fault)
        after = read_all(self.paths)
        healed = [each for each in self.written.values() if set(each.files) & {*after} - {*before}]
        # The shards of a file that the scrub could not reach were no part of the margin it found.
        has_seen_all = not (fault and fault.call == "stat" and min(fault.numbers) < PATH_COUNT)
        for each, moment in itertools.product(healed, moments if has_seen_all else ()):
            counts = zip(each.shard_counts(moment), each.shard_counts(before), strict=True)
            assert all(now >= earlier for now, earlier in counts)
        if force or named is not None:
            assert self.readable_ids(after) or not readable
        else:
            assert self.readable_ids(after) == readable
        for place in report.rebuilt if isinstance(report, araext.ShardFileReport) else ():
            assert paths[place].read_bytes() in self.written[report.object_id].files

    @rule(order=ORDERS | st.just(range(PATH_COUNT)), fault=FAULTS)
    def heal_by_rebuilding(self, order, fault):
        def call():
            bad = araext.scrub_files(paths).bad
            return araext.rebuild_files(paths, {i: paths[i] for i in bad}, force=True, threads=1)

        paths, before = [self.paths[place] for place in order], read_all(self.paths)
        _, kept, _ = self.attempt(call, fault)
        assert self.readable_ids(read_all(self.paths) + kept) or not self.readable_ids(before)

    @invariant()
    def a_read_gives_a_whole_object_or_an_error(self):
        contents = read_all(self.paths)
        for object_id in [None, *self.readable_ids(contents)]:
            target = io.BytesIO()
            try:
                report = araext.join_file(self.paths, target, object_id=object_id)
            except DecodeError:
                assert object_id is None
            else:
                assert target.getvalue() == self.written[report.object_id].data


TestDisks = Disks.TestCase
TestDisks.settings = settings(
    max_examples=2 * settings.default.max_examples, stateful_step_count=20
)
