"""Which sources a read opens and asks, when, and on which threads."""

import errno
import io
import os
import threading
import time
from functools import partial

import pytest

import araext
from araext import DecodeError, join_file, open_shard_files, scrub_files
from araext.shard_files import sources as sources_module
from tests.children import run_python

from .samples import LARGE, Watched, flipped, join, split, write_files

DATA = LARGE[:20_500]
FILES, RECORD = split(DATA, 4, 6, 1000), 64 + 250


@pytest.fixture(autouse=True)
def no_source_is_slow_by_chance(monkeypatch):
    monkeypatch.setattr(sources_module, "_SLOW_SECONDS", 60)


class Store:
    """Gives callables for some files, and notes what becomes of those that they open."""

    def __init__(self, contents, before_read=lambda index: None):
        self.opened, self.most_open = [], 0
        self.openers = [partial(self._open, *each) for each in enumerate(contents)]
        self._before_read = before_read

    def _open(self, index, content):
        def read(length):
            self._before_read(index)
            return Watched.read(file, length)

        file = Watched(content)
        file.index, file.read = index, read
        self.opened.append(file)
        self.most_open = max(self.most_open, sum(not each.closed for each in self.opened))
        return file

    def indices(self):
        return sorted(file.index for file in self.opened)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("start", "stop", "shards"),
    [
        (0, 10, {0: [0]}),
        (5600, 5700, {2: [5]}),
        (5499, 5501, {1: [5], 2: [5]}),
        (5990, 6010, {3: [5], 0: [6]}),
        (20_380, 20_999, {3: [20]}),  # The last segment has shorter shards.
    ],
)
def test_a_range_reads_only_the_shards_that_hold_it(start, stop, shards, order):
    files = list(map(Watched, FILES))
    assert join(files[::order], start=start, stop=stop) == (DATA[start:stop], ())
    bodies = [{at // RECORD for at in file.places if at % RECORD >= 64} for file in files]
    assert {index: sorted(read) for index, read in enumerate(bodies) if read} == shards


@pytest.mark.parametrize("start", [5600, 19_600, 20_300])
def test_a_range_of_paths_needs_only_the_shard_that_holds_it(tmp_path, start):
    number, index = start // 1000, 2
    damaged = [flipped(file, number * RECORD + 100) for file in FILES]
    paths = write_files(tmp_path, [*damaged[:index], FILES[index], *damaged[index + 1 :]])
    assert join(paths, start=start, stop=start + 9) == (DATA[start : start + 9], ())


def test_a_range_whose_shard_is_damaged_is_decoded():
    files = [*FILES[:2], flipped(FILES[2], 5 * RECORD + 300), *FILES[3:]]
    assert join(files, start=5500, stop=5510) == (DATA[5500:5510], (2,))
    with pytest.raises(DecodeError, match="segment 5"):
        join(files[:4], start=5500, stop=5510)


def test_callables_are_called_only_when_needed_and_their_files_are_closed():
    store, thread_count = Store(FILES), threading.active_count()
    assert join(store.openers) == (DATA, ())
    assert store.indices() == [0, 1, 2, 3]
    assert all(file.closed for file in store.opened)
    assert threading.active_count() == thread_count


def test_a_callable_that_raises_is_an_absent_source():
    def refuse():
        calls.append(None)
        raise KeyError("no such bucket")

    calls, sources = [], [refuse, lambda: "a name", *Store(FILES).openers[2:]]
    report = scrub_files(sources)
    assert (report.bad, report.margin, len(calls)) == ((0, 1), 0, 1)
    assert "no such bucket" in report.reasons[0]
    assert "must be a binary file" in report.reasons[1]


def test_callables_are_read_side_by_side_and_other_files_by_the_caller():
    together = threading.Barrier(3, timeout=20)
    store, own = Store(FILES[:3], lambda _: together.wait()), Watched(FILES[3])
    assert join([*store.openers, own]) == (DATA, ())
    assert own.threads == {threading.current_thread()}
    assert not own.closed


def test_a_small_range_takes_two_rounds_of_reads():
    reads, together = [], threading.Barrier(4, timeout=20)

    def note(index):
        reads.append(index)
        if reads.count(index) == 1:
            together.wait()

    assert join(Store(FILES, note).openers, start=5600, stop=5700) == (DATA[5600:5700], ())
    assert (sorted(reads[:4]), reads[4:]) == ([0, 1, 2, 3], [2])


def test_a_slow_store_is_asked_last(monkeypatch):
    monkeypatch.setattr(sources_module, "_SLOW_SECONDS", 0.3)
    store = Store(FILES, lambda index: time.sleep(0.6 if index == 1 else 0))
    with open_shard_files(store.openers) as file:
        assert (file.read(), file.seek(5300), file.read(9)) == (DATA, 5300, DATA[5300:5309])
    assert ([len(file.places) for file in store.opened if file.index == 1], file.report.bad) == (
        [64],
        (),
    )
    assert (
        join(Store(FILES[:4], lambda index: time.sleep(0.6 * (index == 1))).openers, stop=9)[0]
        == DATA[:9]
    )


def test_a_file_whose_read_has_failed_is_opened_again():
    def fail_once(index):
        if index == 0 and not failures:
            failures.append(None)
            raise TimeoutError

    failures = []
    store = Store(FILES[:4], fail_once)
    assert join(store.openers) == (DATA, (0,))
    assert store.indices() == [0, 0, 1, 2, 3]


HANGING = """
import io, signal, threading, time, araext
def hang():
    time.sleep(0.2)
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    time.sleep(600)
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    araext.join_file([hang], io.BytesIO())
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a signal to one thread")
def test_a_store_that_hangs_does_not_keep_a_program_from_ending():
    assert run_python("-c", HANGING).stdout == "interrupted\n"


def test_a_reader_that_is_left_open_does_not_keep_a_program_from_ending(tmp_path):
    write_files(tmp_path, split(b"data", 1, 1))
    program = "import araext; kept = araext.open_shard_files([lambda: open('0.shard', 'rb')])"
    result = run_python("-c", program, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")


def test_few_more_than_k_files_are_open():
    store = Store(split(b"old", 3, 60)[:20] + split(DATA, 3, 60, 1000)[20:])
    assert join(store.openers)[0] == DATA
    assert store.most_open <= 3 + 4


UNDER_A_LIMIT = """
import io, resource, sys, araext
names = [f"{index}.shard" for index in range(256)]
resource.setrlimit(resource.RLIMIT_NOFILE, (int(sys.argv[1]),) * 2)
araext.join_file(names, sys.stdout.buffer)
print("", len(araext.scrub_files(names).bad))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on descriptors")
def test_a_limit_on_descriptors(tmp_path):
    write_files(tmp_path, split(b"old", 20, 256)[:40] + split(b"new", 20, 256)[40:])
    assert run_python("-c", UNDER_A_LIMIT, "64", cwd=tmp_path).stdout == "new 40\n"
    result = run_python("-c", UNDER_A_LIMIT, "16", cwd=tmp_path)
    assert (result.stdout, "OSError: [Errno 24]" in result.stderr) == ("", True)


@pytest.mark.parametrize("error", [OSError(errno.EMFILE, "none left"), MemoryError("none left")])
@pytest.mark.parametrize("is_wrapped", [False, True])
def test_an_error_of_the_process_is_no_verdict(error, is_wrapped):
    def fail():
        if is_wrapped:
            raise RuntimeError("none left") from error
        raise error

    with pytest.raises((type(error), RuntimeError), match="none left"):
        join([fail, *FILES[1:]])


def test_an_object_that_can_be_read_wins_over_one_that_cannot():
    old, new = split(b"old", 8, 10), split(b"new", 2, 4)
    assert join(old[:6] + new[:2]) == (b"new", tuple(range(6)))
    assert join([old[0]] * 9 + new[:2])[0] == b"new"


def test_object_id_settles_a_tie():
    old, new = split(b"old", 2, 2), [io.BytesIO(), io.BytesIO()]
    known = araext.split_file(io.BytesIO(b"new"), new, 2).object_id
    files = [*old, *(file.getvalue() for file in new)]
    report = join_file(list(map(io.BytesIO, files)), target := io.BytesIO(), object_id=known)
    assert (target.getvalue(), report.object_id, report.indices) == (b"new", known, {2: 0, 3: 1})


@pytest.mark.parametrize("protocol", ["memory", "file"])
def test_fsspec(tmp_path, protocol):
    fs = pytest.importorskip("fsspec").filesystem(protocol)
    names = [f"{tmp_path.as_posix()}/{index}" for index in range(6)]
    targets = [fs.open(name, "wb") for name in names]
    araext.split_file(io.BytesIO(LARGE), targets, 4)
    for target in targets:
        target.close()
    fs.rm(names[1])
    sources, totals = [partial(fs.open, name, "rb") for name in names], set()
    assert join(sources, progress=lambda *step: totals.add(step[2])) == (LARGE, (1,))
    assert (totals, scrub_files(sources).margin) == ({len(LARGE)}, 1)
    with open_shard_files(sources) as file:
        assert (file.seek(-99, os.SEEK_END), file.read()) == (len(LARGE) - 99, LARGE[-99:])
