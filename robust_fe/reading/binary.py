"""Spreadsheets, Stata and Parquet, through their own readers."""

import io
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import pandas as pd

from robust_fe.errors import DataError, listed, unknown_name
from robust_fe.reading.delimited import Rows
from robust_fe.reading.layout import names_found


def spreadsheet_rows(content: bytes, sheet: str | None, wanted: Collection[str]) -> Rows:
    from python_calamine import CalamineWorkbook

    with _reading("a spreadsheet"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets: dict[str, Rows] = {
            name: [(line, list(cells)) for line, cells in enumerate(rows, start=1)]
            for name in book.sheet_names
            if (rows := book.get_sheet_by_name(name).to_python(skip_empty_area=False))
        }
    if sheet is not None:
        if sheet not in sheets:
            raise DataError(unknown_name("sheet", sheet, sheets))
        return sheets[sheet]
    tables = [name for name, rows in sheets.items() if len(rows) > 2 and len(rows[0][1]) > 1]
    found = {
        name: max(names_found(cells, wanted) for _, cells in sheets[name][:50]) for name in tables
    }
    best = [name for name in tables if found[name] == max(found.values())]
    if len(best) > 1:
        raise DataError(
            f"The sheets {listed(best)} all hold tables. Name one with the option sheet."
        )
    return sheets[best[0]] if best else next(iter(sheets.values()), [])


def parquet_frame(content: bytes) -> pd.DataFrame:
    with _reading("Parquet"):
        # Nullable, or one missing id would round all the others to floats.
        frame = pd.read_parquet(io.BytesIO(content), dtype_backend="numpy_nullable")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels else frame


def stata_frame(content: bytes) -> pd.DataFrame:
    """A variable whose every value has its own label becomes a factor; any other stays a number."""
    with _reading("Stata"):
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
            has_labels = bool(reader.value_labels())
    for name in frame.columns if has_labels else ():
        try:
            labelled = pd.read_stata(io.BytesIO(content), columns=[name])[name]
        except ValueError:  # two values share a label
            continue
        if labelled.dtype == "category" and all(
            isinstance(v, str) for v in labelled.cat.categories
        ):
            frame[name] = labelled
    return frame


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each reader has its own errors for a damaged file
        reason = (str(error).splitlines() or [type(error).__name__])[0][:100]
        raise DataError(f"Cannot read the file as {kind} ({reason}). Save it again.") from None
