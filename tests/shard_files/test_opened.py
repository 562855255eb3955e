"""`open_shard_files` behaves as a file does."""

import gc
import io
import os
import pickle
import tarfile
import zipfile
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from araext import DecodeError, FileWarning, open_shard_files, scrub_files
from tests.children import needs_fork, run_python

from .samples import LARGE, Pipe, Watched, contents_of, flipped, join, opened, split

STEPS = st.lists(
    st.tuples(st.just("read"), st.integers(-1, 150))
    | st.tuples(st.just("readline"), st.integers(-1, 150))
    | st.tuples(st.just("readinto"), st.integers(0, 150))
    | st.tuples(st.just("seek"), st.integers(0, 600), st.sampled_from([0, 1, 2]))
    | st.tuples(st.just("tell"))
)


@given(st.integers(0, 400), st.integers(1, 100), st.randoms(), STEPS)
def test_a_reader_does_what_a_file_in_memory_does(length, segment_bytes, rng, steps):
    model, files = io.BytesIO(LARGE[:length]), split(LARGE[:length], 3, 5, segment_bytes)
    files[0] = flipped(files[0], rng.randrange(len(files[0])))
    with open_shard_files(opened(rng.sample(files, 4))) as file:
        for name, *arguments in steps:
            if name == "readinto":
                ours, theirs = bytearray(arguments[0]), bytearray(arguments[0])
                assert (file.readinto(ours), ours) == (model.readinto(theirs), theirs)
            else:
                assert getattr(file, name)(*arguments) == getattr(model, name)(*arguments)
            assert LARGE[model.tell() : length].startswith(file.peek())


@given(st.lists(st.integers(0, 60)), st.integers(1, 20))
def test_a_writer_makes_the_files_of_split_file_from_any_pieces(lengths, segment_bytes):
    targets, source = [io.BytesIO() for _ in range(3)], io.BytesIO(LARGE)
    with open_shard_files(targets, "wb", k=2, segment_bytes=segment_bytes) as file:
        for length in lengths:
            assert (file.write(source.read(length)), file.tell()) == (length, source.tell())
    files, data = [target.getvalue() for target in targets], LARGE[: source.tell()]
    assert (join(files[1:]), file.report.data_bytes) == ((data, ()), len(data))
    assert len(files[0]) == len(split(data, 2, 3, segment_bytes)[0])


