"""The event-study figure."""

import math
import re
from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from robust_fe.errors import DataError, listed, unknown_name
from robust_fe.estimators import LeastSquares
from robust_fe.formula.terms.events import Events
from robust_fe.frames.labels import spelling
from robust_fe.model import fit_sample
from robust_fe.plots.event_times import event_times
from robust_fe.plots.labels import legible, plain, plain_labels
from robust_fe.plots.style import GUIDE, WIDTH, look
from robust_fe.results.results import Results
from robust_fe.tables.comparison import Fits, named_fits

_MOST_TICKS = 14
_DODGE = 0.44  # of a period, shared among the fits so that their intervals stand side by side


@legible
def event_study(
    results: Fits, factor: str | None = None, ax: Axes | None = None, *, by: str = "period"
) -> Figure:
    """The coefficients of an `i()` term by level, with 95% intervals; a reference is hollow.

    For `sunab()` it draws `aggregate(by)`: by `"period"` since adoption, by `"cohort"`, or `"att"`.

    A single robust fit is drawn beside least squares on the same model. If the formula has several
    such terms, `factor` picks one by its first argument, or by the whole call.

    Levels held as text are drawn in the order of time, if they read like `"-10"`, `"t+2"`,
    `"<=-4"`, `"3 to 5"` or `"lead2"`. For any other order, make the column an ordered categorical.
    """
    fits = named_fits(results)
    first = next(iter(fits.values()))
    if len(fits) == 1 and first._estimator.is_robust:
        fits = {LeastSquares.label: _least_squares(first), **fits}
    events, tables = zip(*(_drawn(fit, factor, by) for fit in fits.values()), strict=True)
    places = _places(events)
    ax = ax or plt.subplots(figsize=(WIDTH, 3.2), layout="constrained")[1]
    offsets = _step(places) * _DODGE * (np.arange(len(fits)) - (len(fits) - 1) / 2) / len(fits)
    methods = [fit.method for fit in fits.values()]
    for number, (name, own) in enumerate(zip(fits, events, strict=True)):
        style = look(methods[number])
        style["label"] = plain(name)
        if methods[number] in methods[:number]:
            style["color"] = f"C{number}"
        table = tables[number]
        at = {
            term: places[spelling(level)] + offsets[number]
            for level, term in zip(own.levels, own.terms, strict=True)
            if term in table.index
        }
        table = table.loc[list(at)]
        ax.vlines(list(at.values()), table["lower"], table["upper"], color=style["color"])
        ax.plot(list(at.values()), table["estimate"], linestyle="none", **style)
    references = [
        places[spelling(level)]
        for level, term in zip(events[0].levels, events[0].terms, strict=True)
        if term is None and spelling(level) in places
    ]
    ax.axhline(0, **GUIDE)
    if references:
        ax.plot(references, np.zeros(len(references)), "o", c="black", mfc="w", label="Reference")
    if len(places) == 1:
        ax.set_xlim(min(places.values()) - 1, max(places.values()) + 1)
    ticks = _ticks(places)
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_xlabel(plain(events[0].factor))
    ax.set_ylabel(f"Coefficient and 95% interval\nResponse: {plain(first._sample.response, 24)}")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=min(len(fits) + 1, 5))
    return ax.figure  # type: ignore[return-value]


def _least_squares(fit: Results) -> Results:
    return fit_sample(
        fit._sample, LeastSquares(), fit._covariance.method.for_comparison(), fit._seed
    )


def _drawn(fit: Results, factor: str | None, by: str) -> tuple[Events, pd.DataFrame]:
    """The levels to draw, and a table that has their terms."""
    regressors = fit._sample.recipe.regressors
    adoption = regressors.adoption
    names_events = any(factor in (call, own.factor) for call, own in regressors.events.items())
    if adoption is None or names_events:
        if by != "period":
            raise ValueError(f"by={by!r} is for a sunab() term. Leave it out for i().")
        return _events(fit, factor), fit.tidy()
    if factor not in (None, adoption.period) and not str(factor).startswith("sunab"):
        raise ValueError(unknown_name("factor", factor, ["sunab", *regressors.events]))
    table = fit.aggregate(by)
    terms: dict[str, str | None] = {term.rpartition("::")[2]: term for term in table.index}
    if by.lower() != "period":
        label = "Cohort" if by.lower() == "cohort" else "All treated rows"
        return Events(label, pd.Index(list(terms)), tuple(terms.values())), table
    terms |= {str(time): None for time in adoption.references}
    levels = pd.Index(list(terms))
    return Events(
        f"Periods since adoption ({adoption.period})", levels, tuple(terms.values())
    ), table


