"""A split stores what its source's `read` gives, or nothing, whatever kind of file that is."""

import codecs
import gzip
import hashlib
import http.client
import io
import os
import socket
import tarfile
import tempfile
import threading
import warnings
from contextlib import ExitStack

import pytest
from tqdm import tqdm

from araext import DecodeError, FileWarning, split_file
from araext.disk import changes

from .samples import LARGE, Pipe, contents_of, flipped, join, split

DATA = LARGE[:50_000]


class Inverting:
    """Stands for a wrapper that decrypts, and passes all else on to the file inside it."""

    def __init__(self, data):
        self._file = io.BytesIO(data.translate(bytes(range(255, -1, -1))))

    def __getattr__(self, name):
        return getattr(self._file, name)

    def read(self, length):
        return self._file.read(length).translate(bytes(range(255, -1, -1)))


class OnlyRead(Pipe, io.RawIOBase):
    pass


class IgnoringSeeks(io.RawIOBase):
    """As a pipe on Windows does."""

    def __init__(self, data):
        self.readinto = io.BytesIO(data).readinto

    def seekable(self):
        return True

    def seek(self, *_):
        return 0


class RefusingSeeks(Pipe):
    """As an HTTP file of fsspec does when it streams."""

    size = None

    def seekable(self):
        return True

    def tell(self):
        return self._file.tell()

    def seek(self, *_):
        raise ValueError("cannot seek")


def gzip_on_a_pipe(data, stack):
    reading, writing = os.pipe()
    file = stack.enter_context(open(reading, "rb"))  # noqa: SIM115

    def feed():
        with open(writing, "wb") as pipe:
            pipe.write(gzip.compress(data))

    threading.Thread(target=feed).start()
    stack.callback(file.read)
    return gzip.GzipFile(fileobj=file)


def spooled(data, stack):
    file = stack.enter_context(tempfile.SpooledTemporaryFile(10**6))  # noqa: SIM115
    file.write(data)
    file.seek(0)
    stack.callback(lambda: file.name is None or pytest.fail("it was moved to the disk"))
    return file


KINDS = {
    "decrypting": lambda data, _: Inverting(data),
    "tqdm": lambda data, stack: stack.enter_context(
        tqdm.wrapattr(io.BytesIO(data), "read", file=io.StringIO())
    ),
    "only read": lambda data, _: OnlyRead(data),
    "ignoring seeks": lambda data, _: IgnoringSeeks(data),
    "refusing seeks": lambda data, _: RefusingSeeks(data),
    "gzip on a pipe": gzip_on_a_pipe,
    "gzip on a stream": lambda data, _: gzip.GzipFile(fileobj=OnlyRead(gzip.compress(data))),
    "spooled": spooled,
}
PROGRESS = pytest.mark.parametrize("progress", [None, lambda *_: None], ids=["quiet", "progress"])


@PROGRESS
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_file_is_split(kind, progress):
    targets = [io.BytesIO() for _ in range(3)]
    with ExitStack() as stack:
        split_file(KINDS[kind](DATA, stack), targets, 2, segment_bytes=9000, progress=progress)
    assert join([target.getvalue() for target in targets]) == (DATA, ())


@PROGRESS
@pytest.mark.parametrize("start", [0, 30_000])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_file_is_joined(kind, start, progress):
    first, *others = split(DATA, 2, 3, 9000)
    with ExitStack() as stack:
        sources = [KINDS[kind](content, stack) for content in [flipped(first, -999), *others]]
        assert join(sources, start=start, progress=progress) == (DATA[start:], (0,))


@PROGRESS
def test_a_file_that_gives_more_than_it_is_asked_for(progress):
    source, target = codecs.EncodedFile(io.BytesIO(b"h\xe9" * 99), "utf8", "latin1"), io.BytesIO()
    split_file(source, [target], 1, segment_bytes=7, progress=progress)
    assert join([target.getvalue()])[0] == "hé".encode() * 99


def test_members_of_one_tar_file():
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        for content in split(DATA, 4, 6, 9000):
            info = tarfile.TarInfo()
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    with tarfile.open(fileobj=io.BytesIO(packed.getvalue())) as archive:
        assert join(map(archive.extractfile, archive.getmembers()), threads=4) == (DATA, ())


def test_a_target_that_cannot_flush():
    class Upload(io.BytesIO):
        def flush(self):
            raise io.UnsupportedOperation("only close ends an upload")

    split_file(io.BytesIO(DATA), [target := Upload()], 1)
    assert join([target.getvalue()]) == (DATA, ())


@pytest.mark.parametrize("lost_bytes", [0, 7])
def test_a_response_that_is_cut_short(lost_bytes):
    near, far = socket.socketpair()
    with near, far:
        far.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\ndata" % (4 + lost_bytes))
        far.shutdown(socket.SHUT_WR)
        with http.client.HTTPResponse(near) as response:
            response.begin()
            if lost_bytes:
                with pytest.raises(OSError, match="7 bytes early"):
                    split_file(response, [io.BytesIO()], 1)
            else:
                assert split_file(response, [io.BytesIO()], 1).data_bytes == 4


def write_at(path, offset, data):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(data)


