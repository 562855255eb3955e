"""Ensembles that can be drawn from."""

from .._native import engine
from ..arguments import check_integer, check_seed
from ..theory import Design, table_row
from .defaults import default_outer_count, default_truncation
from .graph import GraphCode
from .recipe import Recipe, make_recipe

MAX_N = 1 << 25
MAX_GIRTH = 64


class Ensemble(Design):
    """An ensemble of one of the families ARA, NSIRA, SIRA, ALDPC and LDPC, and its codes.

    `bit_degrees` and `check_degrees` map each degree to its fraction of the nodes, not of the
    edges. A degree counts interleaver edges only. `araext.ensemble` gives the paper's rows.
    """

    def code(
        self, n: int, outer: int | None = None, seed: int = 0, girth: int | None = None
    ) -> GraphCode:
        """Draw a code with words of exactly `n` sent bits, the same for a seed in every release.

        An untruncated row is first truncated as `for_length(n)` does. `outer` is the number of
        checks of the random outer code, at most 64; the default is log2(n) for a row of the table
        and 0 for a user's own degrees. With `girth`, no edges are parallel, and no shorter cycle
        runs through parity bits and bit nodes of the least degree alone.
        """
        recipe = self._recipe(n, outer, girth)
        return GraphCode(engine.draw_graph(recipe.native(), check_seed(seed)), recipe.pilot_count)

    def for_length(self, n: int) -> "Ensemble":
        """Return the finite ensemble that `code(n)` draws from: this one, if it is finite."""
        n = check_integer("n", n, 1, MAX_N)
        return self if self.is_finite else default_truncation(self, n)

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

    `b` is for the self-matched rows, `max_degree` for LDPC-Tornado and SIRA, and `check_degree`
    for LDPC-CR-k. docs/ensembles.md lists the rows, their ranges and these defaults.
    """
    return table_row(Ensemble, name, p, b=b, max_degree=max_degree, check_degree=check_degree)
