"""Linking the members of groups, without sorting them."""

import numpy as np

from robust_fe.numerics.kernels.jit import kernel
from robust_fe.numerics.types import Integers


def next_in_group(groups: Integers) -> Integers:
    """For each position, the next with the same group; the group's last leads back to its first."""
    following = np.empty(len(groups), dtype=np.int64)
    _link(groups, np.empty(groups.max() + 1, dtype=np.int64), following)
    return following


@kernel
def _link(groups: Integers, upcoming: Integers, following: Integers) -> None:
    for _ in range(2):  # the first pass leaves each group's first member, for its last
        for position in range(len(groups) - 1, -1, -1):
            following[position] = upcoming[groups[position]]
            upcoming[groups[position]] = position
