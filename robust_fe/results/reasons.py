"""Why a row is listed among the outliers, in words, and whether it stands alone in time."""

import numpy as np

from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.numerics.types import Floats
from robust_fe.panel.panel import Panel
from robust_fe.results.suspects import Suspects
from robust_fe.results.suspects.series import in_runs

LOST = 0.5  # a row below this weight counts as rejected. The summary counts the same rows
# Ours. A smooth weight is seldom quite 1. Of three factors that come to LOST, one is below 0.8.
DISCOUNTED = 0.9

RESPONSE = "the response is far from the rest of its unit"
SWING = "the response is in a long swing, as is usual where errors persist"
AMONG_MISFITS = "the regressors are far out among rows that misfit"
FAR_OUT = "the regressors are far out"
SPIKE = "a regressor jumps away from its neighbours in time"
LONE, RUN, UNORDERED = "lone spike", "part of a run", "order of periods unknown"


def causes(
    estimator: Estimator,
    estimate: Estimate,
    suspects: Suspects,
    misfits: np.ndarray,
    swings: np.ndarray,
    far: np.ndarray,
) -> dict[str, np.ndarray]:
    """Each reason, with the rows of which it is true. The surest come first."""
    found = {
        f"{name!r} looks like a missing-value code": rows for name, rows in suspects.codes.items()
    }
    found |= {f"{name!r} looks frozen": rows for name, rows in suspects.frozen.items()}
    lost, ones = estimate.weights < LOST, np.ones(len(far))
    design = _or(estimate.design_weights if estimator.weighs_leverage else None, ones)
    spike = _or(estimate.spike_weights, ones)
    by_regressors = design < DISCOUNTED * spike
    by_response = lost & (estimate.weights < DISCOUNTED * design)
    if estimator.keeps_or_rejects:  # a row that fits is rejected only for its regressors
        by_regressors, by_response = lost & ~misfits, misfits
    among_misfits = by_regressors & estimator.spares_good_leverage
    return found | {
        RESPONSE: (misfits & ~swings) | by_response,
        SWING: swings & ~by_response,
        AMONG_MISFITS: among_misfits,
        FAR_OUT: (far | by_regressors) & ~among_misfits,
        SPIKE: spike < DISCOUNTED,
    }


def in_swings(panel: Panel, estimate: Estimate, sizes: Floats) -> np.ndarray:
    """Runs of misfits within their unit's allowance. `sizes` are in cutoffs."""
    if estimate.allowances is None or panel.periods is None:
        return np.zeros(panel.n_rows, dtype=bool)
    return in_runs(panel, sizes > 1) & (sizes <= panel.repeat(estimate.allowances.by_unit))


def in_words(found: dict[str, np.ndarray], listed: np.ndarray) -> np.ndarray:
    """Each listed row's reasons in one text, which is empty for the other rows."""
    words = np.full(len(listed), "", dtype=object)
    for reason, rows in found.items():
        some = np.flatnonzero(rows & listed)
        words[some] = np.where(words[some] == "", reason, words[some] + f"; {reason}")
    return words


def patterns(panel: Panel, doubted: np.ndarray, listed: np.ndarray) -> np.ndarray:
    """For each listed row, whether it is a lone spike or part of a run.

    A run holds only `doubted` rows, or only rows that are merely far out.
    """
    words = np.full(len(listed), "", dtype=object)
    words[listed] = UNORDERED if panel.periods is None else LONE
    if panel.periods is not None:
        words[in_runs(panel, doubted) | in_runs(panel, listed & ~doubted)] = RUN
    return words


def _or(values: Floats | None, otherwise: Floats) -> Floats:
    return otherwise if values is None else values
