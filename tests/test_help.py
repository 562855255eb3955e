"""`help()` and type hints are enough to use each public name."""

import dataclasses
import inspect
import pydoc
import re
import typing

import pytest

import araext
from araext.theory import ROWS

PUBLIC = {name: getattr(araext, name) for name in araext.__all__}


def functions_of(item):
    if not inspect.isclass(item):
        return [item] if inspect.isfunction(item) else []
    members = (
        getattr(member, "fget", member)
        for name, member in inspect.getmembers(item)
        if name == "__init__" or not name.startswith("_")
    )
    return [m for m in members if inspect.isfunction(m) and m.__module__.startswith("araext")]


@pytest.mark.parametrize("name", PUBLIC)
def test_signatures_are_short_and_public_and_their_hints_resolve(name):
    for function in functions_of(PUBLIC[name]):
        assert typing.get_type_hints(function)
        assert function.__doc__ or function.__name__ == "__init__"
        for parameter in inspect.signature(function).parameters.values():
            assert not parameter.name.startswith("_")
            assert len(str(parameter)) < 100


@pytest.mark.parametrize("name", PUBLIC)
def test_help_points_to_no_file_that_the_wheel_lacks(name):
    assert PUBLIC[name].__doc__
    assert not re.search(r"\.md\b|\b(docs|tests|bench|src_c)/", pydoc.render_doc(PUBLIC[name]))


@pytest.mark.parametrize(
    "name",
    [
        "ErasureBounds",
        "FileReport",
        "FolderReport",
        "Gap",
        "PacketInfo",
        "Piece",
        "ReassemblerStats",
        "ShardFileReport",
        "ShardInfo",
        "SimulationPoint",
        "StreamStats",
    ],
)
def test_every_field_is_explained(name):
    kind = PUBLIC[name]
    text = " ".join(base.__doc__ or "" for base in kind.__mro__)
    fields = getattr(kind, "_fields", None) or [field.name for field in dataclasses.fields(kind)]
    assert [field for field in fields if field not in text and not field.startswith("_")] == []


def test_the_ensembles_are_named():
    assert [name for name in ROWS if name not in araext.ensemble.__doc__] == []
