"""Recognising the periods among a model's effects, when `time` does not name them."""

import re
from collections.abc import Hashable

import pandas as pd
from pandas.api.types import infer_dtype

_DATES = ("datetime64", "datetime", "date", "period")
# The last word of the name, as in "fiscal_year" or "surveyWave", but not in "year_of_birth".
_TIME_WORD = re.compile(
    r"(^|_)(t|time|period|date|[cf]?year|yr|quarter|qtr|month|week|day|wave)(_?id)?$"
)


def marks_periods(name: Hashable, labels: pd.Series) -> bool:
    """Whether the column holds dates, or its name ends in a word for a period."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[ .]", "_", str(name)).lower()
    return bool(_TIME_WORD.search(words)) or infer_dtype(labels) in _DATES


def dummied_columns(formula: str) -> list[str]:
    """The columns that a formula turns into dummies, by `C(year)` or `i(year, treated)`."""
    found = re.findall(r"(?<![\w.])[Ci]\(\s*(?:`([^`]+)`|([\w.]+))\s*[,)]", formula)
    return [quoted or plain for quoted, plain in found]
