"""Checks on whether the fit depends on its start or on c, or is near its breakdown point."""

import math

import numpy as np
from scipy.special import stdtr

from robust_fe.errors import DataError
from robust_fe.estimators.adaptive.pairwise import normal_mean_weight, unweighted_pairs
from robust_fe.estimators.adaptive.rules import UNIT_SCALE_C
from robust_fe.estimators.base import TuningCurve
from robust_fe.estimators.failure import failure
from robust_fe.numerics.pairs import WEIGHT, pair_sums
from robust_fe.numerics.types import Floats
from robust_fe.results.checks.fit import LEVEL, CheckedFit, Finding, finding
from robust_fe.results.checks.logs import can_take_logs

RIVAL_DISTANCE = 1.0  # standard errors: a nearer solution would not change what anyone concludes
NEAR_THE_LIMIT = 2 / 3  # of the breakdown point, where the benchmark begins to find failures
# A verdict counts as changed once p crosses LEVEL by this factor, and not by a hair.
CLEAR_CHANGE = 2.0
# A stricter c that wastes more of the data than this is expected to lose significance.
LEAST_EFFICIENCY = 0.9
_REFITS = 4


def rival_solutions(fit: CheckedFit) -> Finding | None:
    """The largest move of a coefficient, in standard errors, when the method starts elsewhere."""
    panel, params, errors = fit.panel, fit.params, fit.errors
    if panel.subsample is not None and panel.subsample[1].n_regressors == panel.n_regressors:
        panel = panel.subsample[1]
        errors = errors * math.sqrt(fit.panel.n_rows / panel.n_rows)
    try:
        if not (rivals := fit.estimator.from_other_starts(panel, fit.rng())):
            return None
        if panel is not fit.panel:
            params = fit.of(fit.estimator.estimate(panel, fit.rng()))
    except DataError as error:
        return Finding(math.inf, True, f"From another start the method fails. {error}")
    moves = np.array([np.abs(fit.of(rival) - params) / errors for rival in rivals])
    k = fit.worst(moves.max(axis=0))
    rival = rivals[moves[:, k].argmax()]
    advice = (
        f"From another start, {fit.name(k)} comes out at {fit.of(rival)[k]:.3g} and not "
        f"{params[k]:.3g}, with a scale of {rival.scale:.3g}. The data supports more than one fit, "
        "and the standard errors allow for only one. Plot the data, and find which rows favour "
        "which fit before you report either."
    ) + fit.also(moves.max(axis=0) > RIVAL_DISTANCE, k)
    value = moves[:, k].max()
    return finding(value, value > RIVAL_DISTANCE, advice, "Other starts lead to the same answer.")


def contamination(fit: CheckedFit) -> Finding | None:
    """The share of within-unit pairs that disagree, beyond what normal errors would give."""
    if not fit.estimator.is_robust or not fit.default_is_usable:
        return None
    panel, default = fit.panel, fit.default
    relative = 1.0 if default.unit_scales is None else default.unit_scales
    if fit.estimator.uses_time_order and default.allowances is not None:
        relative = relative * default.allowances.by_unit  # other methods reject long swings
    pairs = unweighted_pairs(panel, default.residuals, UNIT_SCALE_C * default.scale * relative)
    weight = pair_sums(pairs, default.residuals[None][:0], WEIGHT)[1].sum()
    share = max(1 - weight / panel.within_df / normal_mean_weight(UNIT_SCALE_C), 0)
    limit = fit.estimator.pair_breakdown
    advice = (
        f"{share:.0%} of the pairs of rows within units disagree, and this method can break down "
        f"from about {limit:.0%}. So many are seldom mere errors: look for a missing regressor"
        + (", or take logs." if can_take_logs(fit.sample) else ".")
    )
    all_clear = "The share of outliers is well within what the method resists."
    return finding(share, share > NEAR_THE_LIMIT * limit, advice, all_clear)


def choice_of_c(fit: CheckedFit) -> Finding | None:
    """How many coefficients change their significance, or a significant sign, with c."""
    estimate, df = fit.estimate, fit.variance.term_df
    if estimate.tuning is None or estimate.c is None:
        return None
    own = np.linalg.norm(fit.influence, axis=1).clip(min=1e-300)
    p = 2 * stdtr(df, -np.abs(fit.params) / fit.errors)
    changed, advice, k = np.zeros(len(p), dtype=bool), "", 0
    for c in _other_constants(estimate.tuning, estimate.c, fit.panel.n_regressors):
        other = fit.estimator.refit(fit.panel, estimate, c, fit.rng())
        if other.scale == 0 or failure(fit.panel, other):
            continue
        # The reported errors, which may be of any kind, change as the clustered ones do.
        growth = np.linalg.norm(fit.influence_of(fit.estimator, other), axis=1) / own
        other_p = 2 * stdtr(df, -np.abs(fit.of(other)) / fit.errors / growth.clip(min=1e-100))
        flips = verdicts_differ(fit.params, p, fit.of(other), other_p) & fit.watched
        if flips.any() and not advice:
            k = int(flips.argmax())
            advice = (
                f"{fit.name(k)} is {fit.params[k]:.3g} (p = {p[k]:.2g}) at c = "
                f"{estimate.c:g}, but {fit.of(other)[k]:.3g} (p = {other_p[k]:.2g}) at c = {c:g}. "
                "The finding hangs on that choice: report the range, which "
                "plots.coefficient_path() draws."
            )
        changed |= flips
    advice += fit.also(changed, k)
    return finding(changed.sum(), changed.any(), advice, "No sign or significance hangs on c.")


def verdicts_differ(params: Floats, p: Floats, other: Floats, other_p: Floats) -> np.ndarray:
    """Where significance is clearly lost or gained, or a significant coefficient changes sign."""
    lost = (p < LEVEL) & ((other_p > CLEAR_CHANGE * LEVEL) | (params * other < 0))
    gained = (other_p < LEVEL / CLEAR_CHANGE) & (p > CLEAR_CHANGE * LEVEL)
    return lost | gained | ((other_p < LEVEL) & (params * other < 0))


def _other_constants(curve: TuningCurve, c: float, size: int) -> list[float]:
    """Some admissible constants, the ends among them, with the nearest to `c` first."""
    if "tau" in curve.criteria:
        efficiency = curve.criteria["tau"]
    else:
        log_det = curve.criteria["log_det_v"]
        efficiency = np.exp((np.interp(c, curve.grid, log_det) - log_det) / size)
    efficient = efficiency >= LEAST_EFFICIENCY * np.interp(c, curve.grid, efficiency)
    grid = curve.grid[curve.admissible & (efficient | (curve.grid > c)) & (curve.grid != c)]
    some = grid[
        np.unique(np.linspace(0, len(grid) - 1, min(_REFITS, len(grid))).round().astype(int))
    ]
    return sorted(map(float, some), key=lambda other: abs(math.log(other / c)))
