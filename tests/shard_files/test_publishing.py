"""Whatever stops a write, one whole object is left."""

import contextlib
import errno
import gc
import inspect
import io
import itertools
import os
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from araext import FileWarning, rebuild_files, scrub_files, split_file
from araext.disk import atomic, locking
from tests.children import child_environment

from .samples import LARGE as DATA
from .samples import contents_of, join, split, write_files

pytestmark = pytest.mark.filterwarnings("error::araext.FileWarning")


@pytest.mark.parametrize("done_count", range(6))
@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_split_that_stops_among_its_renames_leaves_one_object_whole(
    paths, tmp_path, monkeypatch, done_count, error
):
    replace, sync_folder, calls = os.replace, atomic.sync_folder, itertools.count()

    def fail_once(function, *arguments):
        if next(calls) == done_count:
            raise error
        function(*arguments)

    monkeypatch.setattr(os, "replace", partial(fail_once, replace))
    monkeypatch.setattr(atomic, "sync_folder", partial(fail_once, sync_folder))
    with pytest.raises(error):
        split_file(io.BytesIO(b"new"), paths, 3, force=True)
    assert join(paths) == (b"new" if done_count else DATA, ())
    assert join(paths[::-1]) == join(paths)
    assert len(contents_of(tmp_path)) == 6


def test_a_finished_file_that_cannot_be_renamed_is_kept(paths, tmp_path, monkeypatch):
    def replace_the_first_two(source, target, replace=os.replace):
        if target not in paths[:2]:
            raise OSError(5, "Input/output error")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_the_first_two)
    with pytest.raises(OSError, match="Input/output") as caught:
        split_file(io.BytesIO(b"new"), paths, 3, force=True)
    kept = list(tmp_path.glob(".araext-*"))
    assert all(path.name in " ".join(caught.value.__notes__) for path in kept)
    assert join([*paths[:2], *kept]) == (b"new", ())


def interrupt_renames(monkeypatch, is_hit):
    """Ctrl-C comes just after each rename whose number, from 1, `is_hit`."""
    replace, numbers = os.replace, itertools.count(1)

    def interrupted(source, target):
        replace(source, target)
        if is_hit(next(numbers)):
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)


@pytest.mark.parametrize("is_hit", [{5, 7}.__contains__, bool], ids=["twice", "always"])
def test_the_renames_go_on_through_any_number_of_interrupts(tmp_path, monkeypatch, is_hit):
    paths = write_files(tmp_path, split(b"old", 10, 14))
    interrupt_renames(monkeypatch, is_hit)
    with pytest.raises(KeyboardInterrupt):
        split_file(io.BytesIO(b"new"), paths, 10, force=True)
    assert (join(paths), scrub_files(paths).margin) == ((b"new", ()), 4)
    assert len(contents_of(tmp_path)) == 14


def interrupting_call(number):
    """Return a hook that raises as so many functions have been entered since the first rename.

    Python removes a hook that raises, so two interrupts take one for tracing and one for profiling.
    """

    def hook(frame, event, _):
        if event == "call" and not frame.f_code.co_flags & inspect.CO_GENERATOR:
            if entered or frame.f_code is atomic._replace.__code__:
                entered.append(None)
            if len(entered) > number:
                raise KeyboardInterrupt

    entered = []
    return hook


@pytest.mark.parametrize("distance", [1, 2, 3, 5, 8, 13, 21, 34])
def test_two_interrupts_at_any_calls_lose_nothing(tmp_path, monkeypatch, distance):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    for number in range(0, 100, 2):
        (folder := tmp_path / str(number)).mkdir()
        paths = write_files(folder, split(b"old", 4, 5))
        with contextlib.suppress(KeyboardInterrupt):
            try:
                gc.disable()  # The hooks would also interrupt the callbacks of a collection.
                sys.settrace(interrupting_call(number))
                sys.setprofile(interrupting_call(number + distance))
                split_file(io.BytesIO(b"new"), paths, 4, force=True, threads=1)
            finally:
                sys.setprofile(None)
                sys.settrace(None)
                gc.enable()
        if len({scrub_files([path]).object_id for path in paths}) == 1:
            assert join(paths)[0] in (b"old", b"new")
        else:
            assert join([*paths, *folder.glob(".araext-*.tmp")])[0] == b"new"


def test_a_name_that_is_too_long_is_found_before_any_rename(paths, tmp_path):
    before = contents_of(tmp_path)
    with pytest.raises(OSError, match="xxx"):
        split_file(io.BytesIO(b"new"), [*paths[:4], tmp_path / ("x" * 300)], 5, force=True)
    assert contents_of(tmp_path) == before


