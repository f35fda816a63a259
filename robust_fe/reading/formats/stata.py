"""Stata files: labelled variables as factors that remember their codes, and years as numbers."""

import io
import warnings
from collections.abc import Callable
from typing import Any

import pandas as pd

from robust_fe.formula.variables import LABEL_CODES
from robust_fe.reading.formats.refusals import refusing_damaged
from robust_fe.reading.source import Source


def stata_frame(source: Source, choose: Callable[[list[str]], list[str]]) -> pd.DataFrame:
    """A variable whose every value has its own label becomes a factor; any other stays a number."""
    with refusing_damaged("Stata"):
        content = source.read()

        def read(names: list[str], **options: Any) -> pd.DataFrame:
            return pd.read_stata(io.BytesIO(content), columns=names, **options)

        with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
            names = choose(list(reader.variable_labels()))
            has_labels = bool(reader.value_labels())
        frame = read(names, convert_categoricals=False)
        if dates := list(frame.select_dtypes("datetime")):
            stored = read(dates, convert_categoricals=False, convert_dates=False)
            for name in dates:  # the format %ty stores the year itself, and no other does
                if (stored[name] == frame[name].dt.year)[stored[name].notna()].all():
                    years = stored[name].astype(float)
                    frame[name] = years if years.hasnans else years.astype(int)
    codes = {}
    for name, labelled in (_labelled(read, names) if has_labels else {}).items():
        if labelled.dtype == "category" and all(
            isinstance(v, str) for v in labelled.cat.categories
        ):
            first = frame[name].groupby(labelled, observed=True).first()
            if first.dtype.kind in "iuf":
                codes[name] = {label: float(code) for label, code in first.items()}
            frame[name] = labelled
    frame.attrs[LABEL_CODES] = codes
    return frame


def _labelled(read: Callable[..., pd.DataFrame], names: list[str]) -> dict[str, pd.Series]:
    """The variables with their labels, but for those in which two values share one."""
    try:
        with warnings.catch_warnings(action="ignore"):  # the first reading has said it all
            return dict(read(names).items())
    except ValueError:
        if len(names) == 1:
            return {}
        half = len(names) // 2
        return _labelled(read, names[:half]) | _labelled(read, names[half:])
