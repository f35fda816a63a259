"""Giving each column its type: identifiers as typed, numbers as numbers, the rest as text."""

import datetime
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

import pandas as pd
from pandas.api.types import infer_dtype

from robust_fe.errors import DataError, listed
from robust_fe.formula.interpreter.expressions import quoted
from robust_fe.frames.labels import decimal_periods, look_alikes
from robust_fe.frames.numeric_text import Content, content, mostly_plain_numbers
from robust_fe.reading.layout import same_name
from robust_fe.reading.numbers import Cells

# Missing in a column of text. "NA", "None" and "Nan" are not here: they may be somebody's name.
_NO_LABEL = ("", ".", "#N/A", "N/A", "n/a", "NaN", "nan", "NULL", "<NA>")
_TIMES = (datetime.date, datetime.time, datetime.timedelta)
_VALUES_SEEN = 1000
# The last are the World Bank's and Eurostat's.
_SUMS = r"(?i)(?:grand |sub)?totals?|sum|average|world|wld|e[ua]\d\d(?:_\d{4})?"


@dataclass(frozen=True)
class Roles:
    """What the caller has said that the columns are for."""

    entity: str | None = None
    time: str | None = None
    groups: Collection[str] = ()  # clusters and effects
    variables: Collection[str] = ()  # numbers, unless nearly all their cells are words
    factors: Collection[str] = ()
    other_columns: bool = True
    response: Collection[str] = ()

    @property
    def identifiers(self) -> list[str]:
        return [name for name in (self.entity, self.time, *self.groups) if name]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.identifiers, *self.variables, *self.factors]))

    def identifies(self, heading: str) -> bool:
        return same_name(heading) in map(same_name, self.identifiers)

    def chosen(self, headings: list[str]) -> list[str]:
        """The columns to read. If a name is not found, all: the error will suggest the nearest."""
        wanted = set(map(same_name, self.names))
        if self.other_columns or not wanted <= set(map(same_name, headings)):
            return headings
        return [heading for heading in headings if same_name(heading) in wanted]


@dataclass(frozen=True)
class Conventions:
    decimal: str | None = None
    usual_decimal: str | None = None  # what a file of this kind has, if nothing in it tells
    marks_seen: frozenset[str] = frozenset()  # in columns that can be read only one way
    missing: Collection[str] = ()
    row: str = "row"  # what a message calls one
    cautions: list[str] = field(default_factory=list)

    @property
    def mark(self) -> str | None:
        """The decimal mark of columns that can be read either way, if anything settles it."""
        return self.decimal or (min(self.marks_seen) if len(self.marks_seen) == 1 else None)


def typed(columns: list[pd.Series], roles: Roles, conventions: Conventions) -> pd.DataFrame:
    """The frame of the chosen `columns`, each of which is indexed by its lines in the file."""
    names = [str(values.name) for values in columns]
    raw = {k: Cells(own, conventions.missing) for k, own in enumerate(columns) if _is_raw(own)}
    marks = [cells.marks for k, cells in raw.items() if names[k] not in roles.identifiers]
    seen = conventions.marks_seen.union(own[0] for own in marks if len(own) == 1)
    conventions, chosen, done = replace(conventions, marks_seen=seen), set(roles.chosen(names)), {}
    for k, values in enumerate(columns):
        if names[k] not in chosen:
            continue
        if k in raw:
            values = raw[k].by_row(_column(names[k], raw[k], roles, conventions))
        done[k] = _without_missing_codes(values.reset_index(drop=True), conventions.missing)
    frame = pd.DataFrame(done, copy=False)
    frame.columns = pd.Index([names[k] for k in done])
    return frame


def _is_raw(values: pd.Series) -> bool:
    """Whether it is text or a spreadsheet's cells, and not typed or nested as Parquet allows."""
    if values.dtype != object:
        return isinstance(values.dtype, pd.StringDtype)
    return all(map(pd.api.types.is_hashable, values.dropna()[:1]))


def _without_missing_codes(values: pd.Series, missing: Collection[str]) -> pd.Series:
    """Among numbers, "-999" also stands for -999.0."""
    if not missing or values.dtype == object or _is_raw(values):
        return values
    if values.dtype.kind not in "iuf":
        cells = Cells(values)
        return values.mask(cells.by_row(cells.text.isin(list(missing))))
    codes = pd.to_numeric(pd.Series(list(missing)), errors="coerce").dropna()
    # In single precision, -99.9 is stored as another number.
    return values.mask(
        values.isin(codes.astype(values.dtype) if values.dtype.kind == "f" else codes)
    )


