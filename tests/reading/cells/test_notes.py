import datetime
import io
import warnings

import pandas as pd
import pytest

import robust_fe as rfe
from tests.reading.files import read

NOTES = {
    "captions": [[": not available"], [], ["Source:", "Office"], ["Updated:", "01.02.2020"]],
    "a number": [["Table:", 132]],
    "a year": [["Base year", 2015], ["Edition", 3]],
    "a typed date": [["Stand", datetime.datetime(2020, 2, 1)]],
    "a written date": [["Stand", "01.02.2020"]],
    "set apart": [[], [], ["Edition", 3], [], ["Pages", 12]],
    "footnotes": [[1, "Provisional figures"], [2, "Break in series"]],
    "a key to flags": [["Flags:", "b", "break in series"], [None, "p", "provisional", "or not"]],
    "indented": [[None, "Code:", 17]],
    "cut by its commas": [["Source: Office", " Bank", " 2020"], ["Edition", 3]],
}
TABLES = {
    "long": lambda n: [["id", "t", "y", "x"], *([f"u{k // 4}", k % 4, k, 2] for k in range(n))],
    "wide": lambda n: [["id", 2001, 2002, 2003], *([f"u{k}", k, 5, 6] for k in range(n))],
}


def frame_of(tmp_path, rows, suffix="csv"):
    content, table = (
        io.BytesIO(),
        pd.DataFrame([[*row, *[None] * 4][:4] for row in rows], dtype=object),
    )
    (table.to_csv if suffix == "csv" else table.to_excel)(content, index=False, header=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rfe.DataWarning)
        frame = read(tmp_path, content.getvalue(), f"a.{suffix}", entity="id", time="t")
    return frame, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(("suffix", "n_rows"), [("csv", 8), ("csv", 400), ("xlsx", 8)])
@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("notes", NOTES)
def test_notes_under_a_table_are_skipped_aloud(tmp_path, notes, table, suffix, n_rows):
    rows = TABLES[table](n_rows)
    frame, said = frame_of(tmp_path, rows + NOTES[notes], suffix)
    pd.testing.assert_frame_equal(frame, frame_of(tmp_path, rows, suffix)[0])
    assert f"Skipped {sum(map(bool, NOTES[notes]))} line" in said


@pytest.mark.parametrize("above", [[], [["Asia"]], [[], ["v", 1, 2, 3], []]], ids=str)
def test_a_last_row_with_one_value_is_data(tmp_path, above):
    frame, said = frame_of(tmp_path, [*TABLES["wide"](8), *above, ["z", 77], ["Source:", 5]])
    assert frame.set_index(["id", "t"]).value["z", 2001] == 77
    assert "Skipped 1 line" in said
