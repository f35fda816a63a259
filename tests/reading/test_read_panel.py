import datetime
import gzip

import numpy as np
import pandas as pd
import pytest

import robust_fe as rfe
from tests.reading.files import read

CLEAN = pd.DataFrame(
    {
        "firm": ["007", "007", "7", "7", "NA", "NA"],
        "year": [2001, 2002] * 3,
        "sales": [1234.5, 0.25, -1234567.125, np.nan, 12.0, 1000.0],
        "town": ["Köln", "a, b", "c; d", 'the "e"', "Köln", "f"],
    }
)
CSV = CLEAN.to_csv(index=False, lineterminator="\n")
GROUPED = CLEAN.assign(sales=CLEAN.sales.map("{:,}".format, na_action="ignore"))
ROLES = {"formula": "sales ~ town", "entity": "firm", "time": "year"}


def swapped(marks):
    return GROUPED.assign(sales=GROUPED.sales.str.translate(str.maketrans(",.", marks)))


FORMS = {
    "plain": CSV.encode(),
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CLEAN.to_csv(index=False, sep="\t").encode("utf-16"),
    "utf-16 without a mark": CSV.encode("utf-16-be"),
    "crlf": CSV.replace("\n", "\r\n").encode(),
    "cr": CSV.replace("\n", "\r").encode(),
    "gzip": gzip.compress(CSV.encode()),
    "declared": b"sep=|\n" + CLEAN.to_csv(index=False, sep="|").encode(),
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=",").encode(),
    "thousands": GROUPED.to_csv(index=False).encode(),
    "German thousands": swapped(".,").to_csv(index=False, sep=";").encode(),
    "French thousands": swapped("\u202f,").to_csv(index=False, sep=";").encode(),
    "Swiss thousands": swapped("'.").to_csv(index=False).encode(),
    "title": f"Sales, by firm\n\nSource: survey,,,\n{CSV}".encode(),
    "empty rows and columns": CSV.replace("\n", ",,\n\n,,,,,\n").encode(),
    "spaces": CSV.replace("firm,year", " firm\u00a0, year ").replace("2001", " 2001 ").encode(),
    "minus sign": CSV.replace("-", "−").encode(),
    **{
        f"missing as {word}": CLEAN.to_csv(index=False, na_rep=word).encode()
        for word in ["NA", "n/a", "NaN", ".", "..", "NULL", "#N/A", "#DIV/0!", "-"]
    },
}


def assert_clean(frame):
    pd.testing.assert_frame_equal(frame.astype(CLEAN.dtypes), CLEAN, check_exact=True)
    assert frame.sales.dtype.kind == "f"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("roles", [{}, ROLES], ids=["alone", "with roles"])
def test_text_files_as_people_save_them(tmp_path, form, roles):
    assert_clean(read(tmp_path, FORMS[form], **roles))


@pytest.mark.parametrize("suffix", ["xlsx", "dta", "parquet"])
def test_binary_files(tmp_path, suffix):
    path = tmp_path / f"data.{suffix}"
    if suffix == "xlsx":
        with pd.ExcelWriter(path) as book:
            pd.DataFrame({"Read me": ["Figures in euros"]}).to_excel(
                book, sheet_name="Notes", index=False
            )
            CLEAN.to_excel(book, sheet_name="Data", index=False, startrow=3, startcol=1)
            book.sheets["Data"]["A1"] = "Sales by firm"
    elif suffix == "dta":
        CLEAN.astype({"town": "category"}).to_stata(path, write_index=False, version=118)
    else:
        CLEAN.set_index(["firm", "year"]).to_parquet(path)
    assert_clean(rfe.read_panel(path))
    assert_clean(rfe.read_panel(path.rename(tmp_path / "misnamed.csv"), **ROLES))


def test_names_are_found_in_any_case(tmp_path):
    assert_clean(read(tmp_path, CSV.replace("firm,year,sales", "FIRM,Year, Sales"), **ROLES))