def _events(fit: Results, factor: str | None) -> Events:
    found = fit._sample.recipe.regressors.events
    if not found:
        raise ValueError(
            "An event study needs an i() term in the formula, as in i(year, treated, ref=2004), "
            "or sunab(cohort, year)."
        )
    chosen = [own for call, own in found.items() if factor in (None, call, own.factor)]
    if not chosen:
        raise ValueError(unknown_name("factor", factor, found))
    if len(chosen) > 1:
        raise ValueError(f"Choose one of these terms with factor=…: {'; '.join(found)}.")
    if forced := [own for own in fit._sample.recipe.forced_references if own in chosen[0].terms]:
        raise DataError(
            f"The fit dropped {listed(forced)} as collinear, so the figure would show the wrong "
            "reference. Name with ref= every level that is to be zero, and fit again."
        )
    return chosen[0]


def _places(events: Sequence[Events]) -> dict[str, float]:
    """Where each level is drawn, from left to right: at its time, if the levels give times."""
    names = _merged([list(map(spelling, own.levels)) for own in events])
    estimated = {
        spelling(level)
        for own in events
        for level, term in zip(own.levels, own.terms, strict=True)
        if term
    }
    times = {} if _has_chosen_order(events[0].levels) else event_times(names)
    known = [own.time for name, own in times.items() if name in estimated]
    if not (known := [time for time in known if math.isfinite(time)]):
        return {name: float(place) for place, name in enumerate(names)}
    # A reference that stands for "never", as a word or as a code such as −1000, is left out.
    reach = max(max(known) - min(known), 2)
    times = {
        name: own
        for name, own in sorted(times.items(), key=lambda item: item[1])
        if name in estimated or own.side or min(known) - reach <= own.time <= max(known) + reach
    }
    order = sorted(set(times.values()))
    is_to_scale = len({own.time for own in order if math.isfinite(own.time)}) == len(order)
    places = {
        name: own.time if is_to_scale else float(order.index(own)) for name, own in times.items()
    }
    last, step = max(places.values()), _step(places)
    timeless = [name for name in names if name in estimated and name not in times]
    return places | {name: last + step * (k + 2) for k, name in enumerate(timeless)}


def _has_chosen_order(levels: pd.Index) -> bool:
    """Whether they are an ordered categorical, but not of numbers or in pandas' default order."""
    if not isinstance(levels, pd.CategoricalIndex) or not levels.ordered:
        return False
    names = list(map(spelling, levels))
    return names != sorted(names) and pd.to_numeric(pd.Series(names), errors="coerce").hasnans


def _merged(orders: list[list[str]]) -> list[str]:
    """Every fit's levels. One that earlier fits lack goes before its successor."""
    merged: list[str] = []
    for order in orders:
        place = len(merged)
        for name in reversed(order):
            if name in merged:
                place = merged.index(name)
            else:
                merged.insert(place, name)
    return merged


def _step(places: dict[str, float]) -> float:
    """The least distance between two places."""
    steps = np.diff(sorted(set(places.values())))
    return float(steps.min()) if len(steps) else 1.0


def _ticks(places: dict[str, float]) -> dict[float, str]:
    """Some of the levels, by place. Time 0 has its label, as has an end that is no plain number."""
    names = {place: name for name, place in reversed(places.items())}
    every, skip = sorted(names), math.ceil(len(names) / _MOST_TICKS)
    shown = every[every.index(0) % skip if 0 in names else 0 :: skip]
    for end in 0, -1:
        if pd.isna(pd.to_numeric(names[every[end]], errors="coerce")):
            shown[end] = every[end]
    texts = zip(shown, plain_labels([names[place] for place in shown], 12), strict=True)
    return {place: re.sub(r"(?<!\w)-(?=[\d.]|inf)", "−", text) for place, text in texts}
