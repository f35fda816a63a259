"""What a user of `sunab()` should know of the cohorts: their sizes, and what limits the fit."""

from collections.abc import Iterator

import numpy as np

from robust_fe.covariance.base import Covariance
from robust_fe.errors import counted, listed
from robust_fe.estimators.base import Estimator
from robust_fe.formula.terms.adoption import Adoption
from robust_fe.numerics.types import Integers
from robust_fe.panel.sample import Sample
from robust_fe.results.aggregation import combinations, identified_cells, in_panel_order
from robust_fe.results.difference import clusters_of_units

# With so few rows in a cell, none can be outvoted: see `make bench ARGS=small_cohorts`.
FEW = 2
# Ours. Of att: thin cells of larger cohorts, as an unbalanced panel has, are worth a warning.
_THIN_SHARE = 0.05
_SPANNED = 1e-6  # of shocks of size one
ABOUT_AVERAGES = (
    "att is the average effect over all treated rows. The rows below it average the cohorts' "
    "effects at each number of periods since adoption. See also aggregate('cohort') and tidy()."
)
_NOT_ROBUST = (
    "No robust fit can outvote an error among so few rows: it passes into the effect, and "
    "outliers() may not list it. Look at those units' data."
)
_TOO_SMALL = "The standard errors miss much of their noise, and are too small: use cov='jackknife'."


def cohort_facts(sample: Sample) -> dict[str, str]:
    """Lines for the summary."""
    if (adoption := sample.recipe.regressors.adoption) is None:
        return {}
    controls, *sizes = _sizes(sample, adoption, sample.units.codes)
    span = f"{min(sizes):,} to " * (min(sizes) < max(sizes)) + counted(max(sizes), "unit")
    labels = ", ".join(adoption.control_labels[:4]) + ", ..." * (len(adoption.control_labels) > 4)
    return {
        "Cohorts": f"{len(sizes):,} of {span}; reference period {listed(adoption.references)}",
        "Controls": f"{counted(controls, 'unit')}, whose cohort is {labels}",
    }


def cohort_cautions(sample: Sample, estimator: Estimator, covariance: Covariance) -> Iterator[str]:
    if (adoption := sample.recipe.regressors.adoption) is None:
        return
    has_att = "att" in combinations(sample).kinds
    if not (usable := identified_cells(sample, adoption)).all():
        yield _unidentified(adoption, usable, has_att)
    if not _has_period_effects(sample, adoption):
        yield (
            f"Without effects for {adoption.period}, the dummies of sunab() also hold whatever "
            f"changed for all units. Add them, as in '| {sample.units.labels.name} + "
            f"{adoption.period}'."
        )
    cells = in_panel_order(sample, adoption.row_cells)
    clusterings = sample.clusterings if covariance.by_cluster else ()
    whole = [
        own.labels.name
        for own in sample.clusters
        if _counts(cells, own.codes)[1:].max(initial=0) == 1
    ]
    if covariance.method.name == "driscoll_kraay" or (clusterings and whole):
        yield (
            f"Each dummy of sunab() lies within one {(*whole, 'period')[0]}, where its residuals "
            "add up to zero, so these standard errors mean nothing. Cluster by the units alone."
        )
    yield from _small_cohorts(sample, adoption, estimator, covariance)


def _unidentified(adoption: Adoption, usable: np.ndarray, has_att: bool) -> str:
    lost = [term for term, own in zip(adoption.terms, usable, strict=True) if not own]
    return (
        f"{len(lost):,} of sunab()'s {len(usable):,} effects cannot be told from the other terms "
        f"and the fixed effects: {listed(lost, 3)}. "
        + ("The averages leave them out. " if has_att else "So there is no att. ")
        + "Leave out any regressor that repeats the treatment. Trends for the units need two or "
        "more reference periods, as in ref=[-2, -1]."
    )


def _has_period_effects(sample: Sample, adoption: Adoption) -> bool:
    """Whether the effects and the terms together can fit an arbitrary shock in each period."""
    panel, basis = sample.panel, sample.panel.within.basis
    shocks = np.cos(in_panel_order(sample, adoption.row_periods) ** 2)
    left = panel.centre(shocks)
    return bool(np.abs(left - (basis @ panel.weigh(left)) @ basis).max() < _SPANNED)


def _small_cohorts(
    sample: Sample, adoption: Adoption, estimator: Estimator, covariance: Covariance
) -> Iterator[str]:
    """Robustness needs several units in a cell, and standard errors need several clusters."""
    said: dict[str, list[str]] = {}
    if estimator.is_robust:
        said[_thin_cells(sample, adoption, sample.units.codes, "unit")] = [_NOT_ROBUST]
    if covariance.by_cluster and not covariance.method.allows_for_few_clusters:
        clusters = clusters_of_units(sample)
        noun = "unit" if clusters.max() + 1 == sample.panel.n_units else "cluster"
        said.setdefault(_thin_cells(sample, adoption, clusters, noun), []).append(_TOO_SMALL)
    return (" ".join([found, *consequences]) for found, consequences in said.items() if found)


def _thin_cells(sample: Sample, adoption: Adoption, members: Integers, noun: str) -> str:
    """Where the effects rest on one or two members, in words; empty if that hardly matters."""
    controls, *sizes = _sizes(sample, adoption, members)
    if controls <= FEW:
        return f"Every effect of sunab() rests on only {counted(controls, f'control {noun}')}."
    cells = in_panel_order(sample, adoption.row_cells)
    is_thin = (_counts(cells, members) <= FEW)[cells + 1][cells >= 0]
    times, weights = adoption.cell_times[cells[cells >= 0]], sample.panel.counts[cells >= 0]
    share = weights[is_thin & (times >= 0)].sum() / max(weights[times >= 0].sum(), 1e-300)
    small = [name for name, size in zip(adoption.cohorts, sizes, strict=False) if 0 < size <= FEW]
    periods = np.setdiff1d(times, times[~is_thin]).tolist()
    if not (small or periods or share >= _THIN_SHARE):
        return ""
    found = f"Some effects of sunab() rest on one or two {noun}s"
    if small:
        found += f", as in the cohort{'s' * (len(small) > 1)} {listed(small, 8)}"
    found += f". They make up {share:.0%} of att"
    if periods:
        found += (
            f", and all of the average for period{'s' * (len(periods) > 1)} {listed(periods, 8)}"
        )
    return f"{found}."


def _sizes(sample: Sample, adoption: Adoption, members: Integers) -> list[int]:
    """The units or clusters among the controls, and then in each cohort."""
    return _counts(in_panel_order(sample, adoption.row_cohorts), members).tolist()


def _counts(groups: Integers, members: Integers) -> Integers:
    """The distinct members of each group, from that numbered −1."""
    count = int(members.max()) + 1
    return np.bincount(np.unique((groups + 1) * count + members) // count)
