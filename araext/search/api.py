"""`optimize_code`: its arguments and their checks."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from tqdm import tqdm

from ..base.arguments import check_choice, check_integer, check_progress, check_real, check_seed
from ..base.threads import usable_cores
from ..codec.decoder import METHODS, Method
from ..codes.graph import GraphCode
from ..simulation.api import check_workers
from ..theory.design import check_family
from ..theory.making import check_largest_degrees
from ..theory.optimization import MAX_OPTIMIZED_CHECK_DEGREE, degree_ladder
from .blueprints import Space
from .judging import Judge
from .stages import Search

MIN_N, MAX_N = 16, 65_536
LEAST_WER, HIGHEST_WER = 1e-6, 0.5
SECONDS_AT_1024, SECONDS_POWER = 45, 0.8  # The time limit. That makes four minutes at n = 8,192.
LADDER_RUNGS = 8
# Good codes have checks of up to about this many edges for each message bit per repair bit.
EDGES_PER_RATIO = 8

Report = Callable[[float, float], object]


def optimize_code(
    n: int,
    k: int,
    wer: float = 1e-4,
    family: str = "ARA",
    max_degree: int = 8,
    method: Method = "peeling",
    seed: int = 0,
    *,
    max_check_degree: int | None = None,
    workers: int | None = None,
    progress: Report | None = None,
) -> GraphCode:
    """Search for the code of this `n` and `k` that tolerates the most loss at a failure rate.

    The search chooses the degrees, the outer code, the puncturing and the graph, and judges them by
    simulation. `operating_point` then measures the result, on trials that the search has not seen.
    It needs scipy, and takes under a minute at n = 1,024 and under five at 8,192. The same call
    gives the same code on one machine, unless the search must leave out trials to end in that
    time. To keep a code, save it. Ctrl-C raises `KeyboardInterrupt`.

    Args:
        n: The length of a word, from 16 to 65,536.
        k: The length of the message.
        wer: The word erasure rate that is accepted, from 1e-6 to 0.5.
        family: ARA, NSIRA, SIRA, ALDPC or LDPC.
        max_degree: The largest degree of a bit node, up to 64.
        method: The decoder to design for: `"peeling"` or `"ml"`.
        seed: Chooses the graphs and the trials.
        max_check_degree: The largest degree of a check, up to 1,024. The default is `max_degree`.
            High rates need heavier checks. A family with a lower accumulator gets them by
            puncturing parity bits, and for LDPC and ALDPC the default rises to `8 k / (n - k)`.
        workers: How many threads run trials. The default is one per usable core.
        progress: Called now and then as `progress(share_done, p)`, with the operating point so far.
            Without it, a terminal shows a progress bar.

    Returns:
        The best code found. An ARA code of high rate may puncture some of its message bits.

    Raises:
        TypeError, ValueError: An argument is wrong, `wer` is too small to simulate, or no code of
            these degrees reaches it.
    """
    space = _make_space(n, k, family, max_degree, max_check_degree)
    if (wer := check_real("wer", wer, 0, HIGHEST_WER, "(]")) < LEAST_WER:
        raise ValueError(
            f"wer must be at least {LEAST_WER:g}, got {wer:g}: the search judges codes by "
            "simulation, and rarer failures would take it too long to see"
        )
    peeling, seed = check_choice("method", method, METHODS) == "peeling", check_seed(seed)
    count = check_workers(workers) or usable_cores()
    seconds = SECONDS_AT_1024 * max(1, space.n / 1024) ** SECONDS_POWER
    check_progress(progress)

    with contextlib.ExitStack() as stack:
        report = progress or stack.enter_context(_progress_bar())
        executor = ThreadPoolExecutor(count, thread_name_prefix="araext")
        stack.callback(executor.shutdown, cancel_futures=True)
        judge = Judge(space.n, wer, peeling, seed, executor)
        search = Search(space, judge, wer, seed, seconds, report)
        found = search.for_peeling() if peeling else search.for_maximum_likelihood()
    if found is None:
        raise ValueError(
            f"no {space.family} code with n = {space.n:,} and k = {space.k:,} was found that fails "
            f"as seldom as {wer:g}, even with next to no loss; raise n, wer or the largest degrees"
        )
    return GraphCode(found)


def _make_space(n: int, k: int, name: str, max_degree: int, max_check_degree: int | None) -> Space:
    n = check_integer("n", n, MIN_N, MAX_N)
    k, family = check_integer("k", k, 1, n - 2), check_family(name)
    max_degree, limit = check_largest_degrees(max_degree, max_check_degree)
    useful = min(math.ceil(EDGES_PER_RATIO * k / (n - k)), MAX_OPTIMIZED_CHECK_DEGREE)
    limit = limit or (max_degree if family.lower else max(max_degree, useful))
    bit_degrees = degree_ladder(2, max_degree, LADDER_RUNGS)
    check_degrees = degree_ladder(1, max(limit, useful) if family.lower else limit, LADDER_RUNGS)
    space = Space(family, n, k, bit_degrees, check_degrees, limit)
    if not space.allows(0, 1):
        bit_count, check_count = space.node_counts(0, 1)
        raise ValueError(
            f"at n = {n:,} and k = {k:,}, checks need a degree of at least "
            f"{math.ceil(2 * bit_count / check_count):,}, but may have only {check_degrees[-1]:,}; "
            "raise max_check_degree, or lower k"
        )
    return space


@contextlib.contextmanager
def _progress_bar() -> Iterator[Report]:
    layout = "designing {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
    with tqdm(total=1, bar_format=layout, disable=None, leave=False, smoothing=0) as bar:

        def show(share_done: float, p: float) -> None:
            bar.n = share_done
            bar.set_postfix_str(f"p = {p:.4f}")

        yield show