def test_a_code_page_is_announced_and_can_be_named(tmp_path):
    with pytest.warns(rfe.DataWarning, match="Köln.*option encoding"):
        assert_clean(read(tmp_path, CSV.encode("cp1252")))
    russian = CSV.replace("Köln", "Омск").encode("cp1251")
    assert read(tmp_path, russian, encoding="cp1251").town[0] == "Омск"


def test_notes_and_repeated_headers_are_skipped_aloud(tmp_path):
    lines = CSV.splitlines()
    text = "\n".join(
        [lines[0], ",,(euros),", *lines[1:3], lines[0], *lines[3:], "", "Source: a survey"]
    )
    with pytest.warns(rfe.DataWarning, match="Skipped 3 lines.*first line 2"):
        assert_clean(read(tmp_path, text))


def test_an_ambiguous_mark_is_settled_by_the_file_or_the_option(tmp_path):
    text = "id;a;b\n1;1.234;{}\n2;5.678;7\n"
    assert read(tmp_path, text.format("0,5")).a.tolist() == [1234, 5678]
    assert read(tmp_path, text.format("0.5")).a.tolist() == [1.234, 5.678]
    assert read(tmp_path, text.format("5"), decimal=",").a.tolist() == [1234, 5678]
    with pytest.raises(rfe.DataError, match=r"'1\.234' in column 'a', line 2.*option decimal"):
        read(tmp_path, text.format("5"))


def test_identifiers_stay_as_typed(tmp_path):
    big = 2**53 + 1
    frame = read(tmp_path, f"id,big,x\n1.1,{big},1\n1.10,{big + 1},2\n1e1,,3\n", entity="id")
    assert frame.id.tolist() == ["1.1", "1.10", "1e1"]
    assert frame.big.dropna().tolist() == [big, big + 1]


def test_labels_that_may_mislead_are_pointed_out(tmp_path):
    with pytest.warns(rfe.DataWarning, match="look alike"):
        read(tmp_path, "id,x\nAcme,1\nACME,2\n", entity="id")
    with pytest.warns(rfe.DataWarning, match="sum up others"):
        read(tmp_path, "id,x\nAcme,1\nTotal,1\n", entity="id")
    text = "id,x,union\n1,-999,yes\n2,3,NA\n"
    with pytest.warns(rfe.DataWarning, match="kept as a label"):
        read(tmp_path, text)
    assert read(tmp_path, text, missing=["NA", -999]).isna().sum().tolist() == [0, 1, 1]


def test_spreadsheet_dates_and_booleans(tmp_path):
    frame = pd.DataFrame(
        {"id": [1, 1], "day": [datetime.date(2001, 2, d) for d in (3, 4)], "on": [True, False]}
    )
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    assert rfe.read_panel(tmp_path / "a.xlsx").to_dict("list") == {
        "id": [1, 1],
        "day": list(pd.to_datetime(frame.day)),
        "on": [True, False],
    }


def test_two_sheets_need_a_choice(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        CLEAN[::-1].to_excel(book, sheet_name="Old", index=False)
        CLEAN.to_excel(book, sheet_name="New", index=False)
    with pytest.raises(rfe.DataError, match=r"'Old', 'New'.*option sheet"):
        rfe.read_panel(path)
    assert_clean(rfe.read_panel(path, sheet="New"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("firm,year,sales,town\n", "no rows"),
        (CSV.replace("0.25", "about 5"), "'about 5' in line 3"),
        (CSV.replace("0.25", "25%"), "'25%' in line 3"),
        (CSV.replace("0.25", "0,25"), "Line 3 has 5 fields"),
        ('firm,year,sales\n"a,1,2\nb,1,2\nb,2,3\n', "Line 2 opens a quotation mark"),
        ("1,2,3\n4,5,6\n", "option header"),
        (CSV.encode().replace(b"f\n", b"\xff\n"), "stray byte in line 7"),
        (b"PK\x03\x04 broken", "as a spreadsheet"),
        (b"PAR1 broken", "as Parquet"),
        (b"<stata_dta> broken", "as Stata"),
        (b"\x1f\x8b broken", "Cannot read"),
    ],
)
def test_errors_name_the_cause(tmp_path, content, message):
    with pytest.raises(rfe.DataError, match=message):
        read(tmp_path, content, **ROLES)
