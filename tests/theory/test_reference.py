"""The ensembles and truncations of reference.json."""

import numpy as np
import pytest
from pytest import approx

from .common import REFERENCE, row


def design(entry):
    given = entry["parameters"]
    return row(
        entry["ensemble"],
        given["p"],
        b=None if entry.get("b_is_minimal") else given.get("b"),
        check_degree=given.get("k"),
        max_degree=None if "k" in given else given.get("M"),
    )


def label(entry):
    settings = [entry.get(key) for key in ("M", "mode", "extra_pilots")]
    return "-".join(
        map(str, filter(None, [entry["ensemble"], entry["parameters"]["p"], *settings]))
    )


def check_figures(e, entry):
    assert e.mean_bit_degree == approx(entry["mean_L"], rel=1e-12)
    assert e.mean_check_degree == approx(entry["mean_R"], rel=1e-12)
    assert e.rate == approx(entry["rate"], rel=1e-12)
    assert e.threshold() == approx(entry.get("threshold", e.p), abs=1e-7)


@pytest.mark.parametrize("entry", REFERENCE["ensembles"], ids=label)
def test_ensemble(entry):
    e, given = design(entry), entry["parameters"]
    check_figures(e, entry)
    assert e.complexity == approx(entry["complexity"], rel=1e-12)
    assert e.b == approx(given.get("b"), abs=1e-15)
    for found, first, rest in [
        (e.bit_degrees(40), 0, entry["L"]),
        (e.check_degrees(40), entry.get("R0", 0), entry["R"]),
    ]:
        assert found == approx(np.pad([first, *rest], (0, 40 - len(rest))), abs=1e-13)
    if "M" in given:
        assert e.max_bit_degree == given["M"]
    if "alpha" in entry:
        assert e.checks.edge_slope(1) == approx(entry["alpha"], rel=1e-12)


@pytest.mark.parametrize("entry", REFERENCE["truncation"], ids=label)
def test_truncation(entry):
    t = design(entry).truncate(entry["M"], entry["mode"], entry["extra_pilots"])
    check_figures(t, entry)
    assert t.pilot_fraction == approx(entry["pilot_fraction"], abs=1e-13)
