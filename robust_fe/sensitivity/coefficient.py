"""One coefficient from one fit, or the reason why there is none: a row of a table."""

import math
from dataclasses import dataclass, replace

import numpy as np

from robust_fe.covariance.cluster import Clustered
from robust_fe.estimators.base import Estimator
from robust_fe.numerics.basis import ROUNDING
from robust_fe.panel.sample import Sample
from robust_fe.results.reasons import LOST
from robust_fe.results.results import Results
from robust_fe.sensitivity.refits import refitted

NUMBERS = ("estimate", "std_error", "lower", "upper", "p_value")
Attempt = tuple[Results | None, str]  # a fit if there is one, and why it or its errors are lacking


@dataclass(frozen=True)
class Coefficient:
    label: str
    method: str  # the estimator's plain name, for its colour
    estimate: float = math.nan
    std_error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    p_value: float = math.nan
    discounted: int | None = None
    note: str = ""

    @property
    def exists(self) -> bool:
        return math.isfinite(self.estimate)


def attempt(result: Results, estimator: Estimator, sample: Sample | None = None) -> Attempt:
    """A refit. An estimator that cannot have the result's kind of errors still has an estimate."""
    try:
        return refitted(result, estimator, sample), ""
    except MemoryError:
        return None, "Not fitted: it needs more memory than there is."
    except ValueError as refusal:
        try:
            by_unit = replace(sample or result._sample, clusters=())
            return refitted(result, estimator, by_unit, Clustered()), f"No interval: {refusal}"
        except ValueError as error:
            return None, f"Not fitted: {error}"


def coefficient(label: str, method: str, found: Attempt, term: str) -> Coefficient:
    fit, note = found
    if fit is None:
        return Coefficient(label, method, note=note)
    if failed := fit._failure:
        return Coefficient(label, method, note=f"The fit {failed.verb}: {failed.symptom}.")
    try:
        row = fit._row(term)
    except ValueError:
        return Coefficient(label, method, note="The term is then not identified.")
    numbers = {name: float(row[name]) for name in (NUMBERS[:1] if note else NUMBERS)}
    if fit.scale == 0 and _is_rounding(fit, term, numbers["estimate"]):
        numbers["estimate"] = 0.0
    if not note and math.isnan(row["std_error"]):
        note = " ".join(fit._covariance.cautions) or "No standard error is defined for this term."
    if not fit.converged:
        note = f"It did not converge; this is its last step. {note}".strip()
    return Coefficient(label, method, **numbers, discounted=discounted_rows(fit), note=note)


def _is_rounding(fit: Results, term: str, estimate: float) -> bool:
    """An exact fit to a mostly constant response gives such as 4e-19, whose sign means nothing."""
    panel, terms = fit._sample.panel, fit._sample.terms
    spread = np.ptp(panel.x[:, terms.index(term)]) if term in terms else 1.0
    return bool(abs(estimate) * spread <= ROUNDING * np.ptp(panel.y))


def discounted_rows(fit: Results) -> int:
    """The rows with a weight below one half, as the summary counts them."""
    return int((fit._estimate.weights < LOST).sum())
