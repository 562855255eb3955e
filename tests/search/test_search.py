"""Codes that are designed for a length and a failure rate."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from click.testing import CliRunner

import araext
from araext import optimize_code
from araext.commands import main
from araext.search import stages
from araext.search.judging import Judge

pytest.importorskip("scipy")


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(stages, "GENERATIONS_AT_1024", 3)


def test_it_beats_the_best_code_that_was_found_by_hand():
    code = optimize_code(1024, 512)
    [point] = araext.simulate(code, 0.39, 1_000_000, "peeling", seed=1)
    assert point.interval[1] < 1e-4


@pytest.mark.parametrize("family", ["ARA", "NSIRA", "SIRA", "ALDPC", "LDPC"])
@pytest.mark.parametrize("k", [26, 115])
def test_every_family_and_rate_gives_a_working_code(briefly, family, k, tmp_path):
    steps = []
    code = optimize_code(128, k, 0.01, family, progress=lambda share, p: steps.append(share))
    assert (code.n, code.k, code.family) == (128, k, family)
    assert steps == sorted(steps) and steps[-1] == 1
    assert np.diff(code._graph.edge_start).max() <= 8
    word = araext.ARAEncoder(code).encode(message := np.arange(k, dtype=np.uint8))
    assert (araext.ARADecoder(code).decode(word, [5]) == message).all()
    code.save(tmp_path / "code")
    assert araext.load_code(tmp_path / "code") == code


def test_a_seed_gives_one_code_on_any_number_of_threads(briefly):
    first, second, other = (
        optimize_code(64, 32, 0.01, seed=seed, workers=count, max_check_degree=5)
        for seed, count in [(1, 1), (1, 3), (2, 1)]
    )
    assert first == second != other
    assert np.bincount(first._graph.edge_check).max() <= 5


def test_a_code_for_maximum_likelihood_is_at_the_bound():
    point = araext.operating_point(optimize_code(256, 128, 0.01, method="ml"), 0.01, "ml")
    assert araext.erasure_bounds(256, 128, point.p + 0.005).random > 0.01


def test_importance_sampling_finds_the_true_point_of_an_ideal_code():
    with ThreadPoolExecutor(1) as executor:
        judge = Judge(200, 1e-4, False, 0, executor)
        codes = [araext.CauchyCode(100, 200)._native]
        [p] = judge.operating_points(codes, judge.levels(0.37, 4))
    assert araext.erasure_bounds(200, 100, p).ideal == pytest.approx(1e-4, rel=0.25)


def test_ctrl_c_leaves_no_thread():
    def interrupt(*_):
        raise KeyboardInterrupt

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        optimize_code(64, 32, progress=interrupt)
    assert threading.active_count() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"wer": 1e-9}, "at least 1e-06.*simulation"),
        ({"k": 64}, "k must be"),
        ({"n": 10**6}, "n must be"),
        ({"family": "turbo"}, "must be one of"),
        ({"k": 60, "family": "LDPC", "max_check_degree": 8}, "raise max_check_degree"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        optimize_code(**{"n": 64, "k": 32} | arguments)


def test_the_command_designs_measures_and_saves(briefly, tmp_path):
    def run(*arguments):
        result = CliRunner().invoke(main, ["simulate", *arguments, "--wer", "0.01", "--json"])
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    file = str(tmp_path / "mine.code")
    designed = run("ARA", "--n", "64", "--k", "32", "--optimize", "8", "--save", file)
    assert araext.load_code(file) == optimize_code(64, 32, 0.01)
    assert (designed["method"], designed["wer"]) == ("peeling", 0.01)
    assert run(file, "--method", "peeling")["points"] == designed["points"]
