"""The numbers and pictures in docs/ are those that bench/figures makes today."""

import numpy as np
import pytest
from pytest import approx

pytest.importorskip("matplotlib")
pytest.importorskip("scipy")

from bench.figures import curves, designed, rates, simulated, theory
from bench.harness import ROOT

DOCS = ROOT / "docs"


def number(figure):
    return figure.number


@pytest.mark.parametrize("figure", theory.FIGURES, ids=number)
def test_the_computed_figures_are_current(figure, tmp_path):
    figure.save_data(tmp_path)
    fresh, kept = figure.load_data(tmp_path), figure.load_data(DOCS)
    assert fresh.dtype.names == kept.dtype.names
    for column in kept.dtype.names:
        assert fresh[column] == approx(kept[column], rel=1e-4, abs=1e-14)


@pytest.mark.parametrize("figure", simulated.FIGURES, ids=number)
def test_the_first_point_of_a_simulated_figure_is_current(figure, monkeypatch):
    monkeypatch.setattr(curves, "measure", curves._descend)  # It yields point by point.
    kept, fresh = figure.load_data(DOCS)[0], next(figure.measure())
    rate = "bit_erasure_rate" if "bit_erasure_rate" in fresh else "word_erasure_rate"
    for column in ("p", "trials", "failures", rate, "k"):
        assert fresh[column] == approx(kept[column], rel=1e-5)


@pytest.mark.parametrize("figure", simulated.FIGURES, ids=number)
def test_a_figure_compares_codes_of_one_true_rate(figure):
    data = figure.load_data(DOCS)
    assert np.ptp(data["k"] / data["n"]) < 0.001


@pytest.mark.parametrize("family", [curves.NSIRA, curves.LDPC[8], curves.DIRECT])
def test_a_family_has_the_message_length_that_was_asked_for(family):
    k = round(family.rate * 1024)
    ensemble = family.build(k, 1024, 10)
    assert rates.message_length(ensemble, 1024, 10) == ensemble.code(1024, 10).k == k


def test_designed_codes_lie_between_the_papers_and_the_bounds():
    for row in designed.FIGURES[0].load_data(DOCS):
        assert {name: row[name] for name in ("ideal", "random")} == approx(
            designed.bounds(int(row["n"])), rel=1e-5
        )
        assert row["paper_peeling"] < row["designed_peeling"] < row["designed_ml"] < row["ideal"]


def test_a_crossing_is_interpolated_in_the_log_of_the_rate():
    rows = [{"p": p, "word_erasure_rate": r} for p, r in [(0.5, 1), (0.4, 0.01), (0.3, 0)]]
    assert simulated.crossing(rows, 0.1) == approx(0.45)
    assert simulated.crossing(rows, 0.001) is None


def test_a_picture_needs_only_its_numbers(tmp_path):
    figure = simulated.FIGURES[-2]
    (tmp_path / "data").mkdir()
    (tmp_path / "data/figure14.csv").write_bytes((DOCS / "data/figure14.csv").read_bytes())
    figure.save_picture(tmp_path)
    assert (tmp_path / "img/figure14.png").read_bytes().startswith(b"\x89PNG")
