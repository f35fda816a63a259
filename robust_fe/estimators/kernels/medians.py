"""Centring by each unit's median."""

from robust_fe.estimators.kernels.jit import kernel
from robust_fe.panel.arrays import Floats, Integers


@kernel
def centre_by_medians(values: Floats, bounds: Integers, order: Integers) -> None:
    """Subtract each unit's median in place, and leave its row numbers sorted in `order`.

    Shell sort, because `order` comes back nearly sorted from one call to the next.
    """
    for unit in range(len(bounds) - 1):
        first, end = bounds[unit], bounds[unit + 1]
        gap = 1
        while 9 * gap < end - first:
            gap = 3 * gap + 1
        while gap > 0:
            for position in range(first + gap, end):
                row, place = order[position], position
                while place - gap >= first and values[order[place - gap]] > values[row]:
                    order[place] = order[place - gap]
                    place -= gap
                order[place] = row
            gap //= 3
        low, high = middle_rows(first, end, order)
        median = 0.5 * (values[low] + values[high])
        for row in range(first, end):
            values[row] -= median


@kernel
def middle_rows(first: int, end: int, order: Integers) -> tuple[int, int]:
    """The two rows whose mean is the unit's median; the same row twice if their number is odd."""
    return order[(first + end - 1) // 2], order[(first + end) // 2]
