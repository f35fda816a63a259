"""Sorting within units, and centring by each unit's median."""

import numpy as np

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.types import Floats, Integers


@kernel
def sort_rows(values: Floats, rows: Integers) -> None:
    """Put `rows` in the order of their values; quickly, if they nearly are already."""
    if not _insertion_pass(values, rows, 0, len(rows), 1, 16 * len(rows)):
        gap = len(rows)
        while gap > 1:  # Shell's sort
            gap = max(gap * 3 // 11, 1) | 1
            _insertion_pass(values, rows, 0, len(rows), gap, 1 << 62)


@kernel
def _insertion_pass(
    values: Floats, order: Integers, first: int, end: int, gap: int, most_moves: int
) -> bool:
    moves, index = 0, np.uint64  # unsigned, or numba would test each for being negative
    for position in range(first + gap, end):
        row, place = order[index(position)], position
        value = values[index(row)]
        while place - gap >= first and values[index(order[index(place - gap)])] > value:
            order[index(place)] = order[index(place - gap)]
            place -= gap
        order[index(place)] = row
        moves += position - place
        if moves > most_moves:
            return False
    return True


@kernel
def centre_by_medians(values: Floats, bounds: Integers, order: Integers) -> None:
    """Subtract each unit's median in place, and leave its row numbers sorted in `order`."""
    for unit in range(len(bounds) - 1):
        first, end = bounds[unit], bounds[unit + 1]
        rows = range(np.uint64(first), np.uint64(end))
        if end - first == 3:  # by arithmetic: in so short a sort every branch is a coin toss
            a, b, c = values[first], values[first + 1], values[first + 2]
            ab, ac, bc = int(a > b), int(a > c), int(b > c)
            order[first + ab + ac], order[first + 1 - ab + bc] = first, first + 1
            order[first + 2 - ac - bc] = first + 2
        elif end - first > 32:
            sort_rows(values, order[first:end])
        elif end - first > 2:
            _insertion_pass(values, order, first, end, 1, 1 << 62)
        low, high = middle_rows(first, end, order)
        median = 0.5 * (values[low] + values[high])
        for row in rows:
            values[row] -= median


@kernel
def middle_rows(first: int, end: int, order: Integers) -> tuple[int, int]:
    """The two rows whose mean is the unit's median; the same row twice if their number is odd."""
    return order[np.uint64((first + end - 1) >> 1)], order[np.uint64((first + end) >> 1)]
