"""The columns that a formula uses, in types that do not depend on how they were stored."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_bool_dtype, is_numeric_dtype

from robust_fe.errors import DataError, listed
from robust_fe.formula.interpreter.arithmetic import LOST_CODES
from robust_fe.formula.interpreter.expressions import Use
from robust_fe.formula.interpreter.source import quoted
from robust_fe.frames import labels
from robust_fe.frames.columns import column
from robust_fe.frames.numeric_text import Content, content, mostly_plain_numbers
from robust_fe.numerics.types import Integers

# In a frame's `attrs`: for each labelled column, the number that each label stands for.
LABEL_CODES = "label_codes"
Codes = Mapping[str, Mapping[object, float]]

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_TIMES = ("datetime64", "datetime", "date", "period", "timedelta64", "timedelta", "time")


@dataclass(frozen=True)
class Variables:
    frame: pd.DataFrame  # numbers, booleans and categories, numbered from zero
    codes: Codes
    numbers: Mapping[str, pd.Series] = field(default_factory=dict)  # in place of the frame's own
    units: pd.Series | None = None  # each row's, in a fit

    def __len__(self) -> int:
        return len(self.frame)

    def take(self, rows: Integers) -> "Variables":
        units = None if self.units is None else self.units.take(rows)
        return replace(self, frame=self.frame.take(rows).reset_index(drop=True), units=units)

    def infinite_rows(self, names: list[str]) -> np.ndarray:
        numbers = self.frame[names].select_dtypes("floating")
        return np.asarray(np.isinf(numbers.to_numpy(dtype=float, na_value=np.nan)).any(axis=1))

    def without_unused_levels(self) -> "Variables":
        frame = self.frame.copy(deep=False)
        for name, values in frame.items():
            if _is_factor(values):
                frame[name] = values.cat.remove_unused_categories()
        return replace(self, frame=frame)

    def view(self, name: str, use: Use) -> pd.Series:
        values = self.frame[name]
        if is_bool_dtype(values.dtype) and not _is_factor(values):
            return _floats(values) if values.hasnans else values.astype(bool)
        if use is Use.LEVELS or (use is Use.BARE and _is_factor(values)):
            return values
        if use is Use.TEXT and _is_factor(values) and values.cat.categories.dtype == "interval":
            return values.cat.rename_categories(str)  # as pandas.cut prints them
        if use is not Use.TEXT and name in self.numbers:
            return self.numbers[name]
        if not _is_factor(values):
            return values if use is Use.TEXT else _floats(values)
        levels = values.cat.categories
        if use in (Use.NUMBER, Use.TIME) and name in self.codes:
            levels = pd.Index([self.codes[name].get(level, level) for level in levels], dtype=float)
        elif infer_dtype(levels) == "date":
            levels = pd.to_datetime(levels)
        elif values.cat.ordered:
            return values
        # No longer categories, or whatever is computed from them would become dummies too.
        return pd.Series(levels.array.take(values.cat.codes.to_numpy(), allow_fill=True), name=name)


def variables(
    data: pd.DataFrame, uses: Mapping[str, Collection[Use]], response: Collection[str] = ()
) -> tuple[Variables, list[str]]:
    """The columns in `uses`, and cautions. Those in `response` must be numbers."""
    plain, codes, cautions = {}, {}, list[str]()
    for name, own in uses.items():
        stored = column(data, name)
        values = plain[name] = _plain(stored, keep_type=Use.LEVELS in own)
        if not _is_factor(values):
            continue
        if (known := _codes(data, values)) is not None:
            codes[name] = known
        elif name in response:
            raise _not_numbers(values, data.index, may_be_factor=False)
        elif Use.BARE in own or Use.NUMBER in own:
            cautions += _check_labels(values, _is_factor(stored), Use.BARE in own, data.index)
        cautions += labels.look_alikes(name, values.cat.remove_unused_categories().cat.categories)
    frame = pd.DataFrame(plain, index=pd.RangeIndex(len(data)), copy=False)
    return Variables(frame, codes), cautions


def like_fitted(data: pd.DataFrame, names: Collection[str], fitted: Variables) -> Variables:
    """New rows, each column as the kind of thing that it was in the fit."""
    plain = {}
    for name in names:
        values, before = _plain(column(data, name), keep_type=True), fitted.frame[name]
        if _is_factor(before):
            values = _with_levels(values, before.dtype, fitted.codes.get(name, {}))
        elif _is_factor(values):
            if (codes := _codes(data, values)) is None:
                raise _not_numbers(values, data.index, may_be_factor=False)
            values = Variables(values.to_frame(), {name: codes}).view(name, Use.NUMBER)
        if is_bool_dtype(before.dtype) and not _is_factor(before):
            if not values.dropna().astype(float).isin([0, 1]).all():
                raise DataError(f"Column {name!r} was true or false in the fit. Make it so here.")
            values = values.astype("boolean")
        elif not _is_factor(before) and (before.dtype == float or is_bool_dtype(values.dtype)):
            values = _floats(values)
        elif before.dtype == np.float32:  # so that its values are the levels that C() saw
            values = _floats(values).astype(np.float32)
        plain[name] = values
    return Variables(pd.DataFrame(plain, index=pd.RangeIndex(len(data)), copy=False), fitted.codes)


def _is_factor(values: pd.Series) -> bool:
    return isinstance(values.dtype, pd.CategoricalDtype)


def _floats(values: pd.Series) -> pd.Series:
    if values.dtype == float:
        return values
    if values.dtype == object:
        values = values.where(values.notna(), np.nan)
    return pd.Series(values.to_numpy(dtype=float, na_value=np.nan), name=values.name, copy=False)


def _plain(values: pd.Series, keep_type: bool) -> pd.Series:
    """Floats, booleans or categories. `keep_type` spares whole numbers, which name C()'s levels."""
    if isinstance(values.dtype, pd.SparseDtype):
        values = values.sparse.to_dense()
    if isinstance(values.dtype, pd.ArrowDtype) and values.dtype.kind not in "biuf":
        is_dictionary = str(values.dtype).startswith("dictionary")
        values = values.astype(object).astype("category" if is_dictionary else object)
    values = labels.unified(values)
    if _is_factor(values):
        return values
    kind = infer_dtype(values, skipna=True)
    if kind == "boolean":
        return values.astype("boolean")
    if kind == "complex":
        raise DataError(f"Column {values.name!r} holds complex numbers. Take their real part.")
    if is_numeric_dtype(values.dtype) or kind in _NUMBERS:
        if not keep_type or values.dtype == np.float16:  # which pandas cannot index by
            return _floats(values)
        if values.dtype.kind in "iuf":
            return values
        # Beside a missing value, pandas 2 would round huge whole numbers to floats.
        is_huge = kind == "integer" and values.hasnans and values.dropna().abs().max() > 2**53
        return values if is_huge else values.infer_objects()
    return values.astype(object).astype("category")


