"""The designs of the paper's section 6: as described, and as the printed numbers behave."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robust_fe.numerics.types import Floats
from robust_fe.simulation.contamination import KINDS, PATTERNS, Contamination
from robust_fe.simulation.design import Design


@dataclass(frozen=True)
class MisalignedDesign(Design):
    """Row j gets the effect of unit j mod N, so centring cannot remove the effects."""

    def effects_by_row(self, effects: Floats) -> Floats:
        return np.tile(effects, self.n_periods)


def size_designs(
    unit_counts: Sequence[int] = (50, 100, 150, 200, 250),
    period_counts: Sequence[int] = (4, 6, 9, 12, 24),
    fixed_periods: int = 3,
    fixed_units: int = 50,
    **options: Any,
) -> list[Design]:
    """Figure 1: more units at a fixed T, then more periods at a fixed N."""
    sizes = [(n, fixed_periods) for n in unit_counts] + [(fixed_units, t) for t in period_counts]
    return [Design(*size, **options) for size in dict.fromkeys(sizes)]


def error_designs(
    sizes: Sequence[Sequence[int]] = ((30, 20), (75, 8), (200, 3)),
    distributions: Sequence[str] = ("normal", "t5", "chi2", "cauchy"),
    **options: Any,
) -> list[Design]:
    """Figure 2: each error distribution at each size."""
    return [
        Design(*size, errors=name, **options) for name in distributions for size in _pairs(sizes)
    ]


def outlier_designs(
    sizes: Sequence[Sequence[int]] = ((120, 2), (80, 3)),
    shares: Sequence[float] = (0.05, 0.1),
    *,
    misaligned: bool = False,
    **options: Any,
) -> list[Design]:
    """The cells of Tables 1 and 2, in the printed order. `options` go to each `Design`.

    With `misaligned`, the effects stay in the error and each chosen unit has one concentrated
    outlier. That is not what the paper describes, but its printed numbers are consistent with it.
    """
    design = MisalignedDesign if misaligned else Design
    blocks = {"concentrated": 1} if misaligned else {}
    return [
        design(
            *size, contamination=Contamination(share, pattern, kind, blocks.get(pattern)), **options
        )
        for size in _pairs(sizes)
        for pattern in PATTERNS
        for kind in KINDS
        for share in dict.fromkeys(shares)
    ]


def _pairs(sizes: Sequence[Sequence[int]]) -> list[tuple[int, int]]:
    try:
        return list(dict.fromkeys((n_units, n_periods) for n_units, n_periods in sizes))
    except (TypeError, ValueError):
        raise ValueError(
            f"sizes must be pairs of N and T, as in [[120, 2]], not {sizes!r}."
        ) from None
