"""Giving each column its type: identifiers as typed, numbers as numbers, the rest as text."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import pandas as pd
from pandas.api.types import infer_dtype

from robust_fe.errors import DataError, listed
from robust_fe.reading.numbers import Cells

# Missing in a column of text. "NA", "None" and "Nan" are not here: they may be somebody's name.
_NO_LABEL = ("", ".", "#N/A", "N/A", "n/a", "NaN", "nan", "NULL", "<NA>")


@dataclass(frozen=True)
class Roles:
    """What the caller has said that the columns are for."""

    identifiers: Collection[str] = ()
    variables: Collection[str] = ()  # numbers, unless nearly all their cells are words
    factors: Collection[str] = ()

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.identifiers, *self.variables, *self.factors]))


@dataclass(frozen=True)
class Conventions:
    decimal: str | None = None
    usual_decimal: str | None = None  # what a file of this kind has, if nothing in it tells
    missing: Collection[str] = ()
    row: str = "line"
    cautions: list[str] = field(default_factory=list)


def typed(frame: pd.DataFrame, roles: Roles, conventions: Conventions) -> pd.DataFrame:
    columns = [(str(name), values) for name, values in frame.items()]
    cells = [
        Cells(values, conventions.missing) if _is_raw(values) else None for _, values in columns
    ]
    # One column that can be read only one way settles the others.
    telling = {
        own.marks[0]
        for (name, _), own in zip(columns, cells, strict=True)
        if own is not None and name not in roles.identifiers and len(own.marks) == 1
    }
    mark = conventions.decimal or (telling.pop() if len(telling) == 1 else None)
    done = [
        _stored(values, conventions)
        if own is None
        else _column(name, own, mark, roles, conventions)
        for (name, values), own in zip(columns, cells, strict=True)
    ]
    return pd.concat(done, axis=1).set_axis(frame.columns, axis=1).reset_index(drop=True)


def _is_raw(values: pd.Series) -> bool:
    return values.dtype == object or isinstance(values.dtype, pd.StringDtype)


def _stored(values: pd.Series, conventions: Conventions) -> pd.Series:
    """A column that the file has typed already."""
    if not conventions.missing:
        return values
    return values.mask(Cells(values).text.isin(list(conventions.missing)))


def _column(
    name: str, cells: Cells, mark: str | None, roles: Roles, conventions: Conventions
) -> pd.Series:
    present = cells.values[~cells.missing]
    if infer_dtype(present) in ("date", "datetime"):
        return pd.to_datetime(present).reindex(cells.values.index)
    if len(present) and cells.text[~cells.missing].str.lower().isin(["true", "false"]).all():
        return (cells.text.str.lower() == "true").astype("boolean").mask(cells.missing)
    if name in roles.identifiers:
        plain = cells.text[~cells.missing].str.fullmatch(r"0|-?[1-9]\d{0,17}").all()
        if plain and len(present):
            return Cells(cells.text, conventions.missing).numbers(".")
        labels = _labels(name, cells, conventions, warn=False)
        conventions.cautions.extend(_suspect_labels(name, labels))
        return labels

    needed = name in roles.variables
    marks = [own for own in cells.marks if conventions.decimal in (None, own)]
    if not marks:
        if needed:
            _refuse_strays(name, cells, mark, conventions)
        return _labels(name, cells, conventions, warn=not roles.names or name in roles.names)
    if cells.looks_like_codes and not needed:
        return cells.text.mask(cells.missing & (cells.text != "NA"))
    if len(marks) == 1 or cells.doubtful.empty:
        return cells.numbers(marks[0])
    if mark is None and not cells.doubtful.str.contains(",").any():
        mark = conventions.usual_decimal
    if mark is not None:
        return cells.numbers(mark)
    if roles.variables and name not in roles.names:
        return cells.text.mask(cells.missing)
    raise DataError(
        f"Cannot tell whether {cells.doubtful.iloc[0]!r} in column {name!r}, {conventions.row} "
        f"{cells.doubtful.index[0]}, has a decimal mark or a thousands separator. "
        "Set the option decimal to '.' or ','."
    )


def _labels(name: str, cells: Cells, conventions: Conventions, warn: bool) -> pd.Series:
    labels = cells.text.mask(cells.text.isin([*_NO_LABEL, *conventions.missing]))
    others = labels[labels != "NA"].dropna()
    if warn and (labels == "NA").any() and not others.str.fullmatch(r"[A-Z\d]{1,4}").any():
        conventions.cautions.append(
            f"Column {name!r} has the text 'NA', which was kept as a label. "
            "If it means missing, give it to the option missing."
        )
    return labels


def _suspect_labels(name: str, labels: pd.Series) -> Iterator[str]:
    """Identifiers stay as typed, so say where that may have split a unit or invented one."""
    distinct = labels.dropna().drop_duplicates().astype(object)
    folded = distinct.str.casefold().str.replace(r"[\s'’‘\"“”\u200b]", "", regex=True)
    if (twins := folded.duplicated()).any():
        pair = distinct[folded == folded[twins].iloc[0]]
        yield f"In column {name!r}, {listed(pair)} look alike, but count as different labels."
    if len(sums := distinct[folded.isin(["total", "totals", "subtotal", "sum", "average"])]):
        yield f"Column {name!r} has the label {listed(sums)}. Remove any rows that sum up others."


def _refuse_strays(name: str, cells: Cells, mark: str | None, conventions: Conventions) -> None:
    """A column of words is a factor; a column of numbers with a few words is a mistake."""
    readable = cells.readable[mark] if mark else max(cells.readable.values(), key=pd.Series.sum)
    numeric = (
        cells.typed.sum() + cells.tokens.str.fullmatch(r"[-+<>~]?[\d.,\s]*\d[\d.,\s]*%?").sum()
    )
    if 2 * numeric >= (~cells.missing).sum() and not readable.all():
        row = readable.index[~readable][0]
        raise DataError(
            f"Column {name!r} has {cells.text[row]!r} in {conventions.row} {row}, which does not "
            "read as a number like the others. Correct it, or set the option missing or decimal."
        )
