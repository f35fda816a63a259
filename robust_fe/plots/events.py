"""The event-study figure."""

import math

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
from robust_fe.plots.style import MUTED, WIDTH, look, plain
from robust_fe.results.results import Results
from robust_fe.tables.comparison import Fits, named_fits

_MOST_TICKS = 14
_DODGE = 0.44  # of a period, shared among the fits so that their intervals stand side by side


def event_study(results: Fits, factor: str | None = None, ax: Axes | None = None) -> Figure:
    """The coefficients of an `i()` term by level, with 95% intervals; a reference is hollow.

    A single robust fit is drawn beside least squares on the same model. If the formula has several
    such terms, `factor` picks one by its first argument, or by the whole call.
    """
    fits = named_fits(results)
    first = next(iter(fits.values()))
    if len(fits) == 1 and first._estimator.is_robust:
        fits = {LeastSquares.label: _least_squares(first), **fits}
    events = [_events(fit, factor) for fit in fits.values()]
    places = _places(events)
    ax = ax or plt.subplots(figsize=(WIDTH, 3.2), layout="constrained")[1]
    gap = np.diff(sorted(places.values())).min(initial=math.inf) if len(places) > 1 else 1.0
    offsets = gap * _DODGE * (np.arange(len(fits)) - (len(fits) - 1) / 2) / len(fits)
    methods = [fit.method for fit in fits.values()]
    for number, (name, own) in enumerate(zip(fits, events, strict=True)):
        style = look(methods[number])
        style["label"] = plain(name)
        if methods[number] in methods[:number]:
            style["color"] = f"C{number}"
        table = fits[name].tidy()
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
    ax.axhline(0, color=MUTED, linewidth=0.8, zorder=0)
    if references:
        ax.plot(references, np.zeros(len(references)), "o", c="black", mfc="w", label="Reference")
    ticks = list(places)[:: math.ceil(len(places) / _MOST_TICKS)]
    labels = [plain(tick, 12).replace("-", "−", tick.startswith("-")) for tick in ticks]
    ax.set_xticks([places[tick] for tick in ticks], labels)
    ax.set_xlabel(plain(events[0].factor))
    ax.set_ylabel(f"Coefficient and 95% interval\nResponse: {plain(first._sample.response, 24)}")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=min(len(fits) + 1, 5))
    return ax.figure  # type: ignore[return-value]


def _least_squares(fit: Results) -> Results:
    return fit_sample(
        fit._sample, LeastSquares(), fit._covariance.method.for_comparison(), fit._seed
    )


def _events(fit: Results, factor: str | None) -> Events:
    found = fit._sample.recipe.regressors.events
    if not found:
        raise ValueError(
            "An event study needs an i() term in the formula, as in i(year, treated, ref=2004)."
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


def _places(events: list[Events]) -> dict[str, float]:
    """Where each level is drawn. A reference that codes "never", such as −1000, is not."""
    pairs = [pair for own in events for pair in zip(own.levels, own.terms, strict=True)]
    names = list(dict.fromkeys(spelling(level) for level, _ in pairs))
    numbers = pd.to_numeric(pd.Series(names, names), errors="coerce").sort_values()
    estimated = numbers[[spelling(level) for level, term in pairs if term]]
    if numbers.hasnans or np.isinf(estimated).any():
        return {name: float(place) for place, name in enumerate(names)}
    reach = max(np.ptp(estimated), 2)
    near = numbers.between(estimated.min() - reach, estimated.max() + reach)
    return {str(name): float(number) for name, number in numbers[near].items()}
