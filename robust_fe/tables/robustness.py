"""One coefficient under each estimator, and with one unit left out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from weakref import WeakKeyDictionary

import pandas as pd

from robust_fe.errors import counted, listed
from robust_fe.estimators import LeastSquares
from robust_fe.results.checks.fit import watched_terms
from robust_fe.results.number_formats import number_format, p_value
from robust_fe.results.results import Results
from robust_fe.sensitivity.coefficient import NUMBERS, Coefficient
from robust_fe.sensitivity.methods import by_method, fit_by, label
from robust_fe.sensitivity.one_unit import UnitRange, unit_range
from robust_fe.tables.table import Table

_HEADINGS = ("Estimate", "Std. error", "Lower 95%", "Upper 95%", "p", "Discounted")
Line = Coefficient | tuple[str, str]  # or a label, and a sentence that runs across the columns


@dataclass(frozen=True)
class Robustness:
    """The numbers behind the table, the plot and the report's verdict."""

    term: str
    own: Coefficient  # the result's, which is among `methods`
    methods: list[Coefficient]
    ranges: list[UnitRange]  # LS's, and last the result's own


_FOUND: WeakKeyDictionary[Results, dict[tuple[str, bool | None], Robustness]] = WeakKeyDictionary()


def robustness(result: Results, term: str | None = None, *, exact: bool | None = None) -> Table:
    """A table of one coefficient under nine estimators, and its range with one unit left out.

    The rows are LS, LS winsorised at 1%, screened LS, the paper's Huber and Tukey, joint Huber,
    pairwise MM, the pairwise median and the default; and the result's estimator, if it is another.
    Each has the result's rows, effects, weights, covariance and seed. One that cannot fit the model
    says why. Below them stand the lowest and the highest estimate without one unit, for LS and for
    the result's estimator.

    Print it or show it in Jupyter, or call `as_text()`, `as_html()`, `as_latex()` or `as_csv()`.
    Its `values` are a data frame of the numbers in full.

    Args:
        result: A fit by any method.
        term: The coefficient, or `"att"` after `sunab()`. Left out, it is the first.
        exact: A robust fit is refitted without every unit, unless that would take over about two
            minutes. It is then refitted without those that seem to matter most, and the table says
            so. `True` always refits them all, and `False` never does.

    Examples:
        >>> formula = "lgaspcar ~ lincomep + lrpmg + lcarpcap"
        >>> result = rfe.fit(formula, rfe.datasets.gasoline(), entity="country", method="ls")
        >>> table = rfe.robustness(result, "lrpmg")
        >>> table.values["estimate"][["LS", "Tukey"]].round(2).to_dict()
        {'LS': -0.32, 'Tukey': -0.31}
    """
    found, sample = examined(result, term, exact), result._sample
    unit, lines = sample.units.labels.name, list[Line](found.methods)
    left_out = dict.fromkeys((own.label for own in found.methods), None)
    for own in found.ranges:
        lines += [(f"{own.method} without one {unit}", _span(own, lines, unit)), *own.ends]
        names = (f"{own.method}, {end} without one unit" for end in ("lowest", "highest"))
        left_out |= dict(zip(names, own.units, strict=False))
    weights = sample.recipe.description.weights
    weighted = "" if weights is None else f", weighted by {weights}"
    caption = (
        f"The coefficient of {found.term} in the model of {sample.response}, on "
        f"{counted(result.nobs, 'row')} in {counted(sample.panel.n_units, 'unit')}, with effects "
        f"for {', '.join(sample.effect_names)}{weighted}. Standard errors: {_covariance(result)}. "
        "Discounted counts the rows with a weight below 0.5 or, "
        "under winsorising, with a clipped value. Screened is LS without gross errors, Huber and "
        "Tukey are those of Beyaztas and Bandyopadhyay, and Adaptive is robust-fe's default."
    )
    table = coefficient_table(lines, caption, "robustness")
    assert table.values is not None
    table.values.index = pd.Index(list(left_out), name="fit")
    table.values.insert(len(NUMBERS) + 1, "left_out", pd.array(list(left_out.values()), object))
    for own in found.ranges:
        if remark := _caveats(own, unit):
            ends = [f"{own.method}, {end} without one unit" for end in ("lowest", "highest")]
            for name in ends[: len(own.ends)]:
                table.values.loc[name, "note"] = f"{table.values['note'][name]} {remark}".strip()
    return table


