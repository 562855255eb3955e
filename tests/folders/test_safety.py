"""Whatever goes wrong at whichever step, each file is as it was or repaired."""

import contextlib
import itertools
import os
import shutil
import signal
import threading
from functools import partial

import pytest

import araext
from araext.files.reading import Reader
from tests.files.samples import flip, posix_only
from tests.files.test_safety import FAULTS, fault_at

from .samples import Folder, rot, snapshot

pytestmark = posix_only


@pytest.fixture
def scenes(tmp_path, monkeypatch):
    """Gives a step and a folder that is damaged afresh, and checks the folder afterwards."""
    monkeypatch.setattr("os.fsync", lambda _: None)
    monkeypatch.setattr("araext.disk.changes._CLOCK_TICK_SECONDS", 0)
    folder = Folder(tmp_path / "tree", {"a": 500, "sub/b": 70, "sub/c": 0})

    def each():
        for step in itertools.count():
            rot(folder / "a", flip(0))
            shutil.rmtree(folder / "sub")
            before = snapshot(folder.root)
            yield step, folder
            found = snapshot(folder.root)
            assert before["a"] in (found["a"], found.get("a.1"))
            for name in "a", "sub/b", "sub/c":
                assert found.get(name) in (before.get(name), folder.original[name])
            assert araext.repair(folder.root).ok
            for extra in *folder.root.rglob("a.*"), *folder.root.rglob(".araext-*.tmp"):
                extra.unlink()
            files = {name: snapshot(folder.root)[name] for name in ("a", "sub/b", "sub/c")}
            assert files.items() <= folder.original.items()

    return each()


@pytest.mark.parametrize("kind", FAULTS)
def test_an_error_at_each_step(scenes, kind):
    named = set()
    for step, folder in scenes:
        with fault_at(step, *FAULTS[kind]) as hit, contextlib.suppress(KeyboardInterrupt):
            named |= {name for name, _ in araext.repair(folder.root, threads=1).errors}
        assert not list(folder.root.rglob(".araext-*"))
        if not hit:
            break
    assert step > 20
    assert kind == "Ctrl-C" or named == {"a", "sub", "sub/b", "sub/c"}


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.filterwarnings("ignore:.*is a temporary file of araext")
def test_a_kill_at_each_step(scenes):
    for step, folder in scenes:
        if (child := os.fork()) == 0:
            try:
                with fault_at(step, lambda: os.kill(os.getpid(), signal.SIGKILL)):
                    araext.repair(folder.root, threads=1)
                os._exit(0)
            finally:
                os._exit(1)
        if (code := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
            break
    assert (code, step > 20) == (0, True)


def test_a_write_during_a_repair_is_not_lost(folder):
    rot(folder / "big", flip(0))

    def write(stage, done, total):
        if (stage, done) == ("repairing", total):
            (folder / "big").write_text("new")

    assert araext.repair(folder.root, purge=True, progress=write).errors[0][0] == "big"
    assert (folder / "big").read_text() == "new"


def test_a_folder_that_turns_into_a_link_during_a_repair_is_not_followed(folder, tmp_path):
    (folder / "docs/a.txt").unlink()

    def swap(stage, done, total):
        if (stage, done) == ("repairing", total):
            (folder / "docs").symlink_to((folder / "docs").rename(tmp_path / "outside"))

    assert not araext.repair(folder.root, progress=swap).ok
    assert not (tmp_path / "outside/a.txt").exists()


@pytest.mark.parametrize("call", [partial(araext.protect, force=True), araext.verify])
def test_a_timeout_from_a_signal_handler_is_no_fault_of_a_member(call, tmp_path, monkeypatch):
    def time_out(*_):
        raise TimeoutError("the deadline")

    def read_and_signal(file, *arguments):
        if not sent and os.path.basename(file.path) == "a":
            sent.append(signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1))
        return read_into(file, *arguments)

    def arm(*_):
        monkeypatch.setattr(Reader, "read_into", read_and_signal)

    (tree := tmp_path / "tree").mkdir()
    (tree / "a").write_bytes(b"abc")
    before = araext.protect(tree).sidecar.read_bytes()
    sent, read_into, handler = [], Reader.read_into, signal.signal(signal.SIGUSR1, time_out)
    try:
        with pytest.raises(TimeoutError, match="the deadline"):
            call(tree, progress=arm)
    finally:
        signal.signal(signal.SIGUSR1, handler)
    assert (tmp_path / "tree.ara").read_bytes() == before
