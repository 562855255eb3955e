"""`simulate`: its arguments and their checks."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from ..base.arguments import check_choice, check_integer, check_progress, check_seed
from ..codec.decoder import DEFAULT_MAX_INACTIVATIONS, METHODS, Method, check_max_inactivations
from ..codes.base import Code
from ..codes.ensembles import Ensemble
from ..codes.matrix import code_from_matrix, is_matrix
from ..codes.recipe import Recipe
from .channel import make_channel
from .driver import Progress, drive
from .experiment import Experiment
from .points import SimulationPoint
from .tally import Tally

DEFAULT_TRIALS = 10_000
MAX_TRIALS = 10**15
MAX_POINTS = 10_000
MAX_WORKERS = 1 << 16
INTERRUPTED = "the simulation was interrupted; its points hold the trials so far"


def simulate(
    code: Any,
    p: float | Iterable[float],
    trials: int = DEFAULT_TRIALS,
    method: Method = "ml",
    seed: int = 0,
    executor: Any = None,
    *,
    failures: int | None = None,
    n: int | None = None,
    outer: int | None = None,
    girth: int | None = None,
    burst: float | None = None,
    burst_erasures: tuple[float, float] | None = None,
    max_inactivations: int = DEFAULT_MAX_INACTIVATIONS,
    workers: int | None = None,
    progress: Progress | None = None,
) -> list[SimulationPoint]:
    """Measure how often decoding fails.

    The numbers depend on `seed`, and never on where the trials ran. Ctrl-C ends the call with a
    warning, and it returns the points so far, marked `interrupted`.

    Args:
        code: A `Code`, a dense or sparse parity-check matrix, or an `Ensemble`. Each trial of an
            ensemble draws a new graph.
        p: An erasure probability, or up to 10,000 of them.
        trials: The most trials of each point, up to 10**15.
        method, max_inactivations: As for `ARADecoder`. The paper and most published curves use
            `"peeling"`.
        seed: Chooses the erasures, and the graphs of an ensemble.
        executor: A `concurrent.futures.Executor` or a `dask.distributed.Client` to run the trials
            on. It is left open.
        failures: End a point sooner, once this many trials have failed.
        n, outer, girth: For an ensemble, as for `Ensemble.code`.
        burst: Erase in bursts, by a Gilbert-Elliott channel whose bad state lasts this many symbols
            on average. By default each symbol is erased independently.
        burst_erasures: The erasure probabilities of that channel's good and bad state; by default
            `(0, 1)`. `p` remains the mean.
        workers: How many threads run trials; by default one per usable core. With `executor`, how
            many workers that has; by default it is asked.
        progress: Called with the list of the points so far, ten times a second.

    Returns:
        A list with one `SimulationPoint` for each `p`, even if there is only one.

    Raises:
        TypeError, ValueError: An argument is wrong, or an ensemble has no code of length `n`.

    Warns:
        RuntimeWarning: The call was interrupted, or the executor failed and the remaining trials
            ran in this process.
        CodeWarning: The codes of an ensemble fall far short of its rate, or a matrix is doubtful.
    """
    trials = check_integer("trials", trials, 1, MAX_TRIALS)
    failures = trials if failures is None else check_integer("failures", failures, 1, MAX_TRIALS)
    channels = [make_channel(one, burst, burst_erasures) for one in _list_probabilities(p)]
    workers = check_workers(workers)
    check_progress(progress)
    experiment = make_experiment(code, n, outer, girth, method, max_inactivations, seed)
    tallies = [Tally(channel, trials, failures) for channel in channels]
    points = drive(experiment, tallies, executor, workers, progress)
    if any(point.interrupted for point in points):
        warnings.warn(INTERRUPTED, RuntimeWarning, stacklevel=2)
    return points


def make_experiment(
    code: Any,
    n: int | None,
    outer: int | None,
    girth: int | None,
    method: Method,
    max_inactivations: int,
    seed: int,
) -> Experiment:
    """Check these arguments of `simulate`."""
    peeling = check_choice("method", method, METHODS) == "peeling"
    limit, seed = check_max_inactivations(max_inactivations), check_seed(seed)
    return Experiment(_make_subject(code, n, outer, girth), peeling, limit, seed)


def check_workers(workers: int | None) -> int | None:
    return None if workers is None else check_integer("workers", workers, 1, MAX_WORKERS)


def _list_probabilities(p: Any) -> list[Any]:
    if isinstance(p, np.ndarray) and p.ndim == 0:
        return [p.item()]
    if isinstance(p, str | bytes) or not isinstance(p, Iterable):
        return [p]
    values = list(islice(p, MAX_POINTS + 1))
    if not 1 <= len(values) <= MAX_POINTS:
        raise ValueError(
            f"p must have from 1 to {MAX_POINTS:,} values, got {'more' if values else 'none'}"
        )
    return values


def _make_subject(code: Any, n: int | None, outer: int | None, girth: int | None) -> Code | Recipe:
    if isinstance(code, Ensemble):
        if n is None:
            raise ValueError("an ensemble needs n, the number of sent bits")
        return code._checked_recipe(n, outer, girth)
    for name, value in {"n": n, "outer": outer, "girth": girth}.items():
        if value is not None:
            raise ValueError(f"{name} is only for an ensemble, got {type(code).__name__}")
    if isinstance(code, Code):
        return code
    if is_matrix(code):
        return code_from_matrix(code)
    is_name = isinstance(code, str | bytes | os.PathLike)
    hint = "; use ensemble, read_matrix or load_code" if is_name else ""
    raise TypeError(
        f"code must be a code, an ensemble or a parity-check matrix, "
        f"got {type(code).__name__}{hint}"
    )
