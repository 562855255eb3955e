"""What `araext simulate` is asked about: an ensemble, the default code or a file."""

import itertools
import os
from dataclasses import dataclass, field
from typing import Any

import click

from ..codes import ARACode, Code
from ..codes.ensembles import Ensemble
from ..codes.loading import load_code
from ..codes.matrix import MessagePositions
from ..codes.matrix_files.reading import code_of_file, load_matrix
from ..codes.storage import is_saved_code
from ..errors import FormatError, OrientationError
from ..simulation.thresholds import code_threshold
from ..theory import FAMILIES, ROWS
from ..theory.table import check_design_p, check_p
from .designs import SIDES, build_design, needs_p, refuse

DEFAULT_N = 8192
DEFAULT_DESIGN_P = 0.5
NAMES = {name.lower(): name for name in ("default", *ROWS)}
MATRIX_OPTIONS = {"transposed", "overcomplete", "variable", "unsent", "message_positions"}


@dataclass(frozen=True)
class Subject:
    """`code` and `arguments` go to `simulate`. The rest describes them."""

    name: str
    code: Code | Ensemble
    n: int
    threshold: float | None
    arguments: dict[str, Any] = field(default_factory=dict)


def find_subject(text: str, given: dict[str, Any]) -> Subject:
    """Return what `text` names, shaped by the options that were given. Names go before files."""
    name = NAMES.get(text.lower())
    is_family = text.upper() in FAMILIES and (
        given.keys() & set(SIDES) or not os.path.lexists(text)
    )
    name = text.upper() if is_family else name
    if name == "default":
        refuse(given.keys() - {"k", "n", "code_seed"}, "the default code")
        return _default_code(given)
    if name is not None:
        refuse(given.keys() & {"k", *MATRIX_OPTIONS}, "an ensemble")
        return _ensemble(name, given)

    if not os.path.lexists(text) and not {".", "/", os.sep} & set(text):
        raise click.UsageError(f"{text!r} is neither a file nor one of {', '.join(NAMES.values())}")
    code: Code
    if os.path.isfile(text) and is_saved_code(text):  # A pipe can be read only once.
        refuse(set(given), "a saved code")
        code = load_code(text)
    else:
        refuse(given.keys() - MATRIX_OPTIONS, "a matrix file")
        code = _matrix(text, given)
    return Subject(text, code, code.n, code_threshold(code))


def _matrix(path: str, given: dict[str, Any]) -> Code:
    unsent, positions = (given.pop(option, None) for option in ("unsent", "message_positions"))
    try:
        matrix, is_alist = load_matrix(path, **given)
    except OrientationError as error:
        way = "with" if error.transposed else "without"
        advice = f"read it {way} --transposed, or with --overcomplete if it is meant"
        raise FormatError(f"{error.cause}; {advice}") from None
    # An alist file has the message positions of `read_alist`, so that a seed keeps its numbers.
    usual: MessagePositions = None if is_alist else "first"
    return code_of_file(
        path,
        matrix,
        itertools.chain(*unsent) if unsent else 0,
        itertools.chain(*positions) if positions else usual,
    )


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
            p = check_p(ROWS[name], p) if name in ROWS else check_design_p(p)
        except ValueError as error:  # Here --p is the channel's.
            raise click.UsageError(f"--design-p: {error}") from None
    n = given.get("n", DEFAULT_N)
    design = build_design(Ensemble, name, p, given)
    threshold = design.for_length(n).threshold() or None
    shape = {"n": n, "outer": given.get("outer"), "girth": given.get("girth")}
    if "code_seed" in given:
        return Subject(name, design.code(seed=given["code_seed"], **shape), n, threshold)
    return Subject(name, design, n, threshold, shape)