@pytest.mark.parametrize("force", [False, True])
def test_a_target_that_is_taken_meanwhile_is_found_before_any_rename(tmp_path, force):
    paths = [tmp_path / name for name in "abc"]
    take = paths[2].mkdir if force else paths[2].touch
    with pytest.raises(IsADirectoryError if force else FileExistsError):
        split_file(io.BytesIO(b"new"), paths, 2, force=force, progress=lambda *_: take())
    assert os.listdir(tmp_path) == ["c"]


@pytest.mark.skipif(os.name != "posix", reason="Windows removes no file that is open")
def test_a_temporary_file_that_has_vanished_is_found_before_any_rename(paths, tmp_path):
    def tidy_up(_, done_bytes, total_bytes):
        if done_bytes == total_bytes:
            min(tmp_path.glob(".araext-*")).unlink()

    before = contents_of(tmp_path)
    with pytest.raises(FileNotFoundError, match="vanished"):
        split_file(io.BytesIO(b"new"), paths, 5, force=True, progress=tidy_up)
    assert contents_of(tmp_path) == before


@pytest.mark.skipif(os.name != "posix", reason="needs the sticky bit")
def test_another_users_file_in_a_sticky_folder_is_found_before_any_rename(
    paths, tmp_path, monkeypatch
):
    before = contents_of(tmp_path)
    tmp_path.chmod(0o1777)
    monkeypatch.setattr(os, "geteuid", lambda: tmp_path.stat().st_uid + 1)
    with pytest.raises(PermissionError, match="another user"):
        split_file(io.BytesIO(b"new"), paths, 3, force=True)
    assert contents_of(tmp_path) == before


def test_two_threads_that_split_onto_the_same_paths(tmp_path, monkeypatch):
    def slowly(source, target, replace=os.replace):
        replace(source, target)
        time.sleep(0.002)

    def write(order):
        together.wait()
        split_file(io.BytesIO(bytes([order % 3])), paths[::order], 5, force=True)

    paths, together = [tmp_path / str(index) / "shard" for index in range(6)], threading.Barrier(2)
    for path in paths:
        path.parent.mkdir()
    monkeypatch.setattr(os, "replace", slowly)
    with ThreadPoolExecutor(2) as pool:
        for _ in range(5):
            list(pool.map(write, [1, -1]))
            assert (scrub_files(paths).bad, join(paths)[0] in b"\1\2") == ((), True)
    assert [os.listdir(path.parent) for path in paths] == [["shard"]] * 6


HOLDING = """
import pathlib, sys
from araext.disk.locking import locking
with locking([pathlib.Path("any")]):
    print(flush=True)
    sys.stdin.read()
"""


def test_a_writer_waits_for_another_process_until_that_is_killed(paths, tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "_PATIENT_SECONDS", 0)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": child_environment()}
    with (
        pytest.warns(FileWarning, match="waiting") as warned,
        ThreadPoolExecutor(1) as pool,
        subprocess.Popen([sys.executable, "-c", HOLDING], cwd=tmp_path, **pipes) as holder,
    ):
        holder.stdout.readline()
        writing = pool.submit(split_file, io.BytesIO(b"new"), paths, 3, force=True)
        while not (len(warned) or writing.done()):
            time.sleep(0.01)
        with pytest.raises(TimeoutError):
            writing.result(0.3)
        holder.kill()
        writing.result()
    assert (join(paths), (tmp_path / locking.LOCK_NAME).exists()) == ((b"new", ()), False)


@pytest.mark.skipif(os.name != "posix", reason="Windows replaces no file that is being read")
def test_a_heal_does_not_undo_a_split_that_has_come_between(paths):
    def split_once(stage, done_bytes, total_bytes):
        if stage == "rebuilding" and done_bytes == total_bytes:
            split_file(io.BytesIO(DATA[1:]), paths, 5, force=True)

    paths[1].write_bytes(b"")
    with warnings.catch_warnings(action="ignore"):
        report = scrub_files(paths, repair=True, progress=split_once)
        assert (report.rebuilt, report.failed) == ((), (1,))
        with pytest.raises(OSError, match="changed meanwhile"):
            rebuild_files(paths, {0: paths[0]}, force=True, progress=split_once)
    assert join(paths) == (DATA[1:], ())


@pytest.mark.skipif(os.name != "posix", reason="Windows replaces no file that is being read")
def test_a_heal_does_not_undo_a_split_that_was_among_its_renames(tmp_path):
    def rename_the_rest(stage, done_bytes, total_bytes):
        for path, content in zip(paths[2:], new[2:], strict=True) if stage == "rebuilding" else ():
            path.unlink()
            path.write_bytes(content)

    old, new = split(b"old", 4, 6), split(b"new", 6, 6)
    paths = write_files(tmp_path, new[:2] + old[2:])
    report = scrub_files(paths, repair=True, progress=rename_the_rest)
    assert (report.failed, "replaced meanwhile" in report.reasons[0]) == ((0, 1), True)
    assert join(paths) == (b"new", ())


