"""Which regressors the data can tell apart from the effects and from one another."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robust_fe.errors import DataError, listed
from robust_fe.formula.design_matrix import Encoding
from robust_fe.formula.single_precision import may_be_rounded
from robust_fe.numerics.types import Floats
from robust_fe.panel.panel import Panel

# Shares of a column's variation that may be rounding alone. Growth rates from logs in single
# precision keep about 1e-4 of theirs beyond an identity, and an age beyond the effects 1e-7.
_NEARLY_COLLINEAR, _NEARLY_ABSORBED = 1e-3, 1e-5
_LARGEST = 1e150  # its square still fits in a float
_CAUSES = {True: "absorbed by the fixed effects", False: "collinear with earlier regressors"}


class Identified(NamedTuple):
    panel: Panel  # without its redundant regressors
    kept: tuple[int, ...]
    forced_references: tuple[str, ...]  # dummies of `i()` that were dropped as collinear
    cautions: list[str]


def identified(panel: Panel, encoding: Encoding, rounding: Floats | None) -> Identified:
    names, bases = encoding.names, encoding.base_columns
    for name, values in zip(
        ("The response", *map(repr, names)), (panel.y, *panel.x.T), strict=True
    ):
        if max(values.max(), -values.min()) > _LARGEST:
            raise DataError(f"{name} has values beyond {_LARGEST:g}. Rescale it, or remove them.")
    redundant = panel.redundant_columns(last=bases, rounding=rounding)
    panel, kept = panel.without(redundant)
    if not kept:
        raise DataError(
            f"Nothing can be estimated: the fixed effects absorb {listed(names) or 'every term'}. "
            "Use regressors that vary within units."
        )
    unasked = {names[k]: absorbed for k, absorbed in redundant.items() if k not in bases}
    cautions = [
        f"Dropped as {cause}: {listed(culprits, most=20)}."
        for absorbed, cause in _CAUSES.items()
        if (culprits := [name for name in unasked if unasked[name] == absorbed])
    ]
    dummies = {term for events in encoding.events.values() for term in events.terms}
    if forced := tuple(name for name in unasked if name in dummies and not unasked[name]):
        cautions.append(
            f"So the other coefficients of i() are measured against {listed(forced)}, and may not "
            "be differences from the reference that was asked for. Check that the reference has "
            "treated rows, and name with ref= every level that is to be zero."
        )
    if unused := encoding.unused_bases(kept):
        cautions.append(
            f"The base level has its own coefficient, {listed(unused)}, so the others are not "
            "differences from it. For differences, write '*' in place of ':'."
        )
    cautions += _nearly_redundant(panel, [names[k] for k in kept], encoding.side.bare_columns)
    return Identified(panel, kept, forced, cautions)


def _nearly_redundant(panel: Panel, names: list[str], columns: list[str]) -> Iterator[str]:
    """Columns that were computed from rounded ones no longer show how far they are off."""
    for name, values, within, own in zip(names, panel.x.T, *panel.own_variation, strict=True):
        if name not in columns:
            continue
        absorbed = within < _NEARLY_ABSORBED * values.std() * np.sqrt(panel.total_weight)
        if (absorbed or own < _NEARLY_COLLINEAR * within) and may_be_rounded(values):
            yield (
                f"{name!r} is very nearly {_CAUSES[bool(absorbed)]}. If it would be exactly so but "
                "for rounding, the coefficients mean nothing: leave it out. If not, look for a "
                "huge value, such as a code for missing."
            )
