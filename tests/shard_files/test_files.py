"""Paths, arguments, threads and memory."""

import io
import os
import tarfile
import threading

import pytest

import araext
from araext import DecodeError, join_file, open_shard_files, rebuild_files, split_file
from tests.children import can_cap_memory, run_python
from tests.test_limits import CAP

from .samples import LARGE as DATA
from .samples import Pipe, contents_of, join, opened, split


@pytest.mark.parametrize("threads", [1, 3])
def test_paths_are_lost_and_made_again(paths, tmp_path, threads):
    before, steps = contents_of(tmp_path), []
    paths[0].unlink()
    paths[3].write_bytes(b"rot")
    report = join_file(
        paths, tmp_path / "back", threads=threads, progress=lambda *s: steps.append(s)
    )
    assert (report.k, report.n, report.data_bytes, report.bad) == (3, 5, len(DATA), (0, 3))
    assert {step[2] for step in steps} == {steps[-1][1]} == {len(DATA)}
    rebuild_files(paths, {0: paths[0], 3: str(paths[3])}, force=True, threads=threads)
    assert contents_of(tmp_path) == before | {"back": DATA}


@pytest.mark.parametrize("length", [0, 1, 999, 1000, 1001, 3000])
def test_a_pipe_of_unknown_length(length):
    targets = [io.BytesIO() for _ in range(3)]
    split_file(Pipe(DATA[:length]), targets, 2, segment_bytes=1000, progress=lambda *_: None)
    assert join([target.getvalue() for target in targets[1:]]) == (DATA[:length], ())


def test_a_target_that_keeps_what_it_is_given_or_takes_it_in_parts():
    class Keeping(list):
        write = list.append

    class Slow(io.BytesIO):
        def write(self, data):
            return super().write(data[:100])

    targets = [Keeping(), Slow()]
    split_file(io.BytesIO(DATA[:5000]), targets, 2, segment_bytes=1000)
    assert join([b"".join(targets[0]), targets[1].getvalue()]) == (DATA[:5000], ())


def test_a_source_without_data_ready_has_not_ended():
    class Waiting:
        def read(self, _):
            return None

    with pytest.raises(BlockingIOError):
        split_file(Waiting(), [io.BytesIO()], 1)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_a_call_that_is_cut_short_leaves_every_path_as_it_was(paths, tmp_path, threads, error):
    def stop(_, done_bytes, total_bytes):
        if done_bytes > total_bytes / 2:
            raise error

    before, options = contents_of(tmp_path), {"force": True, "threads": threads, "progress": stop}
    thread_count = threading.active_count()
    for call in (
        lambda: split_file(tmp_path / "data", [*paths, tmp_path / "new"], 3, **options),
        lambda: join_file(paths, tmp_path / "data", **options),
        lambda: rebuild_files(paths[1:], {0: paths[0]}, **options),
    ):
        with pytest.raises(error):
            call()
        assert (contents_of(tmp_path), threading.active_count()) == (before, thread_count)


def test_targets_may_be_a_mapping():
    targets = {"east": io.BytesIO(), "west": io.BytesIO()}
    split_file(io.BytesIO(b"data"), targets, 2)
    assert join([target.getvalue() for target in targets.values()]) == (b"data", ())


def test_sources_that_cannot_tell_their_length(paths, tmp_path):
    with tarfile.open(tmp_path / "tar", "w") as archive:
        archive.add(tmp_path / "data", "data")
    with tarfile.open(tmp_path / "tar", "r|") as archive:
        report = split_file(archive.extractfile(archive.next()), [io.BytesIO()], 1)
    assert report.data_bytes == len(DATA)
    if os.path.exists("/proc/self/status"):
        assert split_file("/proc/self/status", [io.BytesIO()], 1, progress=print).data_bytes


def test_a_failed_join_writes_nothing(paths, tmp_path):
    for path in paths:
        os.truncate(path, 400_000)
    before = contents_of(tmp_path)
    with pytest.raises(DecodeError, match="segment 3"):
        join_file(paths, tmp_path / "back")
    assert contents_of(tmp_path) == before