def test_a_split_from_a_signal_handler_does_not_wait_for_its_own_thread(
    paths, tmp_path, monkeypatch
):
    def handle_a_signal(source, target, replace=os.replace):
        replace(source, target)
        if target == paths[1]:
            split_file(io.BytesIO(b"other"), [tmp_path / "other"], 1)
            with pytest.raises(OSError, match="has interrupted"):
                split_file(io.BytesIO(b"newest"), paths, 3, force=True)

    monkeypatch.setattr(os, "replace", handle_a_signal)
    split_file(io.BytesIO(b"new"), paths, 3, force=True)
    assert (join(paths), join([tmp_path / "other"])) == ((b"new", ()), (b"other", ()))


def test_a_disk_that_vanishes_at_the_first_rename_leaves_the_old_object(tmp_path, monkeypatch):
    def unmount(source, target, replace=os.replace):
        if target == paths[0]:
            (tmp_path / "a").rename(tmp_path / "gone")
        replace(source, target)

    paths = [tmp_path / disk / "shard" for disk in "abc"]
    for path in paths:
        path.parent.mkdir()
    split_file(io.BytesIO(b"old"), paths, 2)
    monkeypatch.setattr(os, "replace", unmount)
    monkeypatch.setattr("araext.shard_files.targets.locking", contextlib.nullcontext)
    with pytest.raises(FileNotFoundError):
        split_file(io.BytesIO(b"new"), paths, 2, force=True)
    assert join(paths) == (b"old", (0,))


class Dying(io.BytesIO):
    def write(self, data):
        if self.tell():
            raise RuntimeError("the store has gone")
        return super().write(data)


def test_min_targets_goes_on_past_targets_that_fail(tmp_path):
    targets = {name: tmp_path / name for name in ("a", "dead/b", "c", "d")}
    targets |= {"none": None, "remote": Dying()}
    report = split_file(io.BytesIO(DATA), targets, 2, min_targets=3)
    assert (report.bad, report.indices) == (("dead/b", "none", "remote"), {"a": 0, "c": 2, "d": 3})
    assert report.reasons["remote"] == "it cannot be written: the store has gone"
    assert join(sorted(tmp_path.iterdir())) == (DATA, ())

    before = contents_of(tmp_path)
    with pytest.raises(RuntimeError, match="has gone") as caught:
        split_file(io.BytesIO(DATA), targets | {"remote": Dying()}, 2, min_targets=4, force=True)
    assert "dead/b" in caught.value.__notes__[0]
    assert contents_of(tmp_path) == before


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("step", ["write", "finish", "replace"])
def test_min_targets_and_a_disk_that_dies_at_any_step(paths, tmp_path, monkeypatch, step, threads):
    def fail(file, *arguments, real=getattr(atomic.AtomicFile, step), **options):  # noqa: B008
        if file.target == paths[0] and (step != "write" or arguments[1]):
            raise OSError(errno.EIO, "Input/output error")
        return real(file, *arguments, **options)

    monkeypatch.setattr(atomic.AtomicFile, step, fail)
    report = split_file(io.BytesIO(DATA[1:]), paths, 3, min_targets=4, force=True, threads=threads)
    assert (report.bad, join(paths)) == ((0,), (DATA[1:], (0,)))
    kept = [path.name in report.reasons[0] for path in tmp_path.glob(".araext-*")]
    assert kept == [True] * (step == "replace")


def test_a_lack_of_descriptors_is_no_dead_disk(tmp_path):
    class Exhausted:
        def write(self, _):
            raise OSError(errno.EMFILE, "Too many open files")

    with pytest.raises(OSError, match="Too many"):
        split_file(io.BytesIO(b"data"), [tmp_path / "a", Exhausted()], 1, min_targets=1)


def test_a_rebuild_writes_the_other_targets_before_it_raises(paths, tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        rebuild_files(paths[2:], {0: tmp_path / "dead" / "0", 1: tmp_path / "one"})
    assert caught.value.__notes__ == ["targets[1] was written"]
    assert (tmp_path / "one").read_bytes() == paths[1].read_bytes()


def test_an_older_object_that_is_left_readable(tmp_path):
    paths = write_files(tmp_path, split(b"old", 3, 10))
    with pytest.warns(FileWarning, match="6 files may be left, and 3 are enough"):
        new = split_file(io.BytesIO(b"new"), paths[:4], 2, force=True)
    assert join(paths)[0] == b"old"
    assert join(paths, object_id=new.object_id)[0] == b"new"
    with pytest.warns(FileWarning, match="may be the newer"):
        rebuild_files(paths, {0: paths[0]}, force=True)


def test_a_replaced_object_that_was_damaged_is_not_warned_of(tmp_path):
    paths = write_files(tmp_path, [b"rot", b"rot", *split(b"old", 2, 6)[2:]])
    split_file(io.BytesIO(b"new"), paths, 2, force=True)
    assert join(paths) == (b"new", ())
