"""Reasons to doubt a fit. The page "Checks" defines each one."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from robust_fe.covariance.base import Covariance
from robust_fe.estimators.base import Estimate, Estimator
from robust_fe.estimators.failure import failure
from robust_fe.panel.sample import Sample
from robust_fe.parallel import one_thread
from robust_fe.results.checks import estimand, one_unit, stability, units, values, weights
from robust_fe.results.checks.fit import CheckedFit, Finding
from robust_fe.results.terms import Terms, fitted_terms

# Each returns nothing where it does not apply.
CHECKS: tuple[Callable[[CheckedFit], Finding | None], ...] = (
    values.suspect_values,
    estimand.mean_effect,
    estimand.outlier_influence,
    estimand.identifying_variation,
    stability.rival_solutions,
    stability.contamination,
    stability.choice_of_c,
    units.effective_clusters,
    one_unit.one_unit,
    units.unit_scales,
    weights.uneven_weights,
)


@one_thread
def run_checks(
    sample: Sample,
    estimator: Estimator,
    estimate: Estimate,
    covariance: Covariance,
    seed: int,
    terms: Terms | None = None,
) -> pd.DataFrame:
    """A row for each check that applies. Those about coefficients look only at `terms`."""
    chosen = () if terms is None else tuple(fitted_terms(terms, sample))
    findings = {}
    if failed := failure(sample.panel, estimate):
        findings = {"failed_fit": Finding(1.0, True, str(failed))}
    elif not np.isnan(covariance.df):
        fit = CheckedFit(sample, estimator, estimate, covariance, seed, chosen)
        findings = {check.__name__: found for check in CHECKS if (found := check(fit))}
    table = pd.DataFrame(
        list(findings.values()), pd.Index(list(findings), name="check"), Finding._fields
    )
    return table.astype({"value": float, "flagged": bool, "advice": str})
