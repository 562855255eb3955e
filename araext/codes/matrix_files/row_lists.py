"""A matrix as the column numbers of its ones, a row to a line.

Many other files are lines of numbers too, so this form is read only where nothing else fits.
"""

import numpy as np

from ..tanner import ParityCheckMatrix
from .tables import Table, read_number


def guess_row_lists(table: Table) -> ParityCheckMatrix | None:
    """Return the matrix if the table can be such lists in just one way. It uses no row up."""
    lists: list[list[int]] = []
    for row in table.preview():
        numbers = [n for n in map(read_number, row.words) if n is not None and 0 <= n < 10**9]
        has_repeats = len(set(numbers) - {0}) != len(numbers) - numbers.count(0)
        if has_repeats or len(numbers) < len(row.words):
            return None
        lists.append(numbers)
    first = _first_column(lists)
    if first is None or len(lists) < 3 or _may_have_header(lists, first):
        return None
    lists = [[number - first for number in numbers if number >= first] for numbers in lists]
    columns = np.array([number for numbers in lists for number in numbers], np.intp)
    width = len(np.unique(columns))
    # A base matrix whose shifts differ within each row would give a nearly full matrix.
    if width != columns.max(initial=0) + 1 or 3 * len(columns) > 2 * len(lists) * width:
        return None
    rows = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    return ParityCheckMatrix.of_ones((len(lists), width), rows, columns)


def _may_have_header(lists: list[list[int]], first: int) -> bool:
    """Whether short lines at the top name the count of the rows or the columns below them."""
    for count in range(1, min(4, len(lists))):
        if len(lists[count - 1]) > 3:
            break
        sizes = {len(lists) - count, max(map(max, lists[count:])) + 1 - first}
        if any(sizes & set(numbers) for numbers in lists[:count]):
            return True
    return False


def _first_column(lists: list[list[int]]) -> int | None:
    """Whether columns count from 0, or from 1 with zeros as padding; None if either could be."""
    with_zeros = [numbers for numbers in lists if 0 in numbers]
    is_padded = all(not any(numbers[numbers.index(0) :]) for numbers in with_zeros)
    if any(numbers.count(0) > 1 for numbers in with_zeros) or not with_zeros:
        return 1 if is_padded else None
    if not is_padded:
        return 0
    # Column 0 would come first in a sorted list.
    is_sorted = all(sorted(n := [x for x in numbers if x]) == n for numbers in lists)
    return 1 if is_sorted and len(set(map(len, lists))) == 1 else None
