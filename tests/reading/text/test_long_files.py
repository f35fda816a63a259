"""A long file is cut in blocks by Arrow. It must read as a short one does, in Python."""

import warnings

import numpy as np
import pandas as pd
import pytest

import robust_fe as rfe
from robust_fe.reading.text import blocks, columns, delimited, regular_rows
from tests.panels import toy
from tests.reading.files import read

ROLES = {"formula": "y ~ a + kind", "entity": "unit", "time": "period"}
ODD_CELLS = [
    *["", " ", "NA", "n/a", "nAn", ".", "-", "..", "#DIV/0!", "-999", "-999.0", "inf", "1e5"],
    *["7", " 7 ", "+7", "-0", "0x10", "1 234", "(12)", "−3", "€5", "12%", "about 5", "true"],
    *['"1,234.5"', '"two\nlines"', '"say ""so"""', '5" disk', ' "a, b"', "Köln", "9" * 20],
]
ODD_LINES = [
    "",
    "   ",
    "{blank}",
    "{header}",
    "# a remark",
    "{short}",
    "{row}{delimiter}",
    "Note: x",
    "a{delimiter}key{delimiter}in{delimiter}words",
    "Base:{delimiter}2015",
    "2015{delimiter}7" + "{delimiter}" * 5,
]


def messy_file(rng):
    data = toy(int(rng.integers(99)), units=130).round(int(rng.integers(1, 6)))
    data = data.assign(n=rng.integers(-50, 50, 650), kind=rng.choice(["p", "q r"], 650))
    delimiter, decimal = [(",", "."), (";", ","), ("\t", "."), ("|", ",")][rng.integers(4)]
    header, *rows = data.to_csv(index=False, sep=delimiter, decimal=decimal).splitlines()
    for place in rng.choice(np.arange(320, 650), rng.integers(4), replace=False):
        cells = rows[place].split(delimiter)
        cells[rng.integers(len(cells))] = rng.choice(ODD_CELLS)
        rows[place] = delimiter.join(cells)
    parts = {"blank": delimiter * 6, "header": header, "row": rows[0], "delimiter": delimiter}
    parts["short"] = rows[1].rpartition(delimiter)[0]
    for place in rng.choice([330, 400, 401, 555, 650, 650], rng.integers(3)):
        rows.insert(place, str(rng.choice(ODD_LINES)).format(**parts))
    end = str(rng.choice(["\n", "\n", "\r\n", "\r"]))
    text = end.join([header, *rows]) + end * int(rng.integers(3))
    return text.encode(rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))


def outcome(tmp_path, content, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", ResourceWarning)  # from any earlier test's garbage
        try:
            frame = read(tmp_path, content, **options)
        except rfe.DataError as error:
            return pd.DataFrame(), [str(error)]
    return frame, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("seed", range(150))
def test_length_changes_no_reading(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    content = messy_file(rng)
    options = [{}, ROLES, {**ROLES, "other_columns": False, "missing": "-999"}][seed % 3]
    monkeypatch.setattr(blocks, "BLOCK_SIZE", int(rng.choice([1, 300, 3000, 10**6])))
    frame, said = outcome(tmp_path, content, **options)
    monkeypatch.setattr(delimited, "HEAD_LINES", 10**9)
    expected, expected_said = outcome(tmp_path, content, **options)
    assert said == expected_said
    pd.testing.assert_frame_equal(frame, expected, check_exact=True)


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"quoting": 1}])
def test_a_tidy_file_is_read_exactly_and_by_arrow(tmp_path, monkeypatch, options):
    data = toy(units=3000).assign(name=lambda d: "firm, " + d.unit.astype(str))
    data.loc[::7, "a"] = np.nan
    cut, original = [], regular_rows.RegularRows.columns
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 100_000)
    monkeypatch.setattr(
        regular_rows.RegularRows, "columns", lambda *a: cut.append(own := original(*a)) or own
    )
    frame = read(tmp_path, data.to_csv(index=False, **options), entity="unit", time="period")
    pd.testing.assert_frame_equal(frame, data, check_exact=True)
    assert len(cut) > 5
    assert None not in cut


def test_a_late_fault_is_reported_with_its_line(tmp_path):
    data = toy(units=3000).astype({"a": object})
    data.loc[12_345, "a"] = "4.2 kg"
    with pytest.raises(rfe.DataError, match=r"'a' has '4\.2 kg' in line 12347"):
        read(tmp_path, data.to_csv(index=False), formula="y ~ a")


def test_a_late_code_keeps_its_zeros(tmp_path):
    frame = read(tmp_path, "id,x\n" + "7,1\n" * 2000 + "007,2\n", entity="id")
    assert frame.id.value_counts().to_dict() == {"7": 2000, "007": 1}


@pytest.mark.parametrize("rows", [20, 2000])
@pytest.mark.parametrize("suffix", ["csv", "parquet", "feather", "stata"])
def test_only_the_named_columns_are_read_on_request(tmp_path, suffix, rows):
    data, path = toy(units=rows).rename(columns={"a": "A"}), tmp_path / "data.dta"
    getattr(data, f"to_{suffix}")(path)
    options = {"formula": "y ~ log(a)", "entity": "unit"}
    assert {"b", "period"} < set(rfe.read_panel(path, **options))
    frame = rfe.read_panel(path, other_columns=False, **options)
    assert frame.to_dict("list") == toy(units=rows)[["unit", "y", "a"]].to_dict("list")


def test_a_long_read_shows_its_progress(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("ROBUST_FE_QUIET", raising=False)
    content = toy(units=200).to_csv(index=False)
    read(tmp_path, content)
    assert not capsys.readouterr().err
    monkeypatch.setattr(columns, "PROGRESS_AFTER_SECONDS", 0)
    monkeypatch.setattr(columns, "PROGRESS_FROM_BYTES", 0)
    read(tmp_path, content)
    assert "robust-fe: reading: 100%" in capsys.readouterr().err


@pytest.mark.parametrize("delimiter", [",", ";"])
@pytest.mark.parametrize("other_columns", [True, False])
@pytest.mark.parametrize("start", ["1.500", "7", ""])
@pytest.mark.parametrize(("late", "code"), [("3,5", "10.1a"), ("3,5", "10.1"), ("3.5", "x")])
def test_the_whole_file_settles_the_decimal_mark(
    tmp_path, monkeypatch, delimiter, other_columns, start, late, code
):
    rows = [("1", start, "3", "10.1")] * 400 + [("1", "1.500", late, code)]
    content = pd.DataFrame(rows, columns=list("yxzc")).to_csv(index=False, sep=delimiter)
    options = {"formula": "y ~ x", "other_columns": other_columns}
    frame, said = outcome(tmp_path, content, **options)
    monkeypatch.setattr(delimited, "HEAD_LINES", 10**9)
    expected, expected_said = outcome(tmp_path, content, **options)
    assert said == expected_said
    pd.testing.assert_frame_equal(frame, expected)
    if code != "10.1":
        assert frame.x.iloc[-1] == (1500 if late == "3,5" else 1.5)
