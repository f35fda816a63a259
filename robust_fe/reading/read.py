"""`read_panel`: find the format, cut the file into columns, reshape them, and give them types."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from robust_fe.errors import DataError, DataWarning, check_count
from robust_fe.formula.parsing import Names, names_used
from robust_fe.formula.terms.effects import clusterings
from robust_fe.formula.variables import LABEL_CODES
from robust_fe.frames.labels import spelling
from robust_fe.reading.cells.column_types import typed_frame
from robust_fe.reading.cells.missing_codes import given_codes, settled_codes
from robust_fe.reading.cells.names import clean_name, name_key
from robust_fe.reading.cells.period_headings import period
from robust_fe.reading.formats.arrow import feather_frame, parquet_frame
from robust_fe.reading.formats.refusals import refuse_other_formats
from robust_fe.reading.formats.spreadsheet import sheet_columns
from robust_fe.reading.formats.stata import stata_frame
from robust_fe.reading.options import Conventions, Roles
from robust_fe.reading.source import ZIP_MARK, Source, opened
from robust_fe.reading.text.columns import Dialect, text_columns
from robust_fe.reading.wide.reshaping import cautions_if_unreshaped, is_wide, long_columns
from robust_fe.reading.wide.stacked import spread_columns

_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_ARROW_MARKS = (b"ARROW1\0\0", b"FEA1", b"\xff\xff\xff\xff")


def read_panel(
    path: str | PathLike[str],
    *,
    formula: str | None = None,
    entity: str | None = None,
    time: str | None = None,
    cluster: str | Collection[str] = (),
    weights: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    missing: str | Collection[str] = (),
    other_columns: bool = True,
    lines: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, Stata, Parquet or Feather file, as people really save them.

    The format, encoding, delimiter, header line and decimal mark are found from the content. Where
    the file allows two readings, the error names the option that settles it.

    Args:
        path: The file. It may be compressed, or a zip archive that holds one table.
        formula: The formula that you will fit. Its columns are then found in any letter case, and
            a stray word among their numbers is reported with its line. In a table that stacks
            several series in one column, it names the series, which are spread into columns.
        entity: The unit column: found likewise, and kept exactly as typed.
        time: The period column, likewise. If there is none and the headings are periods, the
            table is reshaped to long, and the periods get this name.
        cluster: Any cluster columns, likewise.
        weights: The column of weights, if any: found and checked as the formula's columns are.
        sheet: The worksheet, if several hold tables.
        encoding: Of a text file that is neither UTF-8 nor UTF-16, as in `"cp1251"`.
        delimiter: One character, or `"tab"`.
        decimal: `"."` or `","`.
        header: The line of the column names, counted from one.
        missing: Further spellings of a missing value, as in `["-999", "-998"]` or `"-999,-998"`.
        other_columns: With `False`, only the columns that are named above are read, which saves
            time and memory on a large file.
        lines: A name for a further column, which says where each row is in the file: its line, or
            its row in a sheet or a data file. Series that came from several lines give "12, 57".

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("firms.csv").write_text("Firm;Sales\\n007;1.234,5\\n7;n/a")
        >>> rfe.read_panel("firms.csv", entity="firm").to_dict("list")
        {'firm': ['007', '7'], 'Sales': [1234.5, nan]}
    """
    if decimal not in (None, ".", ","):
        raise DataError(f"decimal must be '.' or ',', not {decimal!r}.")
    if header is not None:
        check_count("header", header, 1)
    used = Names() if formula is None else names_used(formula)
    if formula is None and not other_columns:
        raise DataError("other_columns=False needs the formula, to know which columns to read.")
    clusters = [cluster] if isinstance(cluster, str) else list(map(str, cluster))
    clusters += [str(name) for own in clusters for way in clusterings(own, ()) for name in way]
    roles = Roles(
        entity or next((name for name in used.effects if name != time), None),
        time or None,
        [*clusters, *used.effects],
        [*used.variables, *([weights] if weights else [])],
        used.factors,
        other_columns,
        used.response,
    )
    conventions, codes = Conventions(decimal, missing=given_codes(missing)), {}

    with opened(Path(path)) as source:
        start = source.read(512)
        if (stored := _stored_frame(source, start, roles)) is not None:
            codes = {clean_name(k): own for k, own in stored.attrs.pop(LABEL_CODES, {}).items()}
            stored = stored.set_axis(range(1, len(stored) + 1))
            columns = [values.rename(clean_name(name)) for name, values in stored.items()]
        elif start.startswith((ZIP_MARK, _OLD_EXCEL_MARK)):
            columns = sheet_columns(source, sheet, header, roles.names, conventions.cautions)
        else:
            refuse_other_formats(start)
            dialect = Dialect(encoding, delimiter, header)
            columns, conventions = text_columns(source, dialect, roles, conventions)

    conventions = replace(conventions, missing=settled_codes(columns, conventions))
    columns = [
        _without_missing_labels(own, codes.get(str(own.name)), conventions.missing)
        for own in columns
    ]
    if is_wide([str(values.name) for values in columns], roles) and len(columns[0]):
        columns = long_columns(
            [_period_as_codes(own, codes) for own in columns], roles, conventions
        )
    else:
        conventions.cautions.extend(cautions_if_unreshaped(columns, roles))
        columns = spread_columns(columns, roles, conventions)
    headings = [str(values.name) for values in columns]
    names = dict(zip(headings, _respelled(headings, roles.names), strict=True))
    frame = typed_frame([own.rename(names[own.name]) for own in columns], roles, conventions)
    if lines is not None:
        if lines in frame:
            raise DataError(f"The file has a column {lines!r} already. Give lines another name.")
        places = _lines([own.rename(names[own.name]) for own in columns], frame, roles)
        frame = frame.copy()  # joins its blocks, or pandas warns when a wide frame gains a column
        frame[lines] = places
    if codes := {names[name]: own for name, own in codes.items() if name in names}:
        frame.attrs[LABEL_CODES] = codes
    for caution in conventions.cautions:
        warnings.warn(caution, DataWarning, stacklevel=2)
    return frame


