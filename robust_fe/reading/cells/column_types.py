"""Giving each column its type: identifiers as typed, numbers as numbers, the rest as text."""

import datetime
from collections.abc import Collection, Iterator
from dataclasses import replace

import pandas as pd
from pandas.api.types import infer_dtype

from robust_fe.errors import DataError, listed
from robust_fe.formula.interpreter.source import quoted
from robust_fe.frames.labels import decimal_periods, look_alikes
from robust_fe.frames.numeric_text import Content, content, mostly_plain_numbers
from robust_fe.reading.cells.numbers import DistinctCells, is_flat
from robust_fe.reading.options import Conventions, Roles

# Missing in a column of text. "NA", "None" and "Nan" are not here: they may be somebody's name.
_NO_LABEL = ("", ".", "#N/A", "N/A", "n/a", "NaN", "nan", "NULL", "<NA>")
_TIMES = (datetime.date, datetime.time, datetime.timedelta)
_VALUES_SAMPLED = 1000
# The last are the World Bank's and Eurostat's.
_TOTALS = r"(?i)(?:grand |sub)?totals?|sum|average|world|wld|e[ua]\d\d(?:_\d{4})?"


def typed_frame(columns: list[pd.Series], roles: Roles, conventions: Conventions) -> pd.DataFrame:
    """The frame of the chosen `columns`, each of which is indexed by its lines in the file."""
    names = [str(values.name) for values in columns]
    raw = {
        k: DistinctCells(own, conventions.missing)
        for k, own in enumerate(columns)
        if _needs_typing(own)
    }
    marks = [cells.marks for k, cells in raw.items() if names[k] not in roles.identifiers]
    seen = conventions.marks_seen.union(own[0] for own in marks if len(own) == 1)
    conventions, chosen, done = (
        replace(conventions, marks_seen=seen),
        set(roles.columns_to_read(names)),
        {},
    )
    for k, values in enumerate(columns):
        if names[k] not in chosen:
            continue
        if k in raw:
            values = raw[k].by_row(_typed_values(names[k], raw[k], roles, conventions))
        done[k] = _without_missing_codes(values.reset_index(drop=True), conventions.missing)
    frame = pd.DataFrame(done, copy=False)
    frame.columns = pd.Index([names[k] for k in done])
    return frame


def _needs_typing(values: pd.Series) -> bool:
    """Whether it is text or a spreadsheet's cells, and not typed or nested as Parquet allows."""
    if values.dtype != object:
        return isinstance(values.dtype, pd.StringDtype)
    return is_flat(values)


def _without_missing_codes(values: pd.Series, missing: Collection[str]) -> pd.Series:
    """The column with the `missing` codes blanked. Among numbers, "-999" also matches -999.0."""
    if not missing or values.dtype == object or _needs_typing(values):
        return values
    if values.dtype.kind not in "iuf":
        cells = DistinctCells(values)
        return values.mask(cells.by_row(cells.text.isin(list(missing))))
    codes = pd.to_numeric(pd.Series(list(missing)), errors="coerce").dropna()
    # In single precision, -99.9 is stored as another number.
    return values.mask(
        values.isin(codes.astype(values.dtype) if values.dtype.kind == "f" else codes)
    )


def _typed_values(
    name: str, cells: DistinctCells, roles: Roles, conventions: Conventions
) -> pd.Series:
    """The number, date, truth value or label that each distinct cell stands for."""
    if (stored := _dates_or_decimals(cells, name in roles.identifiers)) is not None:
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
            _refuse_words_among_numbers(name, cells, conventions)
        return _labels(name, cells, conventions, warn=not roles.names or name in roles.names)
    if cells.looks_like_codes and not needed:
        return cells.text.mask(cells.missing & (cells.text != "NA"))
    if len(marks) == 1 or cells.ambiguous.empty:
        return cells.numbers(marks[0])
    if mark is None and not cells.ambiguous.str.contains(",").any():
        mark = conventions.usual_decimal
    if mark is not None:
        return cells.numbers(mark)
    if roles.variables and name not in roles.names:
        return cells.text.mask(cells.missing)
    raise DataError(
        f"Cannot tell whether {cells.ambiguous.iloc[0]!r} in column {name!r}, {conventions.row} "
        f"{cells.first_line(cells.ambiguous.index[0])}, has a decimal mark or a thousands "
        "separator. Set the option decimal to '.' or ','."
    )


def _dates_or_decimals(cells: DistinctCells, is_identifier: bool) -> pd.Series | None:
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


def _identifier(
    name: str, cells: DistinctCells, is_number: bool, conventions: Conventions
) -> pd.Series:
    """An identifier as text, or as whole numbers; with `is_number`, also as decimal years."""
    text = cells.text.str.replace(r"\.0+$", "", regex=True) if _is_decimal(cells) else cells.text
    present = text[~cells.missing]
    if len(present) and present.str.fullmatch(r"0|-?[1-9]\d{0,17}").all():
        whole = DistinctCells(text, conventions.missing)
        return whole.by_row(whole.numbers("."))
    if is_number and len(present) and cells.marks and not cells.looks_like_codes:
        marks = [own for own in cells.marks if len(cells.marks) == 1 or own == conventions.mark]
        is_clear = marks or cells.ambiguous.empty or conventions.usual_decimal
        written = present.str.replace(r"[.,]0{1,2}$", "", regex=True).unique().tolist()
        if is_clear and decimal_periods(written) is not None:
            return cells.numbers((marks or cells.marks)[0])
    labels = _labels(name, cells, conventions, warn=False)
    conventions.cautions.extend(_suspect_labels(name, labels))
    return labels


def _is_decimal(cells: DistinctCells) -> bool:
    return infer_dtype(cells.values, skipna=True) == "decimal"


def _labels(name: str, cells: DistinctCells, conventions: Conventions, warn: bool) -> pd.Series:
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
    """Warnings of labels that may be one unit spelled twice, or a total of other units."""
    distinct = labels.dropna().drop_duplicates()
    yield from look_alikes(name, pd.Index(distinct))
    if len(sums := distinct[distinct.str.strip(":.*'\" ").str.fullmatch(_TOTALS)]):
        yield f"Column {name!r} has the label {listed(sums)}. Remove any rows that sum up others."


def _refuse_words_among_numbers(name: str, cells: DistinctCells, conventions: Conventions) -> None:
    """Refuse a column of numbers that has words among them. One of words alone is a factor."""
    present, mark = ~cells.missing, conventions.mark
    counts = cells.counts[present].set_axis(cells.text[present])
    times = [isinstance(value, _TIMES) for value in cells.values[present][:_VALUES_SAMPLED]]
    mostly_times = 2 * sum(times) >= len(times)
    if not (
        mostly_times or mostly_plain_numbers(counts) or content(counts.index) is Content.NUMBERS
    ):
        return
    readable = cells.readable[mark] if mark else max(cells.readable.values(), key=pd.Series.sum)
    if not readable.all():
        stray = readable.index[~readable][0]
        raise DataError(
            f"Column {name!r} has {cells.text[stray]!r} in {conventions.row} "
            f"{cells.first_line(stray)}, which does not read as a number. Correct it, or set the "
            f"option missing or decimal; if the values are categories, write C({quoted(name)})."
        )
