"""Checks on how evenly the units contribute."""

import math

import numpy as np
from scipy.special import ndtri, stdtr

from robust_fe.covariance.cluster import cluster_sums
from robust_fe.errors import counted
from robust_fe.estimators.base import Estimate
from robust_fe.numerics.types import Floats
from robust_fe.panel.panel import Panel
from robust_fe.panel.shuffling import shuffled_rows
from robust_fe.results.checks.fit import LEVEL, CheckedFit, Finding, finding
from robust_fe.results.checks.logs import can_take_logs
from robust_fe.results.checks.stability import CLEAR_CHANGE

# Five treated states of fifty count as about six, and there a 5% test rejects 10% or more.
FEW_CLUSTERS = 8
# Below this the jackknife's interval is about twice as wide, so even "no effect" is overstated.
FEWEST_CLUSTERS = 4
# Of the noisiest tenth's scale to the calmest tenth's. There scales for each unit halve the MSE.
# Real panels in logs give 2 to 4, and on those they widen many intervals.
WIDE_RATIO = 5.0
# The allowance at an autocorrelation of 0.6. With trends in the errors, scales for each unit gain
# nothing, and their intervals are too short.
PERSISTENT = 2.0
_PAIRINGS = 4  # averaged, so that the draw hardly matters


def effective_clusters(fit: CheckedFit) -> Finding | None:
    """The fewest for any term: 1 / Σ (a cluster's share of the term's variation)²."""
    if not fit.covariance.by_cluster:
        return None
    groupings = fit.sample.clusterings
    concentration = np.max(
        [(cluster_sums(fit.variation_shares, own.codes) ** 2).sum(axis=1) for own in groupings], 0
    )
    k = fit.worst(concentration)
    if concentration[k] == 0:
        return None
    counts = 1 / concentration.clip(min=1e-100)
    count = float(counts[k])
    if fit.covariance.method.allows_for_few_clusters:
        name = fit.covariance.method.name
        return Finding(count, False, f"The {name} allows for the number of effective clusters.")
    doubted = (counts < FEWEST_CLUSTERS) | (counts < FEW_CLUSTERS) & _loses_significance(
        fit, counts
    )
    k = fit.worst(concentration * doubted)
    advice = (
        f"{fit.name(k)} rests on about {counted(round(counts[k]), 'effective cluster')}, as few "
        "of them hold most of its variation. Its clustered standard error is then too small, and "
        "its p-value too: use cov='jackknife'."
    ) + fit.also(doubted, k)
    all_clear = "Every term's variation is spread over enough clusters."
    if count < FEW_CLUSTERS:
        all_clear = "A term rests on few clusters, but no significance seems to hang on that."
    return finding(count, (doubted & fit.watched).any(), advice, all_clear)


def _loses_significance(fit: CheckedFit, counts: Floats) -> np.ndarray:
    """The significant terms that would not clearly be so in a t test on that many clusters."""
    t, df = np.abs(fit.params) / fit.errors, np.maximum(counts - 1, 1)
    among_few = 2 * stdtr(df, -t * np.sqrt(df / (df + 1)))
    return (2 * stdtr(fit.variance.term_df, -t) < LEVEL) & (among_few > LEVEL / CLEAR_CHANGE)


def unit_scales(fit: CheckedFit) -> Finding | None:
    """The 90th percentile of the units' error scales over the 10th, were they lognormal.

    Two differences that share no row are alike in size only through their unit's scale. So the
    covariance of their logarithms is the variance of the log scales, whatever the errors' tails.
    """
    panel, default = fit.panel, fit.default
    if default.unit_scales is not None or not fit.default_is_usable or (panel.sizes >= 4).sum() < 3:
        return None
    rng = fit.rng()
    covariances = [_log_covariances(panel, default, rng) for _ in range(_PAIRINGS)]
    by_unit = np.mean(covariances, axis=0)
    variance, error = by_unit.mean(), by_unit.std(ddof=1) / math.sqrt(len(by_unit))
    ratio = math.exp(2 * ndtri(0.9) * math.sqrt(max(variance, 0)))
    persist = default.allowances is not None and default.allowances.common > PERSISTENT
    remedies = ["take logs if the data is in levels"] * can_take_logs(fit.sample)
    remedies += ["use method=Adaptive(scale='unit')"] * (not persist)
    remedy = ", or ".join(remedies)
    advice = (
        f"The noisiest units' errors are about {ratio:.0f} times those of the calmest. One scale "
        "for all then wastes precision, and a robust fit takes noisy units for outliers. "
        f"{remedy[:1].upper()}{remedy[1:]}."
    )
    is_wide = ratio > WIDE_RATIO and variance > ndtri(1 - LEVEL) * error
    all_clear = f"The units' errors do not clearly differ by over {WIDE_RATIO:g} times in size."
    if is_wide:
        all_clear = "The units' errors differ in size, but persist, so own scales would not help."
    return finding(ratio, is_wide and remedies, advice, all_clear)


def _log_covariances(panel: Panel, fit: Estimate, rng: np.random.Generator) -> Floats:
    """Pair off each unit's rows at random; average the products of its centred log differences."""
    rows = shuffled_rows(panel, rng)
    # A stable order by unit, several times faster than `argsort` gives it.
    rows = rows[np.sort(panel.units[rows] * len(rows) + np.arange(len(rows))) % len(rows)]
    seconds = np.flatnonzero((np.arange(panel.n_rows) - panel.bounds[panel.units]) % 2)
    differences = fit.residuals[rows[seconds]] - fit.residuals[rows[seconds - 1]]
    logs = np.log(np.abs(differences) + 0.01 * fit.scale)  # a tie must not count as infinite
    logs -= logs.mean()
    counts, sums, squares = (np.bincount(panel.units[seconds], logs**power) for power in range(3))
    several = counts > 1
    return (sums**2 - squares)[several] / (counts * (counts - 1))[several]