def examined(result: Results, term: str | None = None, exact: bool | None = None) -> Robustness:
    """The refits for one term. They are made once, and kept as long as the result is."""
    if not isinstance(result, Results):
        raise TypeError("Give one result of fit(), and the name of a term. For several, compare().")
    if exact not in (None, True, False):
        raise TypeError(f"exact must be True, False or None, not {exact!r}.")
    key = (term := main_term(result, term), exact)
    if key not in (known := _FOUND.setdefault(result, {})):
        methods = by_method(result, term)
        fits = dict.fromkeys([fit_by(result, LeastSquares())[0], result])
        own = next(own for own in methods if own.label == label(result._estimator))
        ranges = [unit_range(fit, term, exact) for fit in fits if fit is not None]
        known[key] = Robustness(term, own, methods, ranges)
    return known[key]


def main_term(result: Results, term: str | None) -> str:
    """The term that is named, or else the first that is not a period's dummy."""
    if term is None:
        return checked_terms(result)[0]
    if not isinstance(term, str):
        raise TypeError(f"term takes the name of one term, not {term!r}. For several, compare().")
    return str(result._row(term).name)


def checked_terms(result: Results) -> list[str]:
    """The rows of the summary, less the periods' own dummies."""
    periods = set(compress(result._sample.terms, ~watched_terms(result._sample)))
    names = list(result._reported().index)
    return [name for name in names if name not in periods] or names


def coefficient_table(lines: Sequence[Line], caption: str, name: str) -> Table:
    """A row for each coefficient. Its note stands in place of its numbers, or else under them."""
    rows = [line for line in lines if isinstance(line, Coefficient)]
    number, shown = _format(rows), list[tuple[str, list[str]]]()
    for line in lines:
        if not isinstance(line, Coefficient):
            shown.append((line[0], [line[1]]))
            continue
        if line.exists:
            numbers = [number(getattr(line, column)) for column in NUMBERS[:-1]]
            shown.append((line.label, [*numbers, p_value(line.p_value), f"{line.discounted:,}"]))
        if line.note:
            shown.append(("" if line.exists else line.label, [line.note]))
    cells = pd.DataFrame(
        [own + [""] * (len(_HEADINGS) - len(own)) for _, own in shown],
        [label for label, _ in shown],
        _HEADINGS,
    )
    values = pd.DataFrame(
        {
            column: [getattr(row, column) for row in rows]
            for column in (*NUMBERS, "discounted", "note")
        },
        pd.Index([row.label for row in rows], name="fit"),
    ).astype({"discounted": "Int64"})
    spanning = tuple(place for place, (_, own) in enumerate(shown) if len(own) == 1)
    return Table(cells, caption, values, name, spanning)


def _format(lines: Sequence[Line]) -> Callable[[float], str]:
    rows = [line for line in lines if isinstance(line, Coefficient)]
    return number_format([row.estimate for row in rows], [row.std_error for row in rows])


def _span(found: UnitRange, above: Sequence[Line], unit: object) -> str:
    if not found.ends:
        return _caveats(found, unit) or "There is no fit to compare."
    number = _format([*above, *found.ends])
    low, high = (number(end.estimate) for end in found.ends)
    exact = ", exactly" if found.refits is None else ", at least"
    return f"From {low} to {high}{exact}. {_caveats(found, unit)}".strip()


def _caveats(found: UnitRange, unit: object) -> str:
    said = []
    if found.refits is not None:
        said.append(f"Only the {found.refits} units that seem to matter most were refitted.")
    if found.lost:
        said.append(f"There is no estimate without {unit} {listed(found.lost)}.")
    return " ".join(said)


def _covariance(result: Results) -> str:
    """LS's description, which lacks what is true of one method alone, as a jackknife's refits."""
    return (fit_by(result, LeastSquares())[0] or result)._covariance.description
