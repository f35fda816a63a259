"""Further sets of effects beside the units' own, and their removal without any dummies.

Unit effects cancel in the differences between a unit's rows. The other effects are then the
weighted LS fit to those differences, which needs no dummies. Every estimator absorbs in
this way, and only the weights of the pairs differ.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse  # its csgraph loads only when it is used

from robust_fe.numerics.pairs import Pairs
from robust_fe.numerics.types import Floats, Integers


@dataclass(frozen=True)
class Effects:
    """Sets of effects beside the units' own."""

    sets: tuple[Integers, ...]  # each (n,), numbered without gaps
    units: Integers

    @classmethod
    def needed(cls, sets: Sequence[Integers], units: Integers) -> "Effects | None":
        """Those that add something: years do not beside industry-years. None if no set does."""
        kept: list[Integers] = []
        for codes in sorted(sets, key=lambda codes: -codes.max()):
            if not any(is_nested(finer, codes) for finer in (units, *kept)):
                kept.append(codes)
        return cls(tuple(kept), units) if kept else None

    @cached_property
    def starts(self) -> Integers:
        """Where each set begins in one vector of all these effects."""
        return np.cumsum([0, *(codes.max() + 1 for codes in self.sets[:-1])])

    @cached_property
    def levels(self) -> Integers:
        """Each row's places, (sets, n), in that vector."""
        if len(self.sets) == 1:
            return self.sets[0][None]
        return np.array(self.sets) + self.starts[:, None]

    @cached_property
    def n_levels(self) -> int:
        return int(self.levels[-1].max()) + 1

    @cached_property
    def n_free(self) -> int:
        """The levels, less one for each group of them that is not linked to the others.

        For one set this is the rank that its dummies add. For more it can be a little too large.
        """
        redundant = sum(
            max(count_components(earlier, codes) for earlier in (self.units, *self.sets[:place]))
            for place, codes in enumerate(self.sets)
        )
        return self.n_levels - redundant


def product_pairs(weights: Floats, bounds: Integers) -> Pairs:
    """Weighted LS within units is LS on all pairs, with weights w w′ / Σw and no cutoff."""
    totals = np.add.reduceat(weights, bounds[:-1]).clip(min=1e-300)
    factors = weights / np.repeat(np.sqrt(totals), np.diff(bounds))
    return Pairs(
        weights, factors, np.full(len(totals), np.inf), bounds, np.zeros(len(weights), np.int64)
    )


def is_nested(groups: Integers, coarser: Integers) -> bool:
    """Whether each of the `groups` lies inside one of the `coarser` ones."""
    if groups is coarser:
        return True
    of_group = np.empty(groups.max() + 1, dtype=coarser.dtype)
    of_group[groups] = coarser
    return bool((of_group[groups] == coarser).all())


def count_components(first: Integers, second: Integers) -> int:
    """The groups of levels that rows link. In each, the two sets can trade a constant."""
    n_first = int(first.max()) + 1
    size = n_first + int(second.max()) + 1
    links = scipy.sparse.coo_array(
        (np.ones(len(first), dtype=bool), (first, n_first + second)), (size, size)
    )
    return scipy.sparse.csgraph.connected_components(links, directed=False, return_labels=False)


def renumbered(codes: Integers) -> Integers:
    """The same groups, numbered without gaps."""
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]