def write_zip(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("name", LARGE)


def write_tar(file, mode="w"):
    with tarfile.open(fileobj=file, mode=mode) as archive:
        for number in range(1, 40):
            info = tarfile.TarInfo(f"{number}")
            info.size = len(LARGE) if number == 39 else 97 * number
            archive.addfile(info, io.BytesIO(LARGE))


def read_tar(file):
    with tarfile.open(fileobj=file) as archive:
        return archive.extractfile("39").read()


def write_parquet(file):
    arrow, parquet = map(pytest.importorskip, ["pyarrow", "pyarrow.parquet"])
    parquet.write_table(arrow.table({"a": ARRAY.ravel(), "b": ARRAY.ravel()}), file)


def read_parquet(file):
    return pytest.importorskip("pyarrow.parquet").read_table(file)["b"].to_numpy().tobytes()


ARRAY = np.frombuffer(LARGE, np.uint8).reshape(557, -1)
FORMATS = {
    "zip": (write_zip, lambda file: zipfile.ZipFile(file).read("name")),
    "tar": (write_tar, read_tar),
    "tar.gz": (partial(write_tar, mode="w:gz"), read_tar),
    "npy": (lambda file: np.save(file, ARRAY), lambda file: np.load(file).tobytes()),
    "npz": (lambda file: np.savez(file, a=ARRAY), lambda file: np.load(file)["a"].tobytes()),
    "pickle": (
        lambda file: pickle.dump([np.asfortranarray(ARRAY), "more"], file, 5),
        lambda file: pickle.load(file)[0].tobytes(),
    ),
    "parquet": (write_parquet, read_parquet),
}


@pytest.mark.parametrize("name", FORMATS)
def test_other_libraries_take_it_as_it_is(paths, name):
    write, read = FORMATS[name]
    with open_shard_files(paths, "wb", k=3, force=True) as file:
        write(file)
    paths[1].unlink()
    with open_shard_files(paths) as file:
        assert read(file) == LARGE
    assert file.report.bad == (1,)


@pytest.mark.parametrize("first", [0, 1])
def test_listing_a_tar_file_reads_no_byte_twice_and_skips_the_members(first):
    write_tar(packed := io.BytesIO())
    files = list(map(Watched, split(packed.getvalue(), 4, 6, 10_000)))
    with open_shard_files(files[first:]) as file, tarfile.open(fileobj=file) as archive:
        assert len(archive.getnames()) == 39
    assert [len(file.places) for file in files] == [len(set(file.places)) for file in files]
    assert sum(len(file.places) for file in files) < 200_000


def test_a_lost_segment_spoils_only_the_reads_that_need_it():
    files = [flipped(file, 100) for file in split(LARGE[:3000], 2, 3, 1000)]
    with open_shard_files(opened(files)) as file:
        with pytest.raises(DecodeError, match="segment 0"):
            file.read()
        assert (file.tell(), file.seek(1000), file.read()) == (0, 1000, LARGE[1000:3000])


@pytest.mark.parametrize("length", [0, 1000, 2500])
@pytest.mark.parametrize("padding", [0, 5000])
def test_the_end_is_found_and_is_no_fault(length, padding):
    files = [file + bytes(padding) for file in split(LARGE[:length], 2, 3, 1000)]
    for position in length, 10**6, 2**70:
        with open_shard_files(opened(files)) as file:
            assert (file.seek(position), file.read(), file.report.bad) == (position, b"", ())
    with open_shard_files(opened(files)) as file:
        assert file.seek(0, os.SEEK_END) == length
        with pytest.raises(OSError, match="before the start"):
            file.seek(-length - 1, os.SEEK_CUR)


def test_pipes_are_read_in_order():
    with open_shard_files(map(Pipe, split(LARGE[:3000], 2, 3, 1000))) as file:
        assert not file.seekable()
        with pytest.raises(io.UnsupportedOperation):
            file.seek(0, os.SEEK_END)
        assert b"".join(iter(partial(file.read1, 300), b"")) == LARGE[:3000]


def test_a_closed_file_refuses_and_leaves_the_callers_files_open():
    sources, target = opened(split(b"data", 1, 1)), io.BytesIO()
    with open_shard_files(sources) as reader, open_shard_files([target], "wb", k=1) as writer:
        writer.write(reader.read())
    for call in reader.read, reader.peek, writer.tell, partial(writer.write, b"more"):
        with pytest.raises(ValueError, match="closed"):
            call()
    assert (sources[0].closed, join([target.getvalue()])) == (False, (b"data", ()))


def raising(file):
    with file:
        file.write(b"half")
        raise KeyError


def raising_in_a_wrapper(file):
    with file, io.TextIOWrapper(file) as text:
        text.write("half")
        raise KeyError


def raising_in_a_wrapper_that_is_dropped(file):
    with file:
        io.BufferedWriter(file).writelines(b"%d" % (1 // n) for n in (1, 0))


def going_on_after_a_failed_write(file):
    with file, pytest.raises(ZeroDivisionError):
        file.write(LARGE)


@pytest.mark.parametrize(
    ("use", "error"),
    [
        (raising, KeyError),
        (raising_in_a_wrapper, KeyError),
        (raising_in_a_wrapper_that_is_dropped, ZeroDivisionError),
        (going_on_after_a_failed_write, OSError),
    ],
)
def test_a_writer_publishes_nothing_after_an_error(paths, tmp_path, use, error):
    before = contents_of(tmp_path)
    file = open_shard_files(paths, "wb", k=3, force=True, progress=lambda _, n, __: n < 9 or 1 / 0)
    with pytest.raises(error):
        use(file)
    file.close()
    assert contents_of(tmp_path) == before


def test_a_writer_that_is_discarded_or_never_closed_publishes_nothing(paths, tmp_path):
    before = contents_of(tmp_path)
    with open_shard_files(paths, "wb", k=3, force=True) as file:
        file.write(LARGE[::-1])
        file.discard()
    with pytest.warns(FileWarning, match="never closed"):
        open_shard_files(paths, "wb", k=3, force=True).write(LARGE[::-1])
        gc.collect()
    assert contents_of(tmp_path) == before


def test_a_writer_publishes_at_close_or_at_the_end_of_its_block_even_in_a_handler(paths):
    try:
        raise KeyError
    except KeyError:
        with open_shard_files(paths, "wb", k=3, force=True) as file:
            file.write(b"rescued")
            file.close()
            assert join(paths)[0] == LARGE
        assert join(paths)[0] == b"rescued"
        file = open_shard_files(paths, "wb", k=3, force=True)
        file.close()
    assert (file.report.object_id, join(paths)[0]) == (scrub_files(paths).object_id, b"")


def test_a_reader_finds_its_spare_files_from_another_working_folder(paths, tmp_path, monkeypatch):
    paths[0].write_bytes(flipped(paths[0].read_bytes(), -1))
    monkeypatch.chdir(tmp_path)
    with open_shard_files([path.name for path in paths]) as file:
        monkeypatch.chdir(tmp_path.parent)
        assert (file.read(), file.report.bad) == (LARGE, (0,))


FORKING = """
import functools, os, sys, araext
names = [f"{index}.shard" for index in range(5)]
data = open("data", "rb").read()
reader = araext.open_shard_files([functools.partial(open, names[0], "rb"), *names[1:]])
writer = araext.open_shard_files(["new"], "wb", k=1)
is_parent = os.fork()
is_parent and os.wait()
assert (reader.read(), reader.report.bad) == (data, ())
if is_parent:
    writer.close()
print("done")
"""


@needs_fork
def test_a_child_reads_by_itself_and_leaves_its_parents_writer_alone(paths, tmp_path):
    result = run_python("-W", "ignore::DeprecationWarning", "-c", FORKING, cwd=tmp_path)
    assert (result.stdout, result.stderr) == ("done\n" * 2, "")
    assert join([tmp_path / "new"]) == (b"", ())
