"""What a type checker learns of results. A `type: ignore` that is not needed is an error."""

import typing
from pathlib import Path

import pytest

import araext

from .children import run_python

PROGRAM = """
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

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
