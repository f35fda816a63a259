"""Fits side by side."""

from collections import Counter
from collections.abc import Iterable, Mapping

import pandas as pd

from robust_fe.results.number_formats import number_format
from robust_fe.results.results import Results
from robust_fe.results.terms import Terms, chosen_terms
from robust_fe.sensitivity.coefficient import discounted_rows
from robust_fe.sensitivity.methods import label
from robust_fe.tables.table import Table

Fits = Results | Iterable[Results] | Mapping[str, Results]
_STARS = (0.1, 0.05, 0.01)  # the custom in economics


def compare(results: Fits, terms: Terms | None = None, *, stars: bool = False) -> Table:
    """A table with a column for each fit: its estimates, and standard errors in parentheses.

    Print it or show it in Jupyter, or call `as_text()`, `as_html()`, `as_latex()` or `as_csv()`.

    Args:
        results: Fits, in a list or in a dictionary whose keys head the columns. In a list, two
            fits by one method are told apart by their options, as in "Huber, c = 1.345".
        terms: The coefficients to show, in this order. Left out, they are all shown.
        stars: Whether to mark p-values below 0.1, 0.05 and 0.01 with one, two and three stars.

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
    if isinstance(terms, Results):
        raise TypeError("Put the fits in a list, as in compare([first, second]).")
    if not isinstance(stars, bool):
        raise TypeError(f"stars must be True or False, not {stars!r}.")
    tidy = {name: _rows(fit, every=terms is not None) for name, fit in fits.items()}
    known = list(dict.fromkeys(term for table in tidy.values() for term in table.index))
    dropped = [name for fit in fits.values() for name in fit._sample.recipe.regressors.names]
    terms = known if terms is None else chosen_terms(terms, known, dropped)
    facts = pd.DataFrame({name: _facts(fit) for name, fit in fits.items()}, dtype=object)
    estimates, errors, p = (
        pd.DataFrame({name: table[part].reindex(terms) for name, table in tidy.items()}, terms)
        for part in ("estimate", "std_error", "p_value")
    )
    marks = p.map(lambda own: "*" * stars * sum(own < level for level in _STARS))
    facts = facts if facts.loc["Weights"].notna().any() else facts.drop("Weights")
    present, number = estimates.notna(), number_format(estimates, errors)
    shown = [
        (estimates.map(number) + marks).where(present),
        errors.map(lambda e: f"({number(e)})").where(present),
    ]
    cells = pd.concat([part.iloc[[k]] for k in range(len(terms)) for part in shown] + [facts])
    cells.index = [label for term in terms for label in (term, "")] + list(facts.index)
    parts = {"estimate": estimates, "std_error": errors} | ({"p_value": p} if stars else {})
    values = pd.concat({**parts, "fit": facts}, names=["quantity", "name"])

    covariances = {name: fit._covariance.description for name, fit in fits.items()}
    if len(set(covariances.values())) == 1:
        note = next(iter(covariances.values()))
    else:
        note = "; ".join(f"{name}, {description}" for name, description in covariances.items())
    caption = f"Standard errors in parentheses: {note}."
    if stars:
        levels = (f"{'*' * count} p < {level}" for count, level in enumerate(_STARS, start=1))
        caption += f" {', '.join(levels)}."
    return Table(cells, f"{caption} Discounted rows have a weight below 0.5.", values, "comparison")


def named_fits(results: Fits) -> dict[str, Results]:
    """Fits under their keys, or their methods' names.

    A method that comes twice gets its options, or else its kind of errors, or else a number.
    """
    if isinstance(results, Mapping):
        names, fits = [str(name) for name in results], list(results.values())
    else:
        fits = [results] if isinstance(results, Results) else list(results)
        names = [getattr(fit, "method", "") for fit in fits]
    if not fits or not all(isinstance(fit, Results) for fit in fits):
        raise TypeError("Give one or more results of fit(), in a list or a dictionary.")
    if not isinstance(results, Mapping):
        names = _told_apart(names, [label(fit._estimator) for fit in fits])
        kinds = (fit._covariance.method.name.replace("_", " ") for fit in fits)
        names = _told_apart(names, [", ".join(pair) for pair in zip(names, kinds, strict=True)])
    if len(set(names)) < len(names):
        names = [f"({place}) {name}" for place, name in enumerate(names, start=1)]
    return dict(zip(names, fits, strict=True))


def _told_apart(names: list[str], longer: list[str]) -> list[str]:
    """The longer name, wherever it tells two equal names apart."""
    pairs = list(zip(names, longer, strict=True))
    variants = Counter(name for name, _ in set(pairs))
    return [long if variants[name] > 1 else name for name, long in pairs]


def _rows(fit: Results, every: bool) -> pd.DataFrame:
    """What the summary shows; with `every`, also the coefficients that it averages."""
    return fit._table(list(fit._combinations.names), 0.95) if every else fit._reported()


def _facts(fit: Results) -> dict[str, object]:
    sample, weights = fit._sample, fit._sample.recipe.description.weights
    return {
        "Response": sample.response,
        "Method": label(fit._estimator) + ("" if fit.converged else " (not converged)"),
        "c": None if fit.c is None else f"{fit.c:.4g}",
        "Effects": ", ".join(sample.effect_names),
        "Weights": None if weights is None else str(weights),
        "Units": sample.panel.n_units,
        "Rows": fit.nobs,
        "Discounted": discounted_rows(fit),
    }
