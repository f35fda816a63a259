"""`read_panel`."""

import gzip
import warnings
import zlib
from collections.abc import Collection
from os import PathLike
from pathlib import Path

import pandas as pd

from robust_fe.errors import DataError, DataWarning
from robust_fe.panel.formula import names_used
from robust_fe.reading import binary, delimited, layout
from robust_fe.reading.column_types import Conventions, Roles, typed


def read_panel(
    path: str | PathLike[str],
    *,
    formula: str | None = None,
    entity: str | None = None,
    time: str | None = None,
    cluster: str | Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    missing: str | Collection[str] = (),
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, Stata or Parquet file, as people really save them.

    The format, encoding, delimiter, header line and decimal mark are found from the content. Where
    the file allows two readings, the error names the option that settles it.

    Args:
        path: The file.
        formula: The formula that you will fit. Its columns are then found in any letter case, and
            a stray word among their numbers is reported with its line.
        entity: The unit column: found likewise, and kept exactly as typed.
        time: The period column, likewise.
        cluster: Any cluster columns, likewise.
        sheet: The worksheet, if several hold tables.
        encoding: Of a text file that is neither UTF-8 nor UTF-16, as in `"cp1251"`.
        delimiter: One character, or `"tab"`.
        decimal: `"."` or `","`.
        header: The line of the column names, counted from one.
        missing: Further spellings of a missing value, as in `["-999"]`.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("firms.csv").write_text("Firm;Sales\\n007;1.234,5\\n7;n/a")
        >>> rfe.read_panel("firms.csv", entity="firm").to_dict("list")
        {'firm': ['007', '7'], 'Sales': [1234.5, nan]}
    """
    if decimal not in (None, ".", ","):
        raise DataError(f"decimal must be '.' or ',', not {decimal!r}.")
    variables, factors = ((), ()) if formula is None else names_used(formula)
    named = [entity, time, *([cluster] if isinstance(cluster, str) else cluster)]
    roles = Roles([name for name in named if name], variables, factors)
    content, cautions = _content(Path(path)), list[str]()

    usual_decimal, row = None, "row"
    if content.startswith(b"PAR1"):
        frame = _numbered(binary.parquet_frame(content))
    elif content.startswith(b"<stata_dta>") or (
        Path(path).suffix.lower() == ".dta" and b"\0" in content[:200]
    ):
        frame = _numbered(binary.stata_frame(content))
    elif content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        rows = binary.spreadsheet_rows(content, sheet, roles.names)
        frame = layout.table(rows, header, roles.names, cautions)
    else:
        rows, delimiter = delimited.split(delimited.decode(content, encoding, cautions), delimiter)
        frame = layout.table(rows, header, roles.names, cautions)
        usual_decimal, row = "." if delimiter == "," else None, "line"

    spellings = [missing] if isinstance(missing, str) else list(map(str, missing))
    conventions = Conventions(decimal, usual_decimal, spellings, row, cautions)
    frame = typed(_as_named(frame, roles.names), roles, conventions)
    for caution in cautions:
        warnings.warn(caution, DataWarning, stacklevel=2)
    return frame


def _content(path: Path) -> bytes:
    try:
        content = path.expanduser().read_bytes()
        return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot read {str(path)!r}: {reason}. Check the path.") from None


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(range(1, len(frame) + 1)).rename(columns=layout.clean_name)


def _as_named(frame: pd.DataFrame, names: Collection[str]) -> pd.DataFrame:
    """Respell the columns that differ from a wanted name only in case or spaces."""
    respelled = {}
    for name in names:
        key = layout.clean_name(name).casefold()
        alike = [own for own in frame.columns if own.casefold() == key and own not in names]
        if name not in frame.columns and len(alike) == 1:
            respelled[alike[0]] = name
    return frame.rename(columns=respelled)
