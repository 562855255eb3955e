"""A matrix as the column numbers of its ones, a row to a line.

Many other files are lines of numbers too, so this form is read only where nothing else fits.
"""

import numpy as np

from ..tanner import ParityCheckMatrix
from .integers import split_words
from .text import Text


def guess_row_lists(text: Text) -> ParityCheckMatrix | None:
    """Return the matrix if the text can be such lists in just one way. It uses no line up."""
    lists: list[list[int]] = []
    for line in text.preview():
        words = split_words(line)
        if not all(word.isascii() and word.isdecimal() and len(word) < 10 for word in words):
            return None
        numbers = list(map(int, words))
        if len(set(numbers) - {0}) != len(numbers) - numbers.count(0):
            return None
        lists += [numbers] * bool(numbers)
    first = _first_column(lists)
    if first is None:
        return None
    lists = [[number - first for number in numbers if number >= first] for numbers in lists]
    columns = np.array([number for numbers in lists for number in numbers], np.intp)
    width = len(np.unique(columns))
    has_header = len(lists) > 1 and len(lists[0]) <= 3 and width - first in lists[0]
    has_header = has_header and len(lists) - 1 - first in lists[0]
    if len(lists) < 2 or width < 4 or width != columns.max() + 1 or has_header:
        return None
    rows = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    return ParityCheckMatrix.of_ones((len(lists), width), rows, columns)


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
