import itertools
import math
import random

import pytest

from araext._native import budget
from araext.frames.budget import check_budget
from araext.packets import encode

from . import reference
from .reference import block_sizes
from .samples import BLOCK, message


def count_for_loss(source_count, loss):
    sizes = block_sizes(source_count)
    packet_count = len(sizes) * (sizes[-1] + max(16 * sizes[-1], 65536))
    return check_budget(loss, None, None).packets_for(source_count, packet_count, len(sizes))


def failure(source_count, count, loss):
    """A union bound over the blocks, from scipy and the worst measured failure rates."""
    binom = pytest.importorskip("scipy.stats").binom
    sizes = block_sizes(source_count)
    n = count // len(sizes)
    total = 0
    for k in set(sizes):
        code = sum(binom.pmf(k + h, n, 1 - loss) * 0.012 / 70**h for h in range(min(9, n - k)))
        total += sizes.count(k) * (binom.cdf(k - 1, n, 1 - loss) + code)
    return total


@pytest.mark.parametrize("loss", [1e-6, 1e-3, 0.1, 0.2, 0.5, 0.9])
@pytest.mark.parametrize("source_count", [1, 2, 10, 1000, BLOCK, BLOCK + 1, 1000 * BLOCK + 7])
def test_loss_is_survived_with_little_waste(source_count, loss):
    count = count_for_loss(source_count, loss)
    assert failure(source_count, count, loss) < 1e-6
    fewer = count - len(block_sizes(source_count)) * math.ceil(3 / (1 - loss))
    assert fewer < source_count or failure(source_count, fewer, loss) > 1e-6


def searches():
    """Round numbers, at which a chance can equal the accepted one exactly, and then any others."""
    losses = [1e-9, 0.001, 0.01, 0.05, 0.1, 0.125, 0.2, 0.25, 0.5, 0.9, 0.999, 1 - 2**-53]
    failures = [1e-18, 1e-12, 1e-9, 1e-6, 2**-10, 1e-4, 1e-3, 0.01, 0.02, 0.25, 0.5, 0.99]
    yield from itertools.product([1, 2, 3, 4, 10, 255, 1000, BLOCK], losses, failures)
    yield from ((k, 0.1, 1e-6) for k in range(1, 1000))
    rng = random.Random(0)
    for _ in range(500):
        yield round(BLOCK ** rng.random()), rng.random() ** 3, 1e-18 ** rng.random()


@pytest.mark.parametrize(("most", "any_k"), [(256, True), (65_535, False), (17 * BLOCK, False)])
def test_counts_are_those_of_every_release(most, any_k):
    for search in searches():
        arguments = (*search, most, any_k)
        assert budget.count_for_loss(*arguments) == reference.count_for_loss(*arguments), search


@pytest.mark.parametrize("loss", [0, 5e-324, 1e-12])
def test_no_loss_needs_no_repair(loss):
    assert len(encode(message(BLOCK + 1), 33, loss=loss)) == BLOCK + 1


def test_default_is_a_tenth_lost():
    assert encode(message(50_000)) == encode(message(50_000), loss=0.1)


@pytest.mark.parametrize(("source_count", "loss"), [(BLOCK, 0.95), (1, 0.9999), (9, 1 - 2**-53)])
def test_loss_that_cannot_be_met(source_count, loss):
    with pytest.raises(ValueError, match="too high"):
        encode(message(source_count), 33, loss=loss)


@pytest.mark.parametrize(
    ("source_count", "redundancy", "count"),
    [(50, 0, 50), (50, 0.14, 57), (50, 0.001, 51), (1, 3, 4), (2 * BLOCK + 1, 1e-5, 2 * BLOCK + 2)],
)
def test_redundancy(source_count, redundancy, count):
    assert len(encode(message(source_count), 33, redundancy=redundancy)) == count


@pytest.mark.parametrize("redundancy", [16.01, 1e308])
def test_redundancy_past_the_last_packet(redundancy):
    with pytest.raises(ValueError, match="at most 16 "):
        encode(message(5000), 33, redundancy=redundancy)


@pytest.mark.parametrize("accepted", [1e-12, 1e-3, 0.1])
@pytest.mark.parametrize("source_count", [1, 100, BLOCK + 1])
def test_the_accepted_failure_sets_the_count(source_count, accepted):
    count = len(encode(message(source_count), 33, loss=0.2, failure=accepted))
    assert failure(source_count, count, 0.2) < accepted
    assert (count > len(encode(message(source_count), 33, loss=0.2))) == (accepted < 1e-6)


@pytest.mark.parametrize(
    "arguments", [{"failure": 0}, {"failure": 1}, {"failure": 0.1, "redundancy": 1}]
)
def test_bad_failure(arguments):
    with pytest.raises(ValueError, match="failure"):
        encode(b"x", **arguments)
