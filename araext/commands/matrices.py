"""A matrix file on the command line: its options, its code and its figures."""

import dataclasses
import itertools
import os
from typing import Any, NamedTuple

import click
import numpy as np
from numpy.typing import NDArray

from ..base.text import printable
from ..codes.girth import LONGEST_SOUGHT, girth
from ..codes.graph import GraphCode
from ..codes.matrix import FIRSTS, read_unsent
from ..codes.matrix_files.reading import ORIENTATION_IS_A_GUESS, code_of_file, load_matrix
from ..codes.protographs import lifted_threshold
from ..codes.tanner import ParityCheckMatrix
from ..errors import FormatError, OrientationError
from ..simulation.thresholds import code_threshold
from .numbers import ColumnList, Whole
from .options import add_options

MATRIX_OPTIONS = {
    "transposed",
    "overcomplete",
    "variable",
    "z",
    "protograph",
    "unsent",
    "message_positions",
}
OF_RANDOM_GRAPHS = "random graphs with these degrees"

matrix_options = add_options(
    click.option(
        "--unsent",
        type=ColumnList("last:[0-9]{1,9}", "a count, as last:512"),
        help="All columns of a matrix to puncture, in place of those that its file names: "
        "0-767,900 or 0:768 or last:512.",
    ),
    click.option(
        "--message-positions",
        type=ColumnList("|".join(FIRSTS), " or ".join(FIRSTS)),
        help="Its columns that carry the message, or first, or first-sent.",
    ),
    click.option("--z", type=Whole(1), metavar="Z", help="Lift a bare base matrix by Z."),
    click.option(
        "--protograph",
        is_flag=True,
        default=None,
        help="With --z: its entries count edges, and are no shifts.",
    ),
    click.option(
        "--variable", metavar="NAME", help="Which matrix of a .mat or .npz file; by default H."
    ),
    click.option("--transposed", is_flag=True, default=None, help="Exchange its rows and columns."),
    click.option(
        "--overcomplete", is_flag=True, default=None, help="Its matrix has more rows than columns."
    ),
)


class Matrix(NamedTuple):
    """`threshold_of` says which graphs have the peeling threshold."""

    ones: ParityCheckMatrix
    code: GraphCode
    threshold: float | None
    threshold_of: str


def is_path(text: str) -> bool:
    return os.path.lexists(text) or bool({".", "/", os.sep} & set(text))


def open_matrix(path: str, given: dict[str, Any]) -> Matrix:
    """Return the matrix of a file, shaped by the options that were given."""
    unsent, positions = (given.pop(option, None) for option in ("unsent", "message_positions"))
    seed = given.pop("code_seed", 0)
    try:
        ones, is_alist, z = load_matrix(path, seed=seed, **given)
    except OrientationError as error:
        way = "with" if error.transposed else "without"
        advice = f"read it {way} --transposed, or with --overcomplete if it is meant"
        raise FormatError(f"{error.cause}; {advice}. {ORIENTATION_IS_A_GUESS}") from None
    if unsent:
        is_count = isinstance(unsent, str)
        columns = int(unsent.removeprefix("last:")) if is_count else itertools.chain(*unsent)
        ones = dataclasses.replace(ones, unsent=read_unsent(columns, ones.shape[1]))
    if isinstance(positions, list):
        positions = itertools.chain(*positions)
    # An alist file has the message positions of `read_alist`, so that a seed keeps its numbers.
    chosen: Any = positions or (None if is_alist else "first")
    code = code_of_file(path, ones, ones.unsent if unsent else 0, chosen)
    if z and (threshold := lifted_threshold(ones, z)) is not None:
        return Matrix(ones, code, threshold or None, "its protograph")
    return Matrix(ones, code, code_threshold(code), OF_RANDOM_GRAPHS)


def describe_matrix(path: str, matrix: Matrix) -> dict[str, Any]:
    ones, code = matrix.ones, matrix.code

    def count_degrees(ends: NDArray[np.intp], count: int) -> dict[int, int]:
        degrees, counts = np.unique(np.bincount(ends, minlength=count), return_counts=True)
        return dict(zip(degrees.tolist(), counts.tolist(), strict=True))

    return {
        "name": path,
        "rows": ones.shape[0],
        "columns": ones.shape[1],
        "rank": ones.shape[1] - code.k,
        "k": code.k,
        "n": code.n,
        "rate": code.rate,
        "column_degrees": count_degrees(ones.columns, ones.shape[1]),
        "row_degrees": count_degrees(ones.rows, ones.shape[0]),
        "girth": girth(ones),
        "threshold": matrix.threshold,
        "threshold_of": matrix.threshold and matrix.threshold_of,
    }


def format_matrix(facts: dict[str, Any]) -> str:
    def degrees(side: str) -> str:
        return ", ".join(f"{n:,} of degree {d}" for d, n in facts[f"{side}_degrees"].items())

    unsent, threshold = facts["columns"] - facts["n"], facts["threshold"]
    report = {
        "matrix": printable(facts["name"]),
        "size": f"{facts['rows']:,} rows, {facts['columns']:,} columns"
        + (f", {unsent:,} of them unsent" if unsent else ""),
        "rank": f"{facts['rank']:,}",
        "rate": f"{facts['rate']:.6f} (k = {facts['k']:,}, n = {facts['n']:,})",
        "columns": degrees("column"),
        "rows": degrees("row"),
        "girth": facts["girth"] or f"above {LONGEST_SOUGHT}",
        "threshold": f"{threshold:.5f} (peeling, of {facts['threshold_of']})"
        if threshold
        else "none; columns of degree 0 or 1, or unsent ones, leave it 0 or unknown",
    }
    return "\n".join(f"{label:<11} {value}" for label, value in report.items())
