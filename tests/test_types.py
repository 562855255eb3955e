"""What a type checker learns of results. A `type: ignore` that is not needed is an error."""

import typing
from pathlib import Path

import pytest

import araext

from .children import run_python

PROGRAM = """
import functools, gzip, io, pickle, tarfile, zipfile
from typing import TextIO, assert_type

import numpy as np
from numpy.typing import NDArray

import araext
from araext import DecodeError, Gap, Piece, StreamDecoder

def receive(packet: bytes, flag: bool, plain: StreamDecoder) -> None:
    assert_type(plain.add(packet), list[bytes | Gap])
    assert_type(StreamDecoder(False).add_many([packet]), list[bytes | Gap])
    assert_type(StreamDecoder(numbered=True).flush(), list[Piece | Gap])
    assert_type(StreamDecoder(numbered=flag).add(packet), list[bytes | Piece | Gap])
    b"".join(plain.add(packet))  # type: ignore[arg-type]
    b"".join(item for item in plain.add(packet) if not isinstance(item, Gap))

def explain(error: DecodeError) -> None:
    assert_type(error.missing, list[tuple[int, int]] | NDArray[np.intp] | None)
    len(error.partial)  # type: ignore[arg-type]
    if isinstance(error.partial, bytes):
        error.partial.decode()

def store(names: list[str], packed: gzip.GzipFile, text: TextIO) -> None:
    araext.split_file(packed, [packed, None, *names], 2, min_targets=3)
    araext.split_file(text, names, 2)  # type: ignore[arg-type]
    araext.join_file([functools.partial(gzip.GzipFile, name) for name in names], packed)
    araext.rebuild_files({"east": packed}, {0: packed})
    with araext.open_shard_files(names, "wb", k=2) as new, araext.open_shard_files(names) as old:
        pickle.dump(pickle.load(old), new)
        zipfile.ZipFile(old), tarfile.open(fileobj=old), np.load(old)
        araext.split_file(old, [new], 1)
        io.TextIOWrapper(old), io.TextIOWrapper(new)
    assert_type(old.report.margin, int | None)
"""


def test_a_forgotten_gap_is_found(tmp_path):
    pytest.importorskip("mypy")
    options = ["--config-file=", "--strict", "--cache-dir", tmp_path, "--follow-imports", "silent"]
    result = run_python("-m", "mypy", *options, "-c", PROGRAM, cwd=Path(araext.__file__).parents[1])
    assert result.returncode == 0, result.stdout + result.stderr


def test_annotations_work_as_the_program_runs():
    assert typing.get_origin(araext.StreamDecoder[araext.Piece]) is araext.StreamDecoder
    assert araext.Gap in typing.get_args(
        typing.get_args(typing.get_type_hints(araext.StreamDecoder.add)["return"])[0]
    )


def test_a_subclass_may_be_generic_itself():
    item = typing.TypeVar("item")

    class First(typing.Generic[item], araext.StreamDecoder): ...

    class Last(araext.StreamDecoder, typing.Generic[item]): ...

    assert First[int]().flush() == Last[int]().flush() == []
