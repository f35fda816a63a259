"""The report's account of how few units carry a finding."""

import numpy as np
import pandas as pd

from robust_fe.errors import counted
from robust_fe.results.checks.fit import LEVEL
from robust_fe.results.number_formats import p_value
from robust_fe.results.results import Results
from robust_fe.sensitivity.overturning import Overturn, most_dropped, overturns
from robust_fe.tables.robustness import checked_terms
from robust_fe.tables.table import Table

_MOST_TERMS, _MOST_NAMED = 6, 3  # each term costs some ten refits


def fewest_units(result: Results) -> Table:
    """For the first terms, the fewest units found that carry a sign or a significance."""
    terms = checked_terms(result)
    found = [
        own
        for term in terms[:_MOST_TERMS]
        for own in overturns(result, term, result._moves_of(term)[0])
    ]
    title = f"The first {_MOST_TERMS} of {counted(len(terms), 'term')}."
    return overturn_table(result, found, title * (len(terms) > _MOST_TERMS))


def overturn_table(result: Results, found: list[Overturn], title: str = "") -> Table:
    """Its `values` have every unit's name."""
    index = pd.Index([own.term for own in found], name="term")
    values = pd.DataFrame(
        [
            (own.change, len(own.units) or np.nan, own.estimate, own.p_value, _names(own, None))
            for own in found
        ],
        index,
        ["change", "units", "estimate", "p_value", "names"],
    )
    shown = pd.DataFrame(
        [_row(result, own) for own in found],
        index.rename(None),
        ["To", "Units", "Refit", "p", "Leaving out"],
    )
    caption = (
        f"{title} Searched among up to {most_dropped(result):,} of the "
        f"{result._sample.panel.n_units:,} units. Each count is "
        f"confirmed by a refit, and fewer units may do. Significant means p below {LEVEL}"
        + (", with clustered errors." if result._covariance.method.resamples else ".")
    ).strip()
    return Table(shown, caption, values, "fewest_units")


def _row(result: Results, found: Overturn) -> tuple[str, ...]:
    was_significant = result._row(found.term)["p_value"] < LEVEL
    goal = "lose significance" if was_significant else "gain significance"
    goal = "change sign" if found.change == "sign" else goal
    if not found.units:
        return goal, "none found", "", "", ""
    numbers = f"{len(found.units):,}", f"{found.estimate:.3g}", p_value(found.p_value)
    return goal, *numbers, _names(found, _MOST_NAMED)


def _names(found: Overturn, most: int | None) -> str:
    more = most is not None and len(found.units) > most
    return ", ".join(map(str, found.units[:most])) + ", …" * more
