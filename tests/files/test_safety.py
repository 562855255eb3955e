"""Whatever goes wrong at whichever step, nothing is lost."""

import contextlib
import errno
import itertools
import os
import signal
from types import SimpleNamespace
from unittest import mock

import pytest

import araext

from . import reference
from .samples import BLOCK, Sample, content, flip, no_hard_links, posix_only, small_groups, zero

pytestmark = posix_only

STEPS = (
    "open",
    "pwrite",
    "utime",
    "chown",
    "chmod",
    "fsync",
    "link",
    "rename",
    "replace",
)


@contextlib.contextmanager
def fault_at(step, fault, after=False):
    """Call `fault` around the system call of that number. Yields a list of what was hit."""
    counter, hit = itertools.count(), []

    def guard(name, real):
        def call(*arguments, **options):
            if next(counter) != step:
                return real(*arguments, **options)
            hit.append(name)
            if after:
                real(*arguments, **options)
            return fault()

        return call

    calls = {name: guard(name, getattr(os, name)) for name in STEPS if hasattr(os, name)}
    with mock.patch.multiple(os, **calls):
        yield hit


def raising(error):
    def fault():
        raise error

    return fault


FAULTS = {
    "full disk": (raising(OSError(errno.ENOSPC, "No space left on device")), False),
    "I/O error": (raising(OSError(errno.EIO, "Input/output error")), True),
    "Ctrl-C": (raising(KeyboardInterrupt()), True),
}


class Scene:
    """A damaged file and sidecar that can be set up again and again."""

    def __init__(self, folder, variant):
        sizes = 1024, 128, 4, 2, 3, 1  # Few extents and runs, and so few writes.
        self.sample = sample = Sample(folder / "file", content(sizes[0]))
        sample.sidecar_data = reference.sidecar(sample.data, sizes)
        sample.sidecar.write_bytes(sample.sidecar_data)
        self.damaged = sample.damage(flip(999))  # In the second group, so the first is copied late.
        self.damaged_sidecar = sample.damage_sidecar(zero(0, 50))
        self.variant = variant

    def reset(self):
        for path in self.sample.path.parent.iterdir():
            path.unlink()
        self.sample.path.write_bytes(self.damaged)
        self.sample.sidecar.write_bytes(self.damaged_sidecar)

    def file_system(self):
        return no_hard_links() if self.variant == "no hard links" else contextlib.nullcontext()

    def repair(self):
        output = self.sample.path.with_name("out") if self.variant == "output" else None
        araext.repair(self.sample.path, output=output, purge=self.variant == "purge", threads=1)

    def check(self):
        """Return the names of temporary files."""
        sample, found = self.sample, self.sample.folder()
        file, backup = found.pop("file"), found.pop("file.1", None)
        assert file in (self.damaged, sample.data)
        assert found.pop("file.ara") in (self.damaged_sidecar, sample.sidecar_data)
        assert found.pop("out", sample.data) == sample.data
        assert backup in (None, self.damaged)
        assert self.damaged in (file, backup) or self.variant == "purge"
        assert all(name.startswith(".araext-") and name.endswith(".tmp") for name in found)
        return list(found)


@pytest.fixture(params=["backup", "purge", "output", "no hard links"])
def scene(request, tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)  # It stays a step, but takes no time.
    monkeypatch.setattr("araext.disk.changes._CLOCK_TICK_SECONDS", 0)
    return Scene(tmp_path, request.param)


@pytest.mark.parametrize("kind", FAULTS)
def test_an_error_at_each_step_of_a_repair(scene, kind):
    failed = set()
    for step in itertools.count():
        scene.reset()
        with scene.file_system(), fault_at(step, *FAULTS[kind]) as hit:
            try:
                scene.repair()
            except OSError as error:
                assert ".araext-" not in error.filename
                failed.update(hit)
            except KeyboardInterrupt:
                failed.update(hit)
        assert scene.check() == []
        if not hit:
            break
    assert failed >= {"open", "pwrite", "chmod", "fsync"}
    assert ("link" if scene.variant == "output" else "replace") in failed


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_each_step_of_a_repair(scene):
    leftovers = []
    for step in itertools.count():
        scene.reset()
        if (child := os.fork()) == 0:
            try:
                kill = fault_at(step, lambda: os.kill(os.getpid(), signal.SIGKILL))
                with scene.file_system(), kill:
                    scene.repair()
                os._exit(0)
            finally:
                os._exit(1)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        leftovers += scene.check()
        assert araext.repair(scene.sample.path).ok
        assert scene.sample.is_whole()
        if code != -signal.SIGKILL:
            break
    assert code == 0
    assert step > 8
    assert leftovers


