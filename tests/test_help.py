"""`help()` and type hints are enough to use each public name."""

import dataclasses
import inspect
import pydoc
import re
import typing

import griffe
import pytest

import araext
from araext.theory import NAMED_ENSEMBLES

PUBLIC = {name: getattr(araext, name) for name in araext.__all__}
# The classes that a program constructs. It gets objects of the others from araext.
MADE_BY_USERS = {"Ensemble", "Reassembler", "DecodeError", "ARACode", "CauchyCode"} | {
    name for name in PUBLIC if name.endswith(("Encoder", "Decoder"))
}
CHECK_NOTHING = {
    "DecodeError",
    "DecodeError.deferred",
    "ParityCheckMatrix.of_circulants",
    "ParityCheckMatrix.of_ones",
}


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


def documented(item, kind):
    """The entries of one section of a docstring, or None if it has no such section."""
    sections = griffe.Docstring(item.__doc__).parse("google", warnings=False)
    return next((section.value for section in sections if section.kind.value == kind), None)


def parameters_of(item):
    names = inspect.signature(item.__init__ if inspect.isclass(item) else item).parameters
    return set(names) - {"self", "cls"}


def documented_parameters(item):
    """One entry may describe several, as in `n, outer: As for ...`."""
    section = re.search(r"(?ms)^Args:\n(.*?)(^\S|\Z)", inspect.cleandoc(item.__doc__))
    entries = re.findall(r"(?m)^    (\w[\w, ]*):", section[1]) if section else []
    return {name for entry in entries for name in entry.split(", ")}


def fields_of(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind) if not field.name.startswith("_")]
    return list(getattr(kind, "_fields", ()))


def public_calls():
    for name, item in PUBLIC.items():
        if not inspect.isclass(item) or name in MADE_BY_USERS:
            yield pytest.param(item, id=name)
        for key, member in inspect.getmembers(item if inspect.isclass(item) else None):
            is_ours = str(getattr(member, "__module__", "")).startswith("araext")
            if is_ours and inspect.isroutine(member) and callable(member) and key[0] != "_":
                yield pytest.param(member, id=f"{name}.{key}")


@pytest.mark.parametrize("item", list(public_calls()))
def test_a_docstring_gives_the_arguments_the_result_and_the_errors(item):
    assert documented_parameters(item) == parameters_of(item)
    if not inspect.isclass(item):
        has_result = getattr(item, "__annotations__", {}).get("return", "") not in (None, "None")
        assert bool(documented(item, "returns")) == has_result
    if parameters_of(item) and item.__qualname__ not in CHECK_NOTHING:
        assert documented(item, "raises")


@pytest.mark.parametrize("name", [name for name, item in PUBLIC.items() if fields_of(item)])
def test_every_field_is_explained(name):
    ours = [base for base in PUBLIC[name].__mro__ if base.__module__.startswith("araext")]
    explained = {entry.name for base in ours for entry in documented(base, "attributes") or ()}
    assert explained == set(fields_of(PUBLIC[name]))


def test_the_ensembles_are_named():
    assert [name for name in NAMED_ENSEMBLES if name not in araext.ensemble.__doc__] == []
