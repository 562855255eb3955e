"""What `araext simulate` is asked about: an ensemble, a code to design, or an existing one."""

import os
from dataclasses import dataclass, field
from typing import Any

import click

from ..codec.decoder import Method
from ..codes import ARACode, Code
from ..codes.ensembles import Ensemble
from ..codes.loading import load_code
from ..codes.storage import is_saved_code
from ..search import optimize_code
from ..simulation.thresholds import code_threshold
from ..theory import FAMILIES, NAMED_ENSEMBLES
from ..theory.table import check_design_p, check_p
from .designs import SIDES, build_design, explain_stall, needs_p, refuse
from .matrices import MATRIX_OPTIONS, OF_RANDOM_GRAPHS, is_path, open_matrix

DEFAULT_N = 8192
DEFAULT_DESIGN_P = 0.5
NAMES = {name.lower(): name for name in ("default", *NAMED_ENSEMBLES)}


@dataclass(frozen=True)
class Subject:
    """`code` and `arguments` go to `simulate`. The rest describes them."""

    name: str
    code: Code | Ensemble
    n: int
    threshold: float | None
    arguments: dict[str, Any] = field(default_factory=dict)
    threshold_of: str | None = None  # Which graphs have it, unless those that are simulated.
    stall: str | None = None  # Why an ensemble has none.


def asks_for_a_design(given: dict[str, Any]) -> bool:
    return given.keys() >= {"optimize", "k"}


def design_subject(family: str, given: dict[str, Any], wer: float, method: Method) -> Subject:
    """Return the code of `optimize_code`."""
    known = {"n", "k", "optimize", "max_check_degree", "code_seed", "workers"}
    refuse(given.keys() - known, "a code that is designed for --k and --wer")
    code = optimize_code(
        given.get("n", 2 * given["k"]),
        given["k"],
        wer,
        family,
        given["optimize"],
        method,
        given.get("code_seed", 0),
        max_check_degree=given.get("max_check_degree"),
        workers=given.get("workers"),
    )
    return Subject(f"designed {code.family}", code, code.n, None)


def find_subject(text: str, given: dict[str, Any]) -> Subject:
    """Return what `text` names, shaped by the options that were given. Names go before files."""
    name = NAMES.get(text.lower())
    is_family = text.upper() in FAMILIES and (
        given.keys() & {*SIDES, "optimize"} or not os.path.lexists(text)
    )
    name = text.upper() if is_family else name
    if name == "default":
        refuse(given.keys() - {"k", "n", "code_seed"}, "the default code")
        return _default_code(given)
    if name is not None:
        refuse(given.keys() & {"k", *MATRIX_OPTIONS}, "an ensemble")
        return _ensemble(name, given)

    if not is_path(text):
        raise click.UsageError(f"{text!r} is neither a file nor one of {', '.join(NAMES.values())}")
    if os.path.isfile(text) and is_saved_code(text):  # A pipe can be read only once.
        refuse(set(given), "a saved code")
        code = load_code(text)
        return Subject(text, code, code.n, code_threshold(code), threshold_of=OF_RANDOM_GRAPHS)
    drawn = {"code_seed"} if "protograph" in given else set()
    refuse(given.keys() - MATRIX_OPTIONS - drawn, "a matrix file")
    _, code, threshold, threshold_of = open_matrix(text, given)
    return Subject(text, code, code.n, threshold, threshold_of=threshold_of)


def _default_code(given: dict[str, Any]) -> Subject:
    n = given.get("n", 2 * given["k"] if "k" in given else DEFAULT_N)
    code = ARACode(given.get("k", (n + 1) // 2), n, given.get("code_seed", 0))
    return Subject("default", code, n, None)


def _ensemble(name: str, given: dict[str, Any]) -> Subject:
    p = given.get("design_p", DEFAULT_DESIGN_P) if needs_p(given) else None
    if p is None:
        refuse(given.keys() & {"design_p"}, "an ensemble with both sides given")
    else:
        try:
            p = check_p(NAMED_ENSEMBLES[name], p) if name in NAMED_ENSEMBLES else check_design_p(p)
        except ValueError as error:  # Here --p is the channel's.
            raise click.UsageError(f"--design-p: {error}") from None
    n = given.get("n", DEFAULT_N)
    design = build_design(name, p, given | {"n": n})
    finite = design.for_length(n)
    threshold = finite.threshold() or None
    stall = None if threshold else explain_stall(finite)
    shape = {"n": n, "outer": given.get("outer"), "girth": given.get("girth")}
    if "code_seed" in given:
        code = design.code(seed=given["code_seed"], **shape)
        return Subject(name, code, n, threshold, stall=stall)
    return Subject(name, design, n, threshold, shape, stall=stall)
