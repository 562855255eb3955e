"""Ensembles that can be drawn from."""

from __future__ import annotations

from .._native import engine, graphs
from ..base.arguments import check_integer, check_seed
from ..theory import Design, Distribution, named_design, optimize_design, solve_design
from ..theory.distributions import Fractions, read_side
from .code_warnings import warn_of_graph, warn_of_rate
from .defaults import default_outer_count, default_truncation
from .graph import GraphCode
from .recipe import Recipe, make_recipe

MAX_N = 1 << 25
MAX_GIRTH = 64


class Ensemble(Design):
    """An ensemble of graphs with given degrees, from which codes are drawn.

    `ensemble` gives the paper's named ensembles, and `design` and `optimize` make new ones. A
    degree counts interleaver edges only. An ensemble never changes, and can be hashed and pickled.
    Two are equal if they agree to 11 digits.

    Args:
        family: ARA, NSIRA, SIRA, ALDPC or LDPC.
        bit_degrees, check_degrees: The fraction of the nodes that has each degree: a mapping, or a
            list or an array indexed by degree. The fractions may miss a sum of 1 by 0.001, and are
            scaled to it.
        bit_edges, check_edges: In place of those, fractions of the edges. These are lambda and rho,
            with the coefficient of x^(i-1) under the degree i.
        p: Marks the ensemble as designed for this erasure probability, so that its codes get an
            outer code by default.

    Attributes:
        family: The `Family`.
        bits: The degrees of the bit nodes, as a `Distribution`.
        checks: The degrees of the checks, as a `Distribution`.
        b: The parameter of a self-matched ensemble, and otherwise None.
        mode: The mode of its truncation, or None if it is not truncated.

    Raises:
        TypeError, ValueError: A side is missing or is no distribution, or the rate would not lie
            between 0 and 1.
    """

    def code(
        self, n: int, outer: int | None = None, seed: int = 0, girth: int | None = None
    ) -> GraphCode:
        """Draw a code, which the same arguments give again on every platform and in every release.

        An ensemble without a largest degree is first truncated, as by `for_length`.

        Args:
            n: The number of sent bits, which is met exactly.
            outer: The number of checks of the random outer code, from 0 to 64. The default is
                `ceil(log2(n))` if the ensemble has a `p`, and otherwise 0.
            seed: Chooses the graph; from 0 to 2**64 - 1.
            girth: From 4 to 64. No edges are then parallel, and no shorter cycle runs through
                parity bits and bit nodes of the least degree alone. The default is the paper's
                plain random graph, in which parallel edges cancel.

        Returns:
            A `GraphCode`.

        Raises:
            TypeError, ValueError: An argument is wrong, `n` is too short for these degrees or too
                long to encode, or no graph of that girth was found.

        Warns:
            CodeWarning: The code loses data with nothing erased, has an unprotected bit, or falls
                far short of the ensemble's rate.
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
        """Choose the truncation and the pilots that suit codes of a given length.

        Args:
            n: The number of sent bits.

        Returns:
            The finite ensemble that `code(n)` draws from. That is this one, if it is finite.

        Raises:
            TypeError, ValueError: `n` is no integer, is out of range, or is too short for this
                ensemble.
        """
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
    """Design one of the twelve named ensembles of the paper's Table 1.

    Args:
        name: In any letter case, one of ARA-SM, NSIRA-SM and ALDPC-SM (self-matched); ARA-BR-3,
            NSIRA-BR-3 and ALDPC-BR-3 (bit nodes of degree 3); ARA-CR-3, NSIRA-CR-3 and ALDPC-CR-3
            (checks of degree 3); LDPC-Tornado, LDPC-CR-k and SIRA.
        p: The erasure probability to design for.
        b: For the self-matched ones. The default is the smallest that is valid, which has the least
            complexity.
        max_degree: The largest bit degree of LDPC-Tornado and SIRA. The default is 32, or `32 p /
            (1 - p)` if that is more, which leaves a gap to capacity of about 3% or less.
        check_degree: For LDPC-CR-k. The default is the largest that needs no bit degree above twice
            the default `max_degree`, and at least 3.

    Returns:
        An `Ensemble`.

    Raises:
        TypeError, ValueError: An argument is wrong or is not for this ensemble. If `p` is outside
            its range, the error gives that range.
    """
    return named_design(Ensemble, name, p, b=b, max_degree=max_degree, check_degree=check_degree)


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
    """Solve for the degrees with which an ensemble reaches capacity, as in the paper's section 5.1.

    Args:
        family: ARA, NSIRA or ALDPC.
        p: The erasure probability to design for.
        bit_degrees, check_degrees, bit_edges, check_edges: One side, as for `Ensemble`, with
            degrees from 2. The other side is solved for.
        reduced: The degrees are those after graph reduction, as in section 6. Give one side, or a
            pair that is matched.

    Returns:
        An `Ensemble`.

    Raises:
        TypeError, ValueError: An argument is wrong, or the design needs a negative fraction of some
            degree, which the error names. Degrees up to 2,048 are checked; that is evidence for the
            rest, and no proof.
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