def _codes(data: pd.DataFrame, values: pd.Series) -> Mapping[object, float] | None:
    """The numbers behind a factor's levels: Stata's codes, or the levels themselves."""
    levels = values.cat.categories
    if infer_dtype(levels) in (*_NUMBERS, "boolean"):
        return {}
    codes = data.attrs.get(LABEL_CODES, {}).get(values.name)
    return codes if codes is not None and all(level in codes for level in levels) else None


def _with_levels(
    values: pd.Series, fitted: pd.CategoricalDtype, codes: Mapping[object, float]
) -> pd.Series:
    """With the fit's levels first, and then any new ones."""
    places = labels.positions(fitted.categories, values)
    if codes and (places < 0).any():
        coded = labels.positions(pd.Index([codes[level] for level in fitted.categories]), values)
        places = np.where(places < 0, coded, places)
    is_new = (places < 0) & values.notna().to_numpy()
    new_places, new = pd.factorize(values[is_new].astype(object))
    if len(new) and fitted.ordered and not codes:
        raise DataError(
            f"The fit never saw {listed(new)} in column {values.name!r}, "
            "so it has no place in the order of the levels. Leave those rows out."
        )
    places[is_new] = len(fitted.categories) + new_places
    levels = fitted.categories.append(new) if len(new) else fitted.categories
    return pd.Series(pd.Categorical.from_codes(places, levels, fitted.ordered), name=values.name)


def _check_labels(
    values: pd.Series, declared: bool, is_bare: bool, index: pd.Index
) -> Iterator[str]:
    """Numbers and times must not become dummies unless the user `declared` them categories."""
    name, levels = values.name, values.cat.categories
    if infer_dtype(levels) in _TIMES:
        if declared or not is_bare:
            return
        raise DataError(
            f"Column {name!r} holds dates or times. Turn it into a number, "
            f"or write C({quoted(name)}) for one dummy each."
        )
    found = content(levels)
    if not declared and (found is Content.NUMBERS or mostly_plain_numbers(values.value_counts())):
        raise _not_numbers(values, index, may_be_factor=True)
    if is_bare and found >= (Content.NUMBERS if declared else Content.DOUBTFUL):
        yield (
            f"Column {name!r} looks like numbers ({listed(levels, 3)}), but each value got a "
            f"dummy. Convert it to numbers, or write C({quoted(name)}) if the dummies are meant."
        )


def _not_numbers(values: pd.Series, index: pd.Index, may_be_factor: bool) -> DataError:
    name, values = values.name, values.astype(object)
    strays = np.flatnonzero(values.notna() & pd.to_numeric(values, errors="coerce").isna())
    if len(strays):
        label = index[strays[:1]].tolist()[0]
        cause = f"Column {name!r} has the text {values.iloc[strays[0]]!r} in row {label!r}."
        remedy = "Make it a number or a missing value"
    else:
        cause = f"Column {name!r} holds numbers that are stored as text or categories."
        remedy = "Convert it with pd.to_numeric"
    if not may_be_factor and not mostly_plain_numbers(values.value_counts()):
        return DataError(f"{cause} {remedy}. {LOST_CODES}")
    other = f", or write C({quoted(name)}) if the values are categories" if may_be_factor else ""
    return DataError(f"{cause} {remedy}{other}.")
