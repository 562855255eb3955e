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
    """Measure how often decoding fails, and return a list of one point per erasure probability `p`.

    `code` is a code, a dense or sparse parity-check matrix, or an ensemble. Each trial of an
    ensemble draws a new graph, as `Ensemble.code(n, outer, girth=girth)` does.

    A point ends after `trials` trials, or sooner with its `failures`-th failure. `method` and
    `max_inactivations` are those of `ARADecoder`.

    Symbols are erased independently, unless `burst` gives the mean length, in symbols, of the bad
    state of a Gilbert-Elliott channel. `burst_erasures` has the erasure probabilities of its good
    and bad states, by default (0, 1), and `p` remains the mean.

    Trials run on `workers` threads, by default one per usable core, or on `executor`: any
    `concurrent.futures.Executor` or a `dask.distributed.Client`. The numbers depend on `seed`, and
    never on where they ran. `progress` is called with the points so far, ten times a second.

    Ctrl-C ends the call with a warning, and returns the points so far, marked `interrupted`.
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