def test_threads_that_cannot_be_started(paths, tmp_path, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    join_file(paths, tmp_path / "back", threads=2)
    assert (tmp_path / "back").read_bytes() == DATA


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_replaced_file_keeps_its_mode_and_its_link(paths, tmp_path):
    (tmp_path / "secret").touch(0o600)
    (tmp_path / "link").symlink_to("secret")
    join_file(paths, tmp_path / "link", force=True)
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "secret").stat().st_mode & 0o777 == 0o600
    assert (tmp_path / "secret").read_bytes() == DATA
    assert join_file(paths, os.devnull).data_bytes == len(DATA)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda p, d: split_file(d, p, 3), FileExistsError, "force"),
        (lambda p, d: join_file(p, d), FileExistsError, "force"),
        (lambda p, d: rebuild_files(p, {0: p[0]}), FileExistsError, "force"),
        (lambda p, d: split_file(d, [p[0], d], 1, force=True), ValueError, "call reads"),
        (lambda p, d: split_file(d, [p[0], p[0]], 1, force=True), ValueError, "different"),
        (lambda p, d: split_file(d, [f"{d}2", f"{d}2"], 1), ValueError, "different"),
        (lambda p, d: split_file(d, [f"{d}2", f"{d}3/x"], 1), FileNotFoundError, "data3"),
        (lambda p, d: split_file(f"{d}2", p, 1, force=True), FileNotFoundError, "data2"),
        (lambda p, d: join_file(p, p[4], force=True), ValueError, "call reads"),
        (lambda p, d: join_file(p, d.parent, force=True), IsADirectoryError, "folder"),
        (lambda p, d: rebuild_files(p, {0: p[4]}, force=True), ValueError, "call reads"),
        (lambda p, d: rebuild_files(p, {5: f"{d}2"}), ValueError, "0 to 4, got 5"),
        (lambda p, d: rebuild_files(p, [f"{d}2"]), TypeError, "mapping"),
        (lambda p, d: split_file(d, p, 6, force=True), ValueError, "k must be from 1 to 5"),
        (lambda p, d: split_file(d, [], 1), ValueError, "at least 1"),
        (lambda p, d: split_file(d, iter(io.BytesIO, 0), 1), ValueError, "256"),
        (lambda p, d: split_file(d, "name", 1), TypeError, "list of files"),
        (lambda p, d: split_file(d, p, 1, segment_bytes=2**31), ValueError, "segment_bytes"),
        (lambda p, d: split_file(io.StringIO(), p, 1), TypeError, "binary mode"),
        (lambda p, d: join_file([5], f"{d}2"), TypeError, r"sources\[0\] must be a path"),
        (lambda p, d: join_file(p, f"{d}2", start=5, stop=4), ValueError, "stop"),
        (lambda p, d: join_file(p, f"{d}2", progress=1), TypeError, "progress"),
        (lambda p, d: split_file(DATA, p, 1, force=True), ValueError, "io.BytesIO"),
        (lambda p, d: split_file(b"data" * 99, p, 1, force=True), OSError, "io.BytesIO"),
        (lambda p, d: split_file(b"data", p, 1, force=True), FileNotFoundError, "io.BytesIO"),
        (lambda p, d: split_file(bytearray(9), p, 1, force=True), TypeError, "io.BytesIO"),
        (lambda p, d: split_file(d, [os.devnull] * 2, 1), ValueError, "different"),
        (lambda p, d: split_file(d, [io.BytesIO()] * 2, 1), ValueError, "different"),
        (lambda p, d: split_file(d, [f"{d}2", None], 1), TypeError, r"targets\[1\]"),
        (lambda p, d: split_file(d, [f"{d}2", None], 1, min_targets=2), ValueError, "only 1"),
        (lambda p, d: split_file(d, p, 3, min_targets=2), ValueError, "min_targets must be"),
        (lambda p, d: split_file(d, p, 3, min_targets=3), FileExistsError, "force"),
        (lambda p, d: araext.join([p[0].read_bytes()]), DecodeError, "shard file, for join_file"),
        (lambda p, d: join_file([p[0].read_bytes()], f"{d}2"), DecodeError, "io.BytesIO"),
        (
            lambda p, d: join_file(opened(araext.split(DATA, 1, 1)), f"{d}2"),
            DecodeError,
            "for join",
        ),
        (lambda p, d: araext.verify(p[0]), araext.FormatError, "scrub checks it"),
        (lambda p, d: join_file(p, f"{d}2", object_id=-1), ValueError, "object_id"),
        (lambda p, d: join_file(p, f"{d}2", object_id=5), DecodeError, "of object 5"),
        (lambda p, d: open_shard_files(p, "r+b"), ValueError, "mode must be"),
        (lambda p, d: open_shard_files(p, k=3), ValueError, "k is for mode 'wb'"),
        (lambda p, d: open_shard_files(p, "wb", force=True), TypeError, "k must be"),
        (lambda p, d: open_shard_files(p, "wb", k=3), FileExistsError, "force"),
        (lambda p, d: open_shard_files(p, "wb", k=3, object_id=1), ValueError, "object_id"),
        (lambda p, d: open_shard_files([d]), DecodeError, "is no shard file"),
        (lambda p, d: araext.scrub_files(p, repair="yes"), TypeError, "repair"),
        (lambda p, d: join_file([], f"{d}2"), DecodeError, "no usable shard file"),
        (lambda p, d: join_file([d], f"{d}2"), DecodeError, "is no shard file"),
    ],
)
def test_bad_arguments_name_the_cause_and_change_nothing(paths, tmp_path, call, error, cause):
    before = contents_of(tmp_path)
    with pytest.raises(error, match=cause):
        call(paths, tmp_path / "data")
    assert contents_of(tmp_path) == before


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_the_same_pipe_twice_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "link").symlink_to("pipe")
    with pytest.raises(ValueError, match="different files"):
        split_file(io.BytesIO(b"data"), [tmp_path / "pipe", tmp_path / "link"], 1)


def test_two_splits_of_the_same_data_do_not_mix():
    with pytest.raises(araext.DecodeError, match="of another object"):
        join([split(b"data", 2, 2)[0], split(b"data", 2, 2)[1]])


THROUGH_LITTLE_MEMORY = """
import os, shutil, araext
split_file, names = araext.split_file, list(map(str, range(14)))
with open("zeros", "wb") as file:
    file.truncate(100_000_000)
cap(24 << 20, 60)
split_file("zeros", names, 10, threads=1)
print(araext.join_file(names[4:], os.devnull, threads=1).data_bytes)
os.remove("3")
assert araext.scrub_files(names, repair=True, threads=1).rebuilt == (3,)
with araext.open_shard_files(names, threads=1) as old:
    with araext.open_shard_files(list("abcde"), "wb", k=4, threads=1) as new:
        shutil.copyfileobj(old, new)
"""


@can_cap_memory
def test_memory_is_a_few_segments(tmp_path):
    result = run_python("-c", CAP + THROUGH_LITTLE_MEMORY, cwd=tmp_path)
    assert result.stdout == "100000000\n", result.stderr
