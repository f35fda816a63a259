"""The columns of a worksheet."""

from collections.abc import Collection

import pandas as pd

from robust_fe.errors import DataError, listed, unknown_name
from robust_fe.reading.cells.layout import Layout, Rows, names_found
from robust_fe.reading.formats.refusals import refusing_damaged
from robust_fe.reading.source import Source

Merge = tuple[tuple[int, int], tuple[int, int]]  # first and last (row, column), from zero


def sheet_columns(
    source: Source,
    sheet: str | None,
    header: int | None,
    wanted: Collection[str],
    cautions: list[str],
) -> list[pd.Series]:
    from python_calamine import CalamineWorkbook

    sheets: dict[str, Rows] = {}
    merges: dict[str, list[Merge]] = {}
    with refusing_damaged("a spreadsheet"), source.open() as stream:
        book = CalamineWorkbook.from_filelike(stream)
        for name in book.sheet_names:
            own = book.get_sheet_by_name(name)
            if rows := own.to_python(skip_empty_area=False):
                sheets[name] = [(line, list(cells)) for line, cells in enumerate(rows, start=1)]
                merges[name] = own.merged_cell_ranges or []
    name = _chosen_sheet(sheets, sheet, wanted)
    layout = Layout(sheets.get(name, []), header, wanted)
    _fill_down(layout.first_rows, merges[name])
    return layout.named_columns(
        dict(enumerate(layout.columns(layout.data_rows(layout.first_rows)))), cautions
    )


def _chosen_sheet(sheets: dict[str, Rows], sheet: str | None, wanted: Collection[str]) -> str:
    if sheet is not None:
        if sheet not in sheets:
            raise DataError(unknown_name("sheet", sheet, sheets))
        return sheet
    tables = [name for name, rows in sheets.items() if len(rows) > 2 and len(rows[0][1]) > 1]
    # The World Bank's workbook describes its data on further sheets.
    tables = [name for name in tables if "metadata" not in name.lower()] or tables
    found = {
        name: max(names_found(cells, wanted) for _, cells in sheets[name][:50]) for name in tables
    }
    best = [name for name in tables if found[name] == max(found.values())]
    if len(best) > 1:
        raise DataError(
            f"The sheets {listed(best)} all hold tables. Name one with the option sheet."
        )
    return best[0] if best else next(iter(sheets), "")


def _fill_down(rows: Rows, merges: list[Merge]) -> None:
    """Copy a cell that is merged over several rows into each of them."""
    by_line = dict(rows)
    for (first, column), (last, _) in merges:
        if (top := by_line.get(first + 1)) is None or column >= len(top):
            continue
        for line in range(first + 2, min(last + 1, rows[-1][0]) + 1):
            if line in by_line:
                by_line[line][column] = top[column]
