"""The slopes' part in predictions for rows that were not in the fit."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from robust_fe.errors import DataError, listed
from robust_fe.frames.labels import positions
from robust_fe.numerics.slopes import Slopes
from robust_fe.numerics.types import Floats, Integers
from robust_fe.panel.panel import Panel
from robust_fe.panel.sample import Sample
from robust_fe.panel.slope_variables import slope_variable


class _Term(NamedTuple):
    """One term's slopes. Its variables are measured from one origin, among the fitted rows."""

    fitted: Slopes
    before: Floats  # (m, n), its variables in the fitted rows
    places: Integers  # each new row's level, or −1
    values: Floats  # (m, new rows)

    def times(self, slopes: Floats) -> tuple[Floats, Floats]:
        """What `slopes`, (m, levels), add to the fitted rows, and to the new ones."""
        new = np.where(self.places >= 0, (slopes[:, self.places] * self.values).sum(axis=0), np.nan)
        return (slopes[:, self.fitted.codes] * self.before).sum(axis=0), new


@dataclass(frozen=True)
class SlopeRows:
    """New rows, as a fit's slopes see them."""

    panel: Panel
    trends: _Term | None
    others: tuple[_Term, ...]
    n_rows: int

    @classmethod
    def of(cls, sample: Sample, data: pd.DataFrame, reasons: list[str]) -> "SlopeRows":
        """Adds `reasons` for levels that the fit does not have."""
        panel, model = sample.panel, sample.recipe.description
        trends, others = None, list[_Term]()
        for term, grouping in zip(model.slopes, sample.slopes, strict=True):
            is_trend, labels = term.levels == model.entity, term.levels.labels(data)
            fitted = panel.unit_slopes if is_trend else panel.slopes[len(others)]
            places = positions(grouping.labels, labels)
            origin = fitted.values.mean(axis=1, keepdims=True) * fitted.has_effects
            values = np.array([_values(sample, data, name) for name in term.variables])
            own = _Term(fitted, fitted.values - origin, places, values - origin)
            if is_trend:
                trends = own
                continue
            others.append(own)
            new = labels[(places < 0) & labels.notna()].unique().tolist()
            if new and term.levels not in model.further:
                reasons.append(f"The fit has no slope of {term.levels.name} for {listed(new)}.")
        return cls(panel, trends, tuple(others), len(data))

    @property
    def trend_values(self) -> Floats:
        return np.empty((0, self.n_rows)) if self.trends is None else self.trends.values

    def split(self, row_effects: Floats) -> tuple[Floats, Floats, Floats]:
        """Take the slopes out of the fitted rows' effects.

        Returns the rest, what other groupings' slopes add to the new rows, and the trends, (m, N).
        """
        panel, effects = self.panel, self.panel.effects
        assert effects is not None
        by_level = panel.take_out(panel.centre_units(row_effects)[None], effects)[0]
        rest, by_slopes = row_effects.copy(), np.zeros(self.n_rows)
        first = len(by_level) - sum(own.count for own in panel.slopes)
        for term in self.others:
            found = by_level[first : (first := first + term.fitted.count)]
            old, new = term.times(_on_values(term.fitted, found))
            rest, by_slopes = rest - old, by_slopes + new
        if self.trends is None:
            return rest, by_slopes, np.empty((0, panel.n_units))
        own = panel.centre_units(row_effects - effects.design @ by_level)
        trends = _on_values(panel.unit_slopes, _least_squares(panel.unit_slopes, own))
        return rest - self.trends.times(trends)[0], by_slopes, trends

    def planted(self) -> tuple[Floats, Floats]:
        """What random slopes of about size one would add to the fitted rows, and to the new ones.

        The data fixes a prediction only if it would recover it whatever the slopes were. The rows
        of new units, which have no slopes to recover, are NaN.
        """
        rng = np.random.default_rng(0)
        fitted, truth = np.zeros(self.panel.n_rows), np.zeros(self.n_rows)
        for term in filter(None, (self.trends, *self.others)):
            sizes = np.sqrt((term.before**2).mean(axis=1, keepdims=True))
            slopes = rng.normal(size=(len(sizes), len(term.fitted.sizes)))
            old, new = term.times(slopes / np.where(sizes > 0, sizes, 1))
            fitted, truth = fitted + old, truth + new
        return fitted, truth


def own_lines(groups: Integers, gaps: Floats, trends: Floats) -> Floats:
    """Each group's LS fit of a constant and `trends`, (m, n), to the `gaps` that are not NaN.

    It is NaN in any row for which those gaps do not fix it.
    """
    frame = pd.DataFrame(np.vstack([gaps, trends]).T)
    seen = frame.notna().all(axis=1).to_numpy()
    means = frame.add(np.where(seen, 0, np.nan), axis=0).groupby(groups).transform("mean")
    level, centred = means[0].to_numpy(), (frame - means).to_numpy().T
    if not (len(trends) and seen.any()):
        return level
    labels, codes = np.unique(groups[seen], return_inverse=True)
    slopes = Slopes(codes, trends[:, seen])
    places = pd.Index(labels).get_indexer(pd.Index(groups))

    def line(values: Floats) -> Floats:
        found = _on_values(slopes, _least_squares(slopes, values[seen]))
        return (found[:, places] * centred[1:]).sum(axis=0)

    is_fixed = np.all([np.isclose(line(v), v, atol=1e-6 * v[seen].std()) for v in centred[1:]], 0)
    return np.where(is_fixed, level + line(centred[0]), np.nan)


def _least_squares(slopes: Slopes, centred: Floats) -> Floats:
    """The slopes on the basis, in the order of `design`."""
    return centred @ slopes.design / slopes.sizes.repeat(len(slopes.values))


def _on_values(slopes: Slopes, on_basis: Floats) -> Floats:
    """The slopes on the variables themselves, (m, levels)."""
    return np.einsum("gjk,gk->jg", slopes.to_slopes, on_basis.reshape(len(slopes.sizes), -1))


def _values(sample: Sample, data: pd.DataFrame, name: str) -> Floats:
    values, kind = slope_variable(data, name)
    if kind != (fitted := sample.recipe.slope_kinds[name]) and not np.isnan(values).all():
        raise DataError(
            f"Column {name!r} held {fitted} in the fit, and has {kind} here. Convert it."
        )
    return np.where(np.isfinite(values), values, np.nan)
