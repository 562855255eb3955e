"""Ensembles that can be drawn from."""

from __future__ import annotations

from .._native import engine, graphs
from ..base.arguments import check_integer, check_seed
from ..theory import Design, Distribution, optimize_design, solve_design, table_row
from ..theory.distributions import Fractions, read_side
from .code_warnings import warn_of_graph, warn_of_rate
from .defaults import default_outer_count, default_truncation
from .graph import GraphCode
from .recipe import Recipe, make_recipe

MAX_N = 1 << 25
MAX_GIRTH = 64


class Ensemble(Design):
    """An ensemble of one of the families ARA, NSIRA, SIRA, ALDPC and LDPC, and its codes.

    `bit_degrees` and `check_degrees` map each degree to its fraction of the nodes. `bit_edges` and
    `check_edges` give fractions of the edges instead: lambda and rho, with the coefficient of
    x^(i-1) under the degree i. A side may miss a sum of 1 by 0.001, and is scaled to it. A degree
    counts interleaver edges only. `ensemble` gives the paper's rows, and `design` makes new ones.

    A side may also be a list or an array, indexed by degree. `p` marks the ensemble as designed for
    that erasure probability, so that its codes get the outer code by default.
    """

    def code(
        self, n: int, outer: int | None = None, seed: int = 0, girth: int | None = None
    ) -> GraphCode:
        """Draw a code with words of exactly `n` sent bits, the same for a seed in every release.

        An untruncated row is first truncated as `for_length(n)` does. `outer` is the number of
        checks of the random outer code, at most 64; the default is log2(n) if the ensemble has a
        `p`, and otherwise 0. With `girth`, no edges are parallel, and no shorter cycle
        runs through parity bits and bit nodes of the least degree alone. Without it, parallel edges
        cancel, so `girth=4` is the way to exact degrees. A doubtful code gives a `CodeWarning`.
        """
        recipe = self._checked_recipe(n, outer, girth)
        code = GraphCode(graphs.draw_graph(recipe.native(), check_seed(seed)), recipe.pilot_count)
        warn_of_graph(
            code,
            "try another seed, an outer code, bit nodes of odd degree or less puncturing",
            "parallel edges have cancelled, and girth=4 gives exact degrees",
        )
        return code

    def for_length(self, n: int) -> Ensemble:
        """Return the finite ensemble that `code(n)` draws from: this one, if it is finite."""
        n = check_integer("n", n, 1, MAX_N)
        return self if self.is_finite else default_truncation(self, n)

    def _checked_recipe(self, n: int, outer: int | None, girth: int | None) -> Recipe:
        recipe = self._recipe(n, outer, girth)

        def rate_of(design: Ensemble) -> float:
            return (
                recipe if design is self else design._recipe(n, outer, girth)
            ).least_k / recipe.n

        warn_of_rate(self, recipe.n, rate_of)
        return recipe

    def _recipe(self, n: int, outer: int | None, girth: int | None) -> Recipe:
        n = check_integer("n", n, 1, MAX_N)
        if outer is None:
            outer = default_outer_count(self, n)
        outer = check_integer("outer", outer, 0, engine.MAX_OUTER_COUNT)
        girth = 0 if girth is None else check_integer("girth", girth, 4, MAX_GIRTH)
        return make_recipe(self.for_length(n), n, outer, girth)


def ensemble(
    name: str,
    p: float,
    *,
    b: float | None = None,
    max_degree: int | None = None,
    check_degree: int | None = None,
) -> Ensemble:
    """Return a row of the paper's Table 1, in any letter case, for erasure probability `p`.

    The rows are ARA-SM, NSIRA-SM and ALDPC-SM (self-matched); ARA-BR-3, NSIRA-BR-3 and ALDPC-BR-3
    (bit nodes of degree 3); ARA-CR-3, NSIRA-CR-3 and ALDPC-CR-3 (checks of degree 3); and
    LDPC-Tornado, LDPC-CR-k and SIRA. A `p` outside a row's range raises ValueError with that range.

    `b` is for the self-matched rows, and by default the smallest that is valid. `max_degree` is the
    largest bit degree of LDPC-Tornado and SIRA: by default 32, or 32 p/(1-p) if that is more.
    `check_degree` is for LDPC-CR-k: by default the largest that needs no more than twice that.
    """
    return table_row(Ensemble, name, p, b=b, max_degree=max_degree, check_degree=check_degree)


def design(
    family: str,
    p: float,
    *,
    bit_degrees: Fractions | Distribution | None = None,
    check_degrees: Fractions | Distribution | None = None,
    bit_edges: Fractions | None = None,
    check_edges: Fractions | None = None,
    reduced: bool = False,
) -> Ensemble:
    """Return the "ARA", "NSIRA" or "ALDPC" ensemble that reaches capacity at erasure rate `p`.

    Give one side as for `Ensemble`, with degrees from 2, and the other is solved for as in the
    paper's section 5.1. With `reduced`, the degrees are those after graph reduction, as in section
    6: give a matched pair, or one side to be matched.

    A design that needs a negative fraction of some degree raises ValueError, which names the
    degree. Degrees up to 2,048 are checked; that is evidence for the rest, and no proof.
    """
    bits, checks = (
        degrees if isinstance(degrees, Distribution) else read_side(side, degrees, edges, 2)
        for side, degrees, edges in [
            ("bit", bit_degrees, bit_edges),
            ("check", check_degrees, check_edges),
        ]
    )
    return solve_design(Ensemble, family, p, bits, checks, reduced)


def optimize(
    family: str,
    p: float,
    max_degree: int,
    n: int | None = None,
    *,
    max_check_degree: int | None = None,
) -> Ensemble:
    """Search for the ensemble of the highest rate whose peeling threshold is at least `p`.

    It needs scipy. The same call gives the same ensemble on one machine, and `repr` of that gives
    it on any other. For a code that seldom fails at a given length, use `optimize_code`.

    Args:
        family: ARA, NSIRA, SIRA, ALDPC or LDPC.
        p: The erasure probability that peeling must survive at infinite length.
        max_degree: The largest degree of a bit node, up to 64.
        n: A length of codes, for which the search then holds back a margin.
        max_check_degree: The largest degree of a check, up to 1,024. The default is `max_degree`.
            High rates need far more.

    Returns:
        The best ensemble found.

    Raises:
        ValueError: An argument is out of range, or no such ensemble was found.
    """
    n = None if n is None else check_integer("n", n, 1, MAX_N)
    return optimize_design(Ensemble, family, p, max_degree, n, max_check_degree)