def _lines(columns: list[pd.Series], frame: pd.DataFrame, roles: Roles) -> np.ndarray:
    """The lines of each row's values. Each of the `columns` is indexed by its own."""
    read = [own for own in columns if own.name in frame]
    values = [own for own in read if own.name in roles.variables] or read
    values = [own for own in values if not roles.is_identifier(str(own.name))] or values
    if all(own.index.equals(values[0].index) for own in values):
        return values[0].index.to_numpy()
    found = np.array([np.where(own.notna(), own.index, 0) for own in values]).T.tolist()
    return np.array([", ".join(map(str, sorted(set(row) - {0}))) for row in found], dtype=object)


def _stored_frame(source: Source, start: bytes, roles: Roles) -> pd.DataFrame | None:
    """The table of a format that stores names and types; None for any other."""
    if start.startswith(b"PAR1"):
        return parquet_frame(source, roles.columns_to_read)
    if start.startswith(_ARROW_MARKS):
        return feather_frame(source, roles.columns_to_read)
    is_old_stata = source.name.lower().endswith(".dta") and b"\0" in start[:200]
    if start.startswith(b"<stata_dta>") or is_old_stata:
        return stata_frame(source, roles.columns_to_read)
    return None


def _without_missing_labels(
    values: pd.Series, codes: dict | None, missing: Collection[str]
) -> pd.Series:
    """A labelled variable without the labels whose codes mean missing."""
    labels = [label for label, code in (codes or {}).items() if spelling(code) in missing]
    return values.cat.remove_categories(labels) if labels else values


def _period_as_codes(values: pd.Series, codes: dict[str, dict]) -> pd.Series:
    """A period's labelled column as its codes, since each period may have other labels."""
    is_labelled = values.name in codes and period(values.name)
    return values.map(codes[str(values.name)]).astype(float) if is_labelled else values


def _respelled(headings: list[str], names: Collection[str]) -> list[str]:
    """Respell the headings that differ from a wanted name only in case or spaces."""
    respelled = {}
    for name in names:
        alike = [own for own in headings if name_key(own) == name_key(name) and own not in names]
        if name not in headings and len(alike) == 1:
            respelled[alike[0]] = name
    return [respelled.get(own, own) for own in headings]
