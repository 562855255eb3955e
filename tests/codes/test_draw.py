"""Codes drawn from ensembles: their sizes, degrees and girth, and the arguments refused."""

from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import araext
from araext import ARADecoder, Ensemble
from araext.codes.recipe import apportion, edge_count, match_edges
from tests.reference import graph_draw
from tests.reference.binary import Span, as_vectors

from .samples import FAMILIES, FEW, ROWS, drawings, graph_of, regular, typical


@pytest.mark.parametrize("name", [*ROWS, *FAMILIES])
@FEW
@given(data=st.data())
def test_a_code_is_the_reference_draw_with_the_stated_sizes(name, data):
    ensemble, arguments, code = data.draw(drawings(name))
    recipe = ensemble._recipe(arguments["n"], arguments["outer"], arguments["girth"])
    assert graph_of(code) == graph_draw.draw(recipe, arguments["seed"])
    assert (code.n, code.family) == (arguments["n"], ensemble.family.name)
    assert arguments["outer"] in (None, code.outer_count)
    assert len(code.pilots) == recipe.pilot_count
    assert code.check_count == sum(recipe.check_counts)

    matrix = code.parity_check_matrix()
    assert code.k == matrix.shape[1] - Span(as_vectors(matrix.toarray())).rank


@pytest.mark.parametrize("name", ROWS)
def test_every_length_is_met_exactly(name):
    for ensemble in (typical(name).for_length(1000), typical(name).puncture(0.95).for_length(1000)):
        assert [ensemble.code(n).n for n in range(1000, 1012)] == list(range(1000, 1012))


@pytest.mark.parametrize("name", ROWS)
def test_a_long_code_has_the_degrees_and_rate_of_its_ensemble(name):
    ensemble = typical(name).for_length(20_000)
    code = ensemble.code(20_000, outer=0)
    assert code.rate == pytest.approx(ensemble.rate, abs=0.002)
    assert len(code.pilots) == pytest.approx(ensemble.pilot_fraction * code.bit_count, abs=0.51)
    degrees = np.delete([len(checks) for checks in graph_of(code).edges], code.pilots)
    counts = np.bincount(degrees, minlength=ensemble.max_bit_degree + 1)
    expected = ensemble.bit_degrees(ensemble.max_bit_degree) * code.bit_count
    assert np.abs(counts - expected).max() < 2


def test_regular_degrees_stay_regular():
    edges = graph_of(regular("LDPC").code(1008)).edges
    assert {len(checks) for checks in edges} == {3}
    assert set(Counter(check for checks in edges for check in checks).values()) == {6}


def test_dependent_checks_lengthen_the_message():
    # With bit nodes of even degree, the checks add up to zero.
    assert Ensemble("LDPC", {4: 1}, {8: 1}).code(400, girth=4).k == 201


def test_the_papers_code_has_its_known_length():
    assert araext.ensemble("ARA-SM", 0.5).truncate(32).code(8192, outer=13).k == 4070


def test_puncturing_is_spread_over_both_kinds_of_bit():
    code = typical("ARA-SM").truncate(32).puncture(0.7).code(20_000)
    sent = np.array(graph_of(code).position) < code.n
    assert sent[: code.bit_count].mean() == pytest.approx(5 / 7, abs=0.015)
    assert sent[code.bit_count :].mean() == pytest.approx(5 / 7, abs=0.015)


def shortest_light_cycle(code):
    """The girth of the checks, the parity bits and the bit nodes of the least degree above 1."""
    graph = graph_of(code)
    least = min(len(checks) for checks in graph.edges if len(checks) > 1)
    symbols = [checks for checks in graph.edges if len(checks) == least]
    symbols += [[check, check + 1] for check in range(graph.parity_count - 1)]
    if any(len(set(checks)) < len(checks) for checks in graph.edges):
        return 2
    neighbours = defaultdict(list)
    for i, checks in enumerate(symbols):
        for check in checks:
            neighbours[~i].append(check)
            neighbours[check].append(~i)

    shortest = 30
    for root in range(graph.check_count):
        depth, queue = {root: 0}, [(root, None)]
        for node, parent in queue:
            if 2 * depth[node] >= shortest:
                break
            for other in neighbours[node]:
                if other not in depth:
                    depth[other] = depth[node] + 1
                    queue.append((other, node))
                elif other != parent:
                    shortest = min(shortest, depth[node] + depth[other] + 1)
    return shortest


