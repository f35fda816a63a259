"""Fits side by side."""

from collections.abc import Iterable, Mapping

import pandas as pd

from robust_fe.results.number_formats import number_format
from robust_fe.results.results import Results
from robust_fe.tables.table import Table

Fits = Results | Iterable[Results] | Mapping[str, Results]


def compare(results: Fits) -> Table:
    """A table with a column for each fit: its estimates, and standard errors in parentheses.

    Print it or show it in Jupyter, or call `as_text()`, `as_html()`, `as_latex()` or `as_csv()`.

    Args:
        results: Fits, in a list or in a dictionary whose keys head the columns.

    Examples:
        >>> data = rfe.datasets.empluk()
        >>> fits = [
        ...     rfe.fit("log(emp) ~ log(wage)", data, entity="firm", method=method)
        ...     for method in ["ls", "adaptive"]
        ... ]
        >>> rfe.compare(fits).as_csv().splitlines()[0]
        'quantity,name,LS,Adaptive'
    """
    fits = named_fits(results)
    terms = list(dict.fromkeys(term for fit in fits.values() for term in fit.params.index))
    facts = pd.DataFrame({name: _facts(fit) for name, fit in fits.items()}, dtype=object)
    estimates, errors = (
        pd.DataFrame({name: getattr(fit, part) for name, fit in fits.items()}, index=terms)
        for part in ("params", "std_errors")
    )
    facts = facts if facts.loc["Weights"].notna().any() else facts.drop("Weights")
    present, number = estimates.notna(), number_format(estimates, errors)
    shown = [
        estimates.map(number).where(present),
        errors.map(lambda e: f"({number(e)})").where(present),
    ]
    cells = pd.concat([part.iloc[[k]] for k in range(len(terms)) for part in shown] + [facts])
    cells.index = [label for term in terms for label in (term, "")] + list(facts.index)
    values = pd.concat(
        {"estimate": estimates, "std_error": errors, "fit": facts}, names=["quantity", "name"]
    )

    covariances = {name: fit._covariance.description for name, fit in fits.items()}
    if len(set(covariances.values())) == 1:
        note = next(iter(covariances.values()))
    else:
        note = "; ".join(f"{name}, {description}" for name, description in covariances.items())
    return Table(cells, f"Standard errors in parentheses: {note}.", values, "comparison")


def named_fits(results: Fits) -> dict[str, Results]:
    """Fits under their keys, or their methods' names; numbered if a method comes twice."""
    if isinstance(results, Mapping):
        names, fits = [str(name) for name in results], list(results.values())
    else:
        fits = [results] if isinstance(results, Results) else list(results)
        names = [getattr(fit, "method", "") for fit in fits]
    if not fits or not all(isinstance(fit, Results) for fit in fits):
        raise TypeError("Give one or more results of fit(), in a list or a dictionary.")
    if len(set(names)) < len(names):
        names = [f"({place}) {name}" for place, name in enumerate(names, start=1)]
    return dict(zip(names, fits, strict=True))


def _facts(fit: Results) -> dict[str, object]:
    sample, weights = fit._sample, fit._sample.recipe.description.weights
    method = fit.method + ("" if fit._estimate.unit_scales is None else ", unit scales")
    return {
        "Response": sample.response,
        "Method": method + ("" if fit.converged else " (not converged)"),
        "c": None if fit.c is None else f"{fit.c:.4g}",
        "Effects": ", ".join(sample.effect_names),
        "Weights": None if weights is None else str(weights),
        "Units": sample.panel.n_units,
        "Rows": fit.nobs,
    }
