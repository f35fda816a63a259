"""Other first weights for step 1, with which the checks look for rival solutions."""

from collections.abc import Iterator

import numpy as np

from robust_fe.numerics.s_estimate import fast_s
from robust_fe.numerics.subsets import SCREENING_ROWS, random_starts, start_count
from robust_fe.numerics.types import Floats
from robust_fe.panel.centring import median_polished
from robust_fe.panel.differencing import differenced, random_differences
from robust_fe.panel.panel import Panel


def other_first_weights(panel: Panel, rng: np.random.Generator) -> Iterator[Floats]:
    """The half of the rows that an S-estimate fits best; then the half with the most ordinary x."""
    within, size = panel.within, panel.n_regressors
    rows = random_differences(panel, rng, SCREENING_ROWS)[:, :SCREENING_ROWS]
    if rows.shape[1] > 2 * size:
        x, y = differenced(within.basis, rows), differenced(within.y, rows)
        candidates = random_starts(x, y, start_count(size), rng)
        theta = fast_s(x, y, candidates, 0.5, within.noise, tolerance=1e-3).theta
        yield _smaller_half(np.abs(median_polished(panel, within.residuals(theta))))

    largest = np.zeros(panel.n_rows)
    for column in panel.x.T:
        sizes = np.abs(median_polished(panel, column))
        if (typical := np.quantile(sizes, 0.6)) > 1e-9 * sizes.max():  # not so for a dummy
            largest = np.maximum(largest, sizes / typical)
    yield _smaller_half(largest)


def _smaller_half(sizes: Floats) -> Floats:
    """Weights that fall smoothly past the median: with odd T, many sizes are exactly zero."""
    typical = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
    return 1 / (1 + np.minimum(sizes / typical, 1e10) ** 8)