@pytest.mark.parametrize("name", ROWS)
def test_girth_holds_and_changes_no_bit_degree(name):
    ensemble = typical(name).truncate(16, "clip", 0.005)
    plain = ensemble.code(2000)
    assert shortest_light_cycle(plain) < 8
    for girth in (4, 5, 6, 8):
        code = ensemble.code(2000, girth=girth)
        assert shortest_light_cycle(code) >= girth
        assert list(map(len, graph_of(code).edges)) == list(map(len, graph_of(plain).edges))


def test_girth_lowers_the_floor():
    def failures(girth):
        rng = np.random.default_rng(0)
        codes = [typical("ARA-SM").code(2048, 0, seed, girth) for seed in range(100)]
        return sum(not ARADecoder(code).can_decode(rng.random(2048) < 0.3) for code in codes)

    assert 4 * failures(10) < failures(None)


@given(st.lists(st.floats(0, 1), min_size=1).filter(lambda w: sum(w) > 0.01), st.integers(0, 10**6))
def test_apportioning_keeps_the_total_and_each_share(weights, total):
    counts = apportion(weights, total)
    assert sum(counts) == total
    assert np.abs(counts - total * np.array(weights) / sum(weights)).max() < 1.1


@given(st.lists(st.integers(0, 30), min_size=1, max_size=9).filter(any), st.integers(0, 2000))
def test_matching_edges_keeps_the_checks(counts, wanted):
    matched = match_edges(counts, wanted)
    assert (sum(matched), edge_count(matched)) == (sum(counts), wanted)
    assert min(matched) >= 0


@pytest.mark.parametrize(
    ("arguments", "kind", "cause"),
    [
        ({"n": 0}, ValueError, "n must be from 1 to 33,554,432, got 0"),
        ({"n": 2**25 + 1}, ValueError, "n must be from 1 to 33,554,432, got 33,554,433"),
        ({"n": 10**30}, ValueError, "n must be from 1 to"),
        ({"n": 1e4}, TypeError, "n must be an integer, got float"),
        ({"n": 1}, ValueError, "n = 1 is too small.*degree"),
        ({"n": 100, "outer": 64}, ValueError, "n = 100 is too small.*64 outer checks"),
        ({"outer": -1}, ValueError, "outer must be from 0 to 64, got -1"),
        ({"outer": 65}, ValueError, "outer must be from 0 to 64, got 65"),
        ({"outer": True}, TypeError, "outer must be an integer, got bool"),
        ({"girth": 2}, ValueError, "girth must be from 4 to 64, got 2"),
        ({"girth": 65}, ValueError, "girth must be from 4 to 64, got 65"),
        ({"girth": "6"}, TypeError, "girth must be an integer, got str"),
        ({"girth": 64}, ValueError, "smaller girth or a larger n"),
        ({"seed": -1}, ValueError, "seed must be from 0"),
        ({"seed": 2**64}, ValueError, "seed must be from 0"),
        ({"seed": None}, TypeError, "seed must be an integer"),
    ],
)
def test_bad_arguments_are_named(arguments, kind, cause):
    with pytest.raises(kind, match=cause):
        typical("ARA-SM").code(**{"n": 1000} | arguments)


@pytest.mark.parametrize("name", [*ROWS, *FAMILIES])
def test_a_short_length_gives_a_code_or_says_that_it_is_too_small(name):
    ensemble = typical(name) if name in ROWS else regular(name)
    for n in range(1, 50):
        try:
            code = ensemble.code(n)
        except ValueError as error:
            assert f"n = {n} is too small" in str(error)
        else:
            assert 1 <= code.k <= code.n == n


def test_too_many_edges_are_refused():
    with pytest.raises(ValueError, match=r"at most 268,435,456 edges, but n = 33,554,432"):
        Ensemble("LDPC", {100: 1}, {200: 1}).code(2**25)


def test_puncturing_cannot_ask_for_a_graph_past_the_limit():
    with pytest.raises(ValueError, match=r"at most 268,435,456 checks.*puncture less"):
        Ensemble("SIRA", {1: 1}, {0: 0.999, 1: 0.001}).puncture(0.9).code(2**25)


def test_a_code_that_is_punctured_by_class_keeps_its_fingerprint():
    code = araext.ensemble("ARA-SM", p=0.5).puncture(systematic=0.9, parity=0.6).code(1000)
    assert code.fingerprint == "5a351682a5018811254d2607d0ce22a5"


def test_a_code_of_a_design_keeps_its_fingerprint():
    assert (
        araext.design("ARA", 0.2, bit_degrees={3: 0.5, 4: 0.5}).code(1000).fingerprint
        == "946fef64e7e461ae516e0556bd86896d"
    )
