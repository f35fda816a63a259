"""The least share of bad rows that breaks a method."""

import warnings
from collections import Counter

import numpy as np

import robust_fe as rfe
from robustness.contamination import SCALE, SLOPE, Contamination

PERIODS = (2, 3, 5, 10)
MOST_SLOPE_ERROR, MOST_SCALE_FACTOR = 0.5, 5
MOST_PERCENT, STRIDE = 50, 5


def least_share(case: tuple[Contamination, str], draws: int, seed: int) -> dict[str, object]:
    """To the nearest percent, and infinite if none breaks it; `fault` says what gave way.

    It strides up from zero and does not bisect, since a fit may break and later recover.
    """
    warnings.simplefilter("ignore")
    kind, method = case
    row = {"kind": f"{kind.damage}, {kind.placement}", "method": method, "periods": kind.periods}
    most, held = min(MOST_PERCENT, int(100 * kind.most_share)), 0
    while held < most:
        ahead = min(held + STRIDE, most)
        if _usual_fault(kind, ahead / 100, method, draws, seed):
            for percent in range(held + 1, ahead + 1):
                if fault := _usual_fault(kind, percent / 100, method, draws, seed):
                    return row | {"share": percent / 100, "fault": fault}
        held = ahead
    return row | {"share": np.inf, "fault": ""}


def _usual_fault(kind: Contamination, share: float, method: str, draws: int, seed: int) -> str:
    """The commonest fault if most draws have one, and otherwise nothing."""
    faults, sound = Counter[str](), 0
    while faults.total() <= draws / 2:
        if sound >= draws / 2:
            return ""
        rng = np.random.default_rng([seed, faults.total() + sound])
        if fault := _fault(kind, share, method, rng):
            faults[fault] += 1
        else:
            sound += 1
    return faults.most_common(1)[0][0]


def _fault(kind: Contamination, share: float, method: str, rng: np.random.Generator) -> str:
    data = kind.draw(share, rng)
    try:
        fit = rfe.fit("y ~ x1", data, entity="unit", time="period", method=method, cov="cluster")
    except rfe.DataError:
        return "no fit"
    # Each is written so that a NaN fails it.
    holds = {
        "slope": abs(fit.params["x1"] - SLOPE) <= MOST_SLOPE_ERROR,
        "small scale": fit.scale >= SCALE / MOST_SCALE_FACTOR,
        "large scale": fit.scale <= SCALE * MOST_SCALE_FACTOR,
    }
    return " and ".join(name for name, held in holds.items() if not held)
