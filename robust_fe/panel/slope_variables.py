"""The variables in brackets after an effect, as the year in `state[year]`."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from robust_fe.errors import DataError
from robust_fe.formula.interpreter.expressions import Use
from robust_fe.formula.variables import variables
from robust_fe.frames.columns import column
from robust_fe.numerics.types import Floats

_LARGEST = 1e150  # its square still fits in a float
_ISO_DATE = r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?"


class SlopeVariable(NamedTuple):
    values: Floats  # NaN where it is missing
    kind: str  # what the column holds, as "numbers"; kinds differ in their units and origins


def slope_variable(data: pd.DataFrame, name: str) -> SlopeVariable:
    """Numbers as they are; dates and durations in days; pandas periods by their frequency."""
    stored = column(data, name, "slope variable")
    if (times := _times(stored)) is not None:
        return times
    try:
        used, _ = variables(data, {name: [Use.NUMBER]}, [name])
    except DataError as error:
        raise DataError(
            f"A slope needs numbers, dates or pandas periods. {error} For periods such as 2001Q3, "
            "make a column that counts them 1, 2, 3."
        ) from None
    values = used.view(name, Use.NUMBER).to_numpy(dtype=float)
    if np.abs(values[np.isfinite(values)]).max(initial=0) > _LARGEST:
        raise DataError(f"{name!r} has values beyond {_LARGEST:g}. Rescale it, or remove them.")
    return SlopeVariable(values, "numbers")


def _times(stored: pd.Series) -> SlopeVariable | None:
    if stored.dtype.kind in "biuf":
        return None
    codes, distinct = pd.factorize(stored)
    distinct = pd.Index(distinct.tolist())
    kind = infer_dtype(distinct)
    if isinstance(distinct, pd.PeriodIndex):
        numbers, kind = distinct.asi8.astype(float), f"periods of frequency {distinct.freqstr}"
    elif isinstance(distinct, pd.TimedeltaIndex):
        numbers, kind = distinct.total_seconds().to_numpy() / 86_400, "durations"
    elif kind.startswith("date") or (kind == "string" and distinct.str.fullmatch(_ISO_DATE).all()):
        dates = pd.to_datetime(distinct, format="ISO8601", utc=True, errors="coerce")
        if dates.hasnans:
            raise DataError(
                f"{stored.name!r} has {distinct[dates.isna()][0]!r}, which cannot be read as a "
                "date. Correct it, or make it missing."
            )
        days = dates.tz_localize(None).to_numpy("datetime64[us]").astype(float) / 86_400e6
        numbers, kind = days, "dates"
    else:
        return None
    return SlopeVariable(np.append(numbers, np.nan)[codes], kind)