@pytest.mark.parametrize("kind", FAULTS)
def test_an_error_at_each_step_of_protect_keeps_a_whole_sidecar(tmp_path, kind):
    sample = Sample(tmp_path / "file", b"some text", block_bytes=BLOCK)
    araext.protect(sample.path, force=True)
    old = sample.sidecar.read_bytes()
    for step in itertools.count():
        sample.sidecar.write_bytes(old)
        with fault_at(step, *FAULTS[kind]) as hit, contextlib.suppress(OSError, KeyboardInterrupt):
            araext.protect(sample.path, force=True, block_bytes=BLOCK)
        found = sample.folder()
        assert found.pop("file.ara") in (old, sample.sidecar_data)
        assert found == {"file": sample.data}
        if not hit:
            break
    assert step > 5
    assert sample.is_whole()


def test_the_result_and_the_backup_are_on_disk_before_the_file_is_replaced(sample):
    sample.damage(flip(0))
    spy = mock.Mock(wraps=SimpleNamespace(fsync=os.fsync, link=os.link, replace=os.replace))
    with mock.patch.multiple(os, fsync=spy.fsync, link=spy.link, replace=spy.replace):
        araext.repair(sample.path)
    assert [call[0] for call in spy.mock_calls] == ["fsync", "link", "fsync", "replace", "fsync"]


def test_short_writes_are_continued(sample):
    sample.damage(flip(0))
    real = os.pwrite
    with mock.patch("os.pwrite", lambda file, data, offset: real(file, data[:5000], offset)):
        araext.repair(sample.path)
    assert sample.is_whole()


def test_a_failure_on_the_sidecar_says_that_the_file_is_repaired(sample):
    sample.damage(flip(0))
    sample.damage_sidecar(flip(0))

    def fill_disk(stage, *_):
        if stage == "protecting":
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match=r"the file is repaired and the old one kept as .*file\.1"):
        araext.repair(sample.path, progress=fill_disk)
    assert sample.path.read_bytes() == sample.data


def overwrite(path):
    status = path.stat()
    with path.open("r+b") as file:
        file.write(b"new")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def swap(path):
    path.with_name("new").write_bytes(b"new")
    path.with_name("new").replace(path)


def append(path):
    with path.open("ab") as file:
        file.write(b"new")


def once(action, path, when=lambda stage, done: True):
    """A progress callback that changes the file, and the list that then holds its content."""
    written = []

    def progress(stage, done_bytes, _):
        if not written and when(stage, done_bytes):
            action(path)
            written.append(path.read_bytes())

    return progress, written


WRITERS = [overwrite, swap, append, lambda path: os.truncate(path, 10)]


@pytest.mark.parametrize("action", WRITERS)
def test_a_file_that_changes_gets_no_sidecar(sample, action):
    sample.sidecar.unlink()
    progress, written = once(action, sample.path)
    with small_groups(), pytest.raises(OSError, match="changed while it was being read"):
        araext.protect(sample.path, progress=progress)
    assert sample.folder() == {"file": written[0]}


@pytest.mark.parametrize("action", WRITERS)
@pytest.mark.parametrize("stage", ["repairing", "copying"])
def test_a_write_during_a_repair_is_not_lost(sample, action, stage):
    sample.damage(flip(15 * BLOCK))
    progress, written = once(action, sample.path, lambda now, _: now == stage)
    with pytest.raises(OSError, match="changed while it was being read"):
        araext.repair(sample.path, purge=True, threads=1, progress=progress)
    assert sample.folder() == {"file": written[0], "file.ara": sample.sidecar_data}


def test_an_output_that_appears_meanwhile_is_not_replaced(sample):
    output = sample.path.with_name("out")
    for file_system in contextlib.nullcontext(), no_hard_links():
        output.unlink(missing_ok=True)
        progress, _ = once(append, output)
        with file_system, pytest.raises(FileExistsError):
            araext.repair(sample.path, output=output, progress=progress)
        assert output.read_bytes() == b"new"
