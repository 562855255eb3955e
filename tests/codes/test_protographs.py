"""Lifting protographs, and the thresholds of coupled chains."""

import numpy as np
import pytest

from araext import code_from_matrix, lift_protograph, protograph_threshold
from araext.codes.girth import girth
from araext.codes.protographs import lifted_threshold, threshold

AR4JA = [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]]


def chain(length):
    """The coupled (3,6) code."""
    base = np.zeros((length + 2, 2 * length), int)
    for position in range(length):
        base[position : position + 3, 2 * position : 2 * position + 2] = 1
    return base


@pytest.mark.filterwarnings("error")
def test_a_long_chain_has_the_published_threshold():
    assert protograph_threshold(chain(100)) == pytest.approx(0.48815, abs=1.5e-5)


def test_a_threshold_that_is_only_a_lower_bound_says_so(monkeypatch):
    monkeypatch.setattr(threshold, "MAX_MESSAGES", 10**6)
    with pytest.warns(RuntimeWarning, match="only a lower bound") as caught:
        found = protograph_threshold(chain(100))
    assert 0.48 < found < 0.48815 < float(str(caught[0].message).split()[-1])


@pytest.mark.parametrize(("seed", "z"), list(enumerate([3, 4, 7, 12, 40])))
def test_each_edge_becomes_a_circulant_of_its_own(seed, z):
    base = np.random.default_rng(seed).integers(0, 4, (3, 5))
    blocks = lift_protograph(base, z, seed).toarray().reshape(3, z, 5, z)
    assert (blocks.sum(axis=3) == base[:, None, :]).all()
    assert (np.roll(blocks, (1, 1), (1, 3)) == blocks).all()


@pytest.mark.parametrize(("base", "z"), [(AR4JA, 12), (np.ones((3, 6)), 7), ([[3, 3]], 13)])
@pytest.mark.parametrize("seed", range(5))
def test_no_4_cycle_is_left_where_z_barely_allows(base, z, seed):
    assert girth(lift_protograph(base, z, seed)) >= 6


def test_ar4ja_keeps_its_threshold_and_a_seed_its_code():
    matrix = lift_protograph(AR4JA, 256)
    code = code_from_matrix(matrix, range(1024, 1280))
    assert (code.k, code.n, code.fingerprint) == (512, 1024, "9e6d2046006a2239d5943e313ea44146")
    matrix.unsent[1024:] = True
    assert lifted_threshold(matrix, 256) == 0.43874
    assert lift_protograph(AR4JA, 256, seed=1).columns.tolist() != matrix.columns.tolist()


@pytest.mark.parametrize(
    ("base", "z", "cause"),
    [
        (AR4JA, 2, "z must be at least 3"),
        ([[0, -1]], 4, "must count edges"),
        ([[0, 0]], 4, "only zeros"),
        ([[999, 999]], 9999, "too dense"),
        (AR4JA, 2**25, "rows"),
    ],
)
def test_what_cannot_be_lifted(base, z, cause):
    with pytest.raises(ValueError, match=cause):
        lift_protograph(base, z)
