"""What `araext simulate` is asked about: an ensemble, the default code or a file."""

import os
from dataclasses import dataclass, field
from typing import Any

import click

from ..codes import ARACode, Code
from ..codes.alist import read_alist
from ..codes.ensembles import Ensemble
from ..codes.loading import load_code
from ..codes.storage import is_saved_code
from ..errors import FormatError
from ..simulation.thresholds import code_threshold
from ..theory import ROWS
from ..theory.table import check_p
from .designs import build_design, flag

DEFAULT_N = 8192
DEFAULT_DESIGN_P = 0.5
NAMES = {name.lower(): name for name in ("default", *ROWS)}
ALIST_OPTIONS = {"transposed", "overcomplete"}
ADVICE_AS_FLAGS = {
    "with transposed=True": "with --transposed",
    "with transposed=False": "without --transposed",
    "with overcomplete=True": "with --overcomplete",
}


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
    if name == "default":
        _refuse(given.keys() - {"k", "n", "code_seed"}, "the default code")
        return _default_code(given)
    if name is not None:
        _refuse(given.keys() & {"k", *ALIST_OPTIONS}, "an ensemble")
        return _ensemble(name, given)

    if not os.path.lexists(text) and not {".", "/", os.sep} & set(text):
        raise click.UsageError(f"{text!r} is neither a file nor one of {', '.join(NAMES.values())}")
    code: Code
    if os.path.isfile(text) and is_saved_code(text):  # A pipe can be read only once.
        _refuse(set(given), "a saved code")
        code = load_code(text)
    else:
        _refuse(given.keys() - ALIST_OPTIONS, "an alist file")
        code = _alist(text, given)
    return Subject(text, code, code.n, code_threshold(code))


def _refuse(options: set[str], subject: str) -> None:
    if options:
        raise click.UsageError(f"{flag(min(options))} does not apply to {subject}")


def _alist(path: str, given: dict[str, Any]) -> Code:
    try:
        return read_alist(path, **given)
    except FormatError as error:
        message = str(error)
        for advice, as_flag in ADVICE_AS_FLAGS.items():
            message = message.replace(advice, as_flag)
        raise FormatError(message) from None


def _default_code(given: dict[str, Any]) -> Subject:
    n = given.get("n", 2 * given["k"] if "k" in given else DEFAULT_N)
    code = ARACode(given.get("k", (n + 1) // 2), n, given.get("code_seed", 0))
    return Subject("default", code, n, None)


def _ensemble(name: str, given: dict[str, Any]) -> Subject:
    try:
        p = check_p(ROWS[name], given.get("design_p", DEFAULT_DESIGN_P))
    except ValueError as error:  # Here --p is the channel's.
        raise click.UsageError(f"--design-p: {error}") from None
    n = given.get("n", DEFAULT_N)
    design = build_design(Ensemble, name, p, given)
    threshold = design.for_length(n).threshold() or None
    shape = {"n": n, "outer": given.get("outer"), "girth": given.get("girth")}
    if "code_seed" in given:
        return Subject(name, design.code(seed=given["code_seed"], **shape), n, threshold)
    return Subject(name, design, n, threshold, shape)
