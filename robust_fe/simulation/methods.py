"""What the runner can fit: the library's estimators, the oracle, and a reader's own function."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np

from robust_fe.covariance import CovarianceMethod, as_covariance_method, covariance
from robust_fe.errors import unknown_name
from robust_fe.estimators import METHODS, LeastSquares, as_estimator
from robust_fe.estimators.base import Estimator
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.panel import Panel
from robust_fe.simulation.design import Draw

OwnFunction = Callable[[Floats, Floats, Integers], Any]
Method = str | Estimator | OwnFunction


@dataclass(frozen=True)
class Outcome:
    params: Floats
    std_errors: Floats | None = None
    df: float = math.inf
    c: float | None = None
    converged: bool = True


@dataclass(frozen=True)
class Library:
    """One of the library's estimators; as an oracle, on the uncontaminated rows alone."""

    estimator: Estimator
    cov: str | CovarianceMethod | None
    oracle: bool = False

    def __call__(self, draw: Draw, stream: np.random.SeedSequence) -> Outcome:
        panel = _clean_rows(draw) if self.oracle else draw.panel
        rng = np.random.default_rng(stream)
        fit = self.estimator.estimate(panel, rng)
        outcome = Outcome(fit.params, c=fit.c, converged=fit.converged)
        if self.cov is None:
            return outcome
        variance = covariance(self.cov, panel, self.estimator, fit, seed=int(rng.integers(2**62)))
        return replace(outcome, std_errors=np.sqrt(np.diag(variance.matrix)), df=variance.df)


@dataclass(frozen=True)
class Own:
    function: OwnFunction

    def __call__(self, draw: Draw, stream: np.random.SeedSequence) -> Outcome:
        panel = draw.panel
        # Copies, so that a function that works in place cannot spoil the draw for the others.
        returned = self.function(panel.y.copy(), panel.x.copy(), panel.units.copy())
        values, size = np.asarray(returned, dtype=float), panel.n_regressors
        if values.shape == (2, size):
            return Outcome(values[0], values[1])
        if values.size != size:
            raise ValueError(
                f"The function must return {size} coefficients, or those and their standard errors."
            )
        return Outcome(values.ravel())


Fitter = Library | Own


def fitters(
    methods: Method | Iterable[Method] | Mapping[str, Method], cov: str | CovarianceMethod | None
) -> dict[str, Fitter]:
    """The methods under their names, each checked."""
    if isinstance(methods, str | Estimator) or callable(methods):
        methods = [methods]
    if not isinstance(methods, Mapping):
        methods = named("methods", [(_name(method), method) for method in methods])
    if not methods:
        raise ValueError("methods is empty. Give at least one, such as 'ls'.")
    return {name: _fitter(method, cov) for name, method in methods.items()}


def named(what: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    names = [name for name, _ in pairs]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"Two {what} are called {name!r}. Pass a dictionary that names them.")
    return dict(pairs)


def _name(method: Method) -> str:
    if isinstance(method, Estimator) and is_dataclass(method):
        values = {field: getattr(method, field.name) for field in fields(method)}
        # A keyword-only option is named only when it is set.
        options = (f"{f.name}={v}" for f, v in values.items() if not f.kw_only or v != f.default)
        return f"{method.label}({', '.join(options)})"
    return getattr(method, "__name__", None) or str(method)


def _fitter(method: Method, cov: str | CovarianceMethod | None) -> Fitter:
    if callable(method) and not isinstance(method, type):
        return Own(method)
    if isinstance(method, str) and method not in (*METHODS, "oracle"):
        raise ValueError(unknown_name("method", method, (*METHODS, "oracle")))
    estimator = LeastSquares() if method == "oracle" else as_estimator(method)
    if cov is not None:
        as_covariance_method(cov).check_request(estimator)
    return Library(estimator, cov, oracle=method == "oracle")


def _clean_rows(draw: Draw) -> Panel:
    panel = draw.panel
    sizes = np.bincount(panel.units[~draw.outlying], minlength=panel.n_units)
    kept = ~draw.outlying & (sizes[panel.units] > 1)
    return Panel(panel.y[kept], panel.x[kept], np.append(0, np.cumsum(sizes[sizes > 1])))
