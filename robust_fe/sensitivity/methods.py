"""One coefficient under each of the estimators that a robustness section reports."""

from dataclasses import MISSING, fields, replace
from weakref import WeakKeyDictionary

from robust_fe.estimators import METHODS
from robust_fe.estimators.base import Estimator
from robust_fe.results.results import Results
from robust_fe.sensitivity.coefficient import Attempt, Coefficient, attempt, coefficient
from robust_fe.sensitivity.refits import TAIL, clipped_rows, winsorised

WINSORISED = f"LS, winsorised at {TAIL:.0%}"
_AFTER_LS = ("screened", "huber", "tukey", "joint_huber", "pairwise_mm", "pairwise_median")
# The fits serve every term, the table and the plot, so they last as long as their result does.
_FITS: WeakKeyDictionary[Results, dict[object, Attempt]] = WeakKeyDictionary()


def by_method(result: Results, term: str) -> list[Coefficient]:
    """LS first and the default last; then the result's own estimator, if it is none of those."""
    named = [METHODS[name] for name in ("ls", *_AFTER_LS, "adaptive")]
    rows = [
        coefficient(label(estimator), estimator.label, fit_by(result, estimator), term)
        for estimator in dict.fromkeys([*named, result._estimator])
    ]
    clipped = coefficient(WINSORISED, rows[0].method, _winsorised(result), term)
    if clipped.exists:
        clipped = replace(clipped, discounted=clipped_rows(result._sample.panel))
    return [rows[0], clipped, *rows[1:]]


def fit_by(result: Results, estimator: Estimator) -> Attempt:
    """The result's model by this estimator."""
    if estimator == result._estimator:
        return result, ""
    fits = _FITS.setdefault(result, {})
    if estimator not in fits:
        fits[estimator] = attempt(result, estimator)
    return fits[estimator]


def label(estimator: Estimator) -> str:
    """The estimator's name, with each option that is not the default: "Huber, c = 1.345"."""
    options = [
        _option(field.name, value)
        for field in fields(estimator)  # type: ignore[arg-type]
        if field.default is not MISSING
        and (value := getattr(estimator, field.name)) != field.default
    ]
    return ", ".join([estimator.label, *options])


def _option(name: str, value: object) -> str:
    if name == "scale":
        return f"{value} scales"
    return f"{value} {name}" if isinstance(value, str) else f"{name} = {value:.10g}"


def _winsorised(result: Results) -> Attempt:
    fits = _FITS.setdefault(result, {})
    if WINSORISED not in fits:
        try:
            fits[WINSORISED] = winsorised(result), ""
        except ValueError as error:
            fits[WINSORISED] = None, f"Not fitted: {error}"
    return fits[WINSORISED]
