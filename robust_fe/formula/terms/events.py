"""fixest's `i()`: a dummy for each level but the reference, alone or times a variable."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robust_fe.errors import DataError, listed
from robust_fe.formula.formulaic_adapter import named_columns
from robust_fe.formula.limits import FEWER_LEVELS, MAX_REGRESSORS, too_many
from robust_fe.formula.variables import Codes
from robust_fe.frames.labels import positions, spelling, time_order


@dataclass(frozen=True)
class Events:
    """The levels of one `i()`, as the fit found them."""

    factor: str
    levels: pd.Index  # in order
    terms: tuple[str | None, ...]  # each level's; None for a reference


def event_dummies(
    state: dict[str, Any],
    codes: Codes,
    names: tuple[str, ...],
    factor: Any = None,
    var: Any = None,
    ref: Any = None,
    **unknown: Any,
) -> Any:
    """`names` are the first arguments as written. `state` keeps the levels for other rows."""
    if (
        unknown
        or not names
        or np.ndim(factor) != 1
        or (var is not None and np.ndim(var) != 1)
        or np.size(ref) == len(factor) > 2
    ):
        raise DataError(
            "i() takes a column of levels, then a column to multiply by if there is one, and "
            "the reference level by name, as in i(year, treated, ref=2004)."
        )
    factor = pd.Series(factor)
    if var is not None and _is_factor(var, names[1], codes):
        raise DataError(
            f"In i(), {names[1]} must be numbers, or true and false. Compare it with a label, as "
            f"in i({names[0]}, group == 'treated'), or absorb '| {names[0]}^group'."
        )
    if "events" not in state:
        suffix = "" if var is None else f":{names[1]}"
        state["events"] = _events(factor, names[0], suffix, ref, codes.get(str(factor.name), {}))
    events, sizes = state["events"], 1.0 if var is None else np.asarray(var, dtype=float)
    places = positions(events.levels, factor)
    if (new := (places < 0) & factor.notna().to_numpy() & (sizes != 0)).any():
        raise DataError(
            f"The fit has no coefficient for {listed(factor[new].unique().tolist())} in "
            f"{events.factor}. Leave those rows out."
        )
    sizes = np.where(factor.isna(), np.nan, sizes)
    dummies = {term: (places == k) * sizes for k, term in enumerate(events.terms) if term}
    return named_columns(dummies)


def _is_factor(var: Any, name: str, codes: Codes) -> bool:
    """Categories that are numbers count, unless those are just 0 and 1."""
    values = np.asarray(var)
    if values.dtype.kind not in "biuf":
        return True
    is_declared = name in codes or name.startswith("C(")
    return is_declared and not np.isin(values[~np.isnan(values)], (0, 1)).all()


def _events(factor: pd.Series, name: str, suffix: str, ref: Any, codes: Any) -> Events:
    levels = pd.Index(factor.dropna().unique())
    if (count := len(levels) - (not suffix if ref is None else np.size(ref))) > MAX_REGRESSORS:
        raise too_many(f"i({name}) would make {count:,} columns", FEWER_LEVELS)
    levels = levels[_order(levels)]
    spellings = [spelling(level) for level in levels]
    if ref is None:  # a full set of plain dummies would repeat the effects' constant
        references = [] if suffix else spellings[:1]
    else:
        by_code = {spelling(code): spelling(label) for label, code in codes.items()}
        asked = [spelling(own) for own in (ref if pd.api.types.is_list_like(ref) else [ref])]
        references = [own if own in spellings else by_code.get(own, own) for own in asked]
    if absent := [own for own in references if own not in spellings]:
        raise DataError(
            f"In i({name}), no fitted row has the reference level {', '.join(absent)}. "
            f"Choose from: {listed(spellings, 15)}."
        )
    terms = tuple(None if own in references else f"{name}::{own}{suffix}" for own in spellings)
    if not any(terms):
        raise DataError(f"i({name}) has no level but its reference in the fitted rows.")
    return Events(name, levels, terms)


def _order(levels: pd.Index) -> np.ndarray:
    if isinstance(levels, pd.CategoricalIndex) and not levels.ordered:
        levels = levels.astype(levels.categories.dtype)
    try:
        return time_order(levels)
    except DataError:
        return np.argsort(list(map(spelling, levels)))