def split_while(change, path, targets, as_object=False):
    def progress(_, done_bytes, total_bytes):
        if done_bytes == 100_000:
            change(path)

    with open(path, "rb") as file:
        source = file if as_object else path
        return split_file(source, targets, 3, segment_bytes=100_000, force=True, progress=progress)


def rewritten_under_its_old_time(path):
    status = path.stat()
    write_at(path, 5, b"rewritten")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


CHANGES = {
    "emptied": lambda path: path.write_bytes(b""),
    "rewritten": lambda path: path.write_bytes(LARGE[::-1]),
    "rewritten longer": lambda path: path.write_bytes(LARGE[::-1] * 2),
    "edited where it was read": lambda path: write_at(path, 5, b"edited"),
    "under its old time": rewritten_under_its_old_time,
}


@pytest.mark.parametrize("as_object", [False, True])
@pytest.mark.parametrize("change", CHANGES)
def test_a_source_that_changes_is_refused(paths, tmp_path, monkeypatch, change, as_object):
    monkeypatch.setattr(changes, "_CLOCK_TICK_SECONDS", 60)  # Windows has no time of change.
    before = contents_of(tmp_path)
    with pytest.raises(OSError, match="changed while it was being read"):
        split_while(CHANGES[change], tmp_path / "data", paths, as_object)
    assert contents_of(tmp_path) | {"data": LARGE} == before


class Hashing(io.FileIO):
    def __init__(self, path):
        super().__init__(path)
        self.hash = hashlib.sha256()

    def read(self, length):
        self.hash.update(data := super().read(length))
        return data


@pytest.mark.skipif(not hasattr(os, "pread"), reason="needs a look below the wrapper")
@pytest.mark.parametrize("change", ["emptied", "rewritten", "rewritten longer"])
def test_a_source_that_changes_below_a_wrapper_is_refused(paths, tmp_path, change):
    def progress(_, done_bytes, total_bytes):
        if done_bytes == 100_000:
            CHANGES[change](tmp_path / "data")

    with Hashing(tmp_path / "data") as file, pytest.raises(OSError, match="changed while"):
        split_file(file, paths, 3, segment_bytes=100_000, force=True, progress=progress)
    assert join(paths) == (LARGE, ())


def test_a_wrapper_is_read_once_even_if_its_file_is_new_and_grows(paths, tmp_path, monkeypatch):
    def progress(_, done_bytes, total_bytes):
        write_at(tmp_path / "data", len(LARGE), b"more")

    monkeypatch.setattr(changes, "_CLOCK_TICK_SECONDS", 60)
    with Hashing(tmp_path / "data") as file, pytest.warns(FileWarning, match="grew"):
        split_file(file, paths, 3, force=True, progress=progress)
    assert file.hash.digest() == hashlib.sha256(LARGE + b"more").digest()


def test_what_the_caller_has_not_flushed_is_no_change(paths, tmp_path):
    os.utime(tmp_path / "data", (0, 0))
    with open(tmp_path / "data", "r+b") as file:
        file.read(1)
        file.write(b"edited")
        file.seek(0)
        split_file(file, paths, 3, force=True)
    assert join(paths) == (LARGE[:1] + b"edited" + LARGE[7:], ())


@pytest.mark.parametrize("data", ["two\nlines", "long " * 99, b"some bytes", b"\0"])
def test_data_in_place_of_a_path_gets_advice(data):
    with pytest.raises((OSError, ValueError), match=r"taken as a path.*io\.BytesIO"):
        split_file(data, [io.BytesIO()], 1)


def test_a_missing_source_is_named_plainly(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        split_file(tmp_path / "absent", [io.BytesIO()], 1)
    assert caught.value.filename == str(tmp_path / "absent")


def test_a_change_that_the_clock_is_too_coarse_to_show(paths, tmp_path, monkeypatch):
    status = (tmp_path / "data").stat()
    monkeypatch.setattr("araext.shard_files.original.status_of", lambda _: status)
    monkeypatch.setattr(changes, "_CLOCK_TICK_SECONDS", 60)
    with pytest.raises(OSError, match="changed while"):
        split_while(CHANGES["rewritten"], tmp_path / "data", paths)


def test_file_objects_never_get_the_end_of_a_source_that_has_changed(paths, tmp_path):
    targets = [io.BytesIO() for _ in range(3)]
    with pytest.raises(OSError, match="changed while"):
        split_while(CHANGES["emptied"], tmp_path / "data", targets)
    with pytest.raises(DecodeError):
        join([target.getvalue() for target in targets])


def test_a_source_that_grows_is_warned_of(paths, tmp_path):
    with pytest.warns(FileWarning, match="grew"):
        split_while(lambda path: write_at(path, len(LARGE), b"more"), tmp_path / "data", paths)
    assert join(paths) == (LARGE + b"more", ())


@pytest.mark.skipif(os.name != "posix", reason="Windows renames no file that is open")
def test_a_source_that_is_only_renamed_is_split(paths, tmp_path):
    with warnings.catch_warnings(action="error"):
        split_while(lambda path: path.rename(tmp_path / "rotated"), tmp_path / "data", paths)
    assert join(paths) == (LARGE, ())