def _column(name: str, cells: Cells, roles: Roles, conventions: Conventions) -> pd.Series:
    """The typed value for each of the distinct ones."""
    if (stored := _stored_cells(cells, name in roles.identifiers)) is not None:
        return stored
    present = cells.text[~cells.missing]
    if len(present) and all(text.lower() in ("true", "false") for text in present):
        return (cells.text.str.lower() == "true").astype("boolean").mask(cells.missing)
    if name in roles.identifiers:
        return _identifier(name, cells, name in (roles.time, *roles.variables), conventions)

    needed, mark = name in roles.variables, conventions.mark
    marks = [own for own in cells.marks if conventions.decimal in (None, own)]
    if not marks:
        if needed:
            _refuse_strays(name, cells, conventions)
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
        f"{cells.line(cells.doubtful.index[0])}, has a decimal mark or a thousands separator. "
        "Set the option decimal to '.' or ','."
    )


def _stored_cells(cells: Cells, is_identifier: bool) -> pd.Series | None:
    """Dates, durations and decimals, which the file has typed cell by cell; else None."""
    if cells.values.dtype != object:
        return None
    present = cells.values[~cells.missing]
    kind = infer_dtype(present)
    if kind in ("date", "datetime"):
        values = pd.to_datetime(present)
    elif kind == "decimal":
        is_code = is_identifier and all(value == value.to_integral() for value in present)
        return None if is_code else present.astype(float).reindex(cells.values.index)
    elif len(present) and all(isinstance(v, datetime.time | datetime.timedelta) for v in present):
        # Excel has one type for both: under a day, a duration may come as a time of day.
        values = pd.to_timedelta(
            [v if isinstance(v, datetime.timedelta) else str(v) for v in present]
        )
    else:
        return None
    return pd.Series(values, present.index).reindex(cells.values.index)


def _identifier(name: str, cells: Cells, is_number: bool, conventions: Conventions) -> pd.Series:
    """As typed, unless whole numbers. With `is_number`, also if decimals such as 2001.25."""
    text = cells.text.str.replace(r"\.0+$", "", regex=True) if _is_decimal(cells) else cells.text
    present = text[~cells.missing]
    if len(present) and present.str.fullmatch(r"0|-?[1-9]\d{0,17}").all():
        whole = Cells(text, conventions.missing)
        return whole.by_row(whole.numbers("."))
    if is_number and len(present) and cells.marks and not cells.looks_like_codes:
        marks = [own for own in cells.marks if len(cells.marks) == 1 or own == conventions.mark]
        is_clear = marks or cells.doubtful.empty or conventions.usual_decimal
        written = present.str.replace(r"[.,]0{1,2}$", "", regex=True).unique().tolist()
        if is_clear and decimal_periods(written) is not None:
            return cells.numbers((marks or cells.marks)[0])
    labels = _labels(name, cells, conventions, warn=False)
    conventions.cautions.extend(_suspect_labels(name, labels))
    return labels


def _is_decimal(cells: Cells) -> bool:
    return infer_dtype(cells.values, skipna=True) == "decimal"


def _labels(name: str, cells: Cells, conventions: Conventions, warn: bool) -> pd.Series:
    labels = cells.text.mask(cells.text.isin([*_NO_LABEL, *conventions.missing]))
    if warn and (labels == "NA").any():
        others = labels[labels != "NA"].dropna()
        if not others.str.fullmatch(r"[A-Z\d]{1,4}").any():
            conventions.cautions.append(
                f"Column {name!r} has the text 'NA', which was kept as a label. "
                "If it means missing, give it to the option missing."
            )
    return labels


def _suspect_labels(name: str, labels: pd.Series) -> Iterator[str]:
    """Identifiers stay as typed, so say where that may have split a unit or invented one."""
    distinct = labels.dropna().drop_duplicates()
    yield from look_alikes(name, pd.Index(distinct))
    if len(sums := distinct[distinct.str.strip(":.*'\" ").str.fullmatch(_SUMS)]):
        yield f"Column {name!r} has the label {listed(sums)}. Remove any rows that sum up others."


def _refuse_strays(name: str, cells: Cells, conventions: Conventions) -> None:
    """A column of words is a factor; a column of numbers with words among them is a mistake."""
    present, mark = ~cells.missing, conventions.mark
    counts = cells.counts[present].set_axis(cells.text[present])
    times = [isinstance(value, _TIMES) for value in cells.values[present][:_VALUES_SEEN]]
    mostly_times = 2 * sum(times) >= len(times)
    if not (
        mostly_times or mostly_plain_numbers(counts) or content(counts.index) is Content.NUMBERS
    ):
        return
    readable = cells.readable[mark] if mark else max(cells.readable.values(), key=pd.Series.sum)
    if not readable.all():
        stray = readable.index[~readable][0]
        raise DataError(
            f"Column {name!r} has {cells.text[stray]!r} in {conventions.row} {cells.line(stray)}, "
            "which does not read as a number. Correct it, or set the option missing or decimal; "
            f"if the values are categories, write C({quoted(name)})."
        )
