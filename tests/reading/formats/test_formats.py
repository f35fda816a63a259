"""What Stata, Parquet and Excel store beside the values; archives; formats that are not read."""

import bz2
import datetime
import gzip
import io
import lzma
import pickle
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.reading import source
from tests.panels import fit_toy, toy
from tests.reading.files import read

RNG = np.random.default_rng(1)
DATA = toy().assign(
    member=RNG.integers(0, 2, 200),
    school=RNG.choice([8, 12, 16], 200),
    year=lambda d: 2001 + d.period,
)
LABELS = {"member": {0: "no", 1: "yes"}, "school": {8: "some", 12: "high", 16: "college"}}
CSV = DATA.to_csv(index=False).encode()
ROLES = {"entity": "unit", "time": "period"}


@pytest.fixture
def stata(tmp_path):
    data = DATA.astype({"member": "int8", "school": "int8"})
    data["year"] = pd.to_datetime(data.year.astype(str))
    data["shared"] = data.period
    data.to_stata(
        tmp_path / "a.dta",
        write_index=False,
        convert_dates={"year": "ty"},
        value_labels=LABELS | {"shared": dict.fromkeys(range(5), "same")},
    )
    return tmp_path / "a.dta"


@pytest.mark.parametrize(
    ("formula", "plain"),
    [
        ("y ~ a + I((member == 1) | (a > 1))", None),
        ("y ~ I(school >= 12) + I(school**2) + I(member * a)", None),
        ("y ~ a + I(school.isin([8, 16])) + I(~member)", None),
        ("y ~ log(school) + C(school > 8):a", None),
        ("y ~ I(school)", "y ~ school"),
        ("member ~ a", None),
        ("y ~ a + I(year > 2003) + year + shared:a", "y ~ a + I(year > 2003) + year + period:a"),
        ("y ~ school", "y ~ C(school)"),
        ("y ~ school + a:I(school - 12)", "y ~ C(school) + a:I(school - 12)"),
        ("y ~ I(member == 'yes') + I(school > 'some')", "y ~ member + I(school > 8)"),
        ("y ~ C(school, Treatment('high'))", "y ~ C(school, Treatment(12))"),
        ("y ~ C(school, Treatment(12))", None),
        ("y ~ C(school, levels=[16, 8, 12])", None),
    ],
)
def test_a_labelled_variable_keeps_its_codes(stata, formula, plain):
    expected = fit_toy(DATA, "ls", plain or formula)
    for options in ({}, {"formula": formula, **ROLES}):
        frame = rfe.read_panel(stata, **options)
        result = fit_toy(frame[frame.unit >= 0].assign(z=1), "ls", formula)
        assert_allclose(result.params, expected.params)
        for rows in (frame[3:5], DATA.assign(shared=DATA.period)[3:5]):
            assert_allclose(result.predict(rows), expected.predict()[3:5])


def test_a_bare_labelled_variable_is_named_by_its_labels(stata):
    names = fit_toy(rfe.read_panel(stata), "ls", "y ~ school").params.index
    assert names.tolist() == ["school[T.high]", "school[T.college]"]


def test_labels_without_their_codes_are_not_compared_with_numbers(stata):
    frame = rfe.read_panel(stata).rename(columns={"member": "union"})
    with pytest.raises(rfe.DataError, match=r"'union' holds .* cannot be compared with 1"):
        fit_toy(frame, "ls", "y ~ I((union == 1) | (a > 1))")


def test_parquet_decimals_are_not_parsed_again(tmp_path):
    frame = pd.DataFrame(
        {
            "id": [Decimal(10**20 + 1), Decimal(10**20 + 2)],
            "t": [Decimal("2001.125"), Decimal("2001.250")],
            "x": [Decimal("1.234"), Decimal("5.678")],
            "note": ["0,5", "1,5"],
        }
    )
    for options in ({}, {"decimal": ","}):
        got = read(tmp_path, frame.to_parquet(), entity="id", time="t", **options)
        assert got.x.tolist() == [1.234, 5.678]
        assert got.t.tolist() == [2001.125, 2001.25]
        assert got.id.nunique() == 2


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}])
@pytest.mark.parametrize("step", [1.0, 0.25, 0.125, 1 / 12])
def test_periods_with_decimals_are_numbers(tmp_path, step, options):
    data = DATA.assign(period=2001 + step * DATA.period)
    frame = read(tmp_path, data.to_csv(index=False, **options), **ROLES)
    assert frame.period.tolist() == data.period.tolist()


def test_periods_that_count_months_after_the_point_stay_apart(tmp_path):
    text = "id,t,x\na,2001.1,1\na,2001.9,2\na,2001.10,3\n"
    assert read(tmp_path, text, time="t").t.tolist() == ["2001.1", "2001.9", "2001.10"]
    text = "id,t,x\na,12.2019,1\na,1.2020,2\n"
    assert read(tmp_path, text, time="t").t.tolist() == ["12.2019", "1.2020"]


def test_a_labelled_code_can_mean_missing(stata):
    assert rfe.read_panel(stata, missing="8").school.isna().equals(DATA.school == 8)


@pytest.mark.parametrize("writer", ["write_parquet", "write_ipc"])
def test_text_and_categories_from_polars(tmp_path, writer):
    words = pl.Series(["p", "q", "p"])
    frame = pl.DataFrame(
        {"a": words, "b": words.cast(pl.Categorical), "c": words.cast(pl.Enum(["q", "p"]))}
    )
    got = read(tmp_path, written(getattr(frame, writer)))
    assert got.to_dict("list") == {name: list("pqp") for name in "abc"}


def test_nested_and_binary_columns_do_not_stop_a_read(tmp_path):
    others = {"list": [[1], [2, 3]], "struct": [{"a": 1}, {"a": 2}], "id": [b"\xff1", b"\xff2"]}
    frame = read(
        tmp_path, pd.DataFrame({"x": [1, 2], **others}).to_parquet(), entity="id", missing="9"
    )
    assert frame.shape == (2, 4)
    assert frame.id.nunique() == 2


def test_any_one_currency_is_read_and_units_are_refused(tmp_path):
    assert read(tmp_path, "id,x\na,₹4.2\nb,₹ 5\n").x.tolist() == [4.2, 5]
    for marked in ("{:.1f} kg", "{:.1f} p", "USD {:.0f}"):
        text = DATA.assign(a=(20 * DATA.a).map(marked.format)).to_csv(index=False)
        with pytest.raises(rfe.DataError, match=r"Column 'a' has .* in line 2"):
            read(tmp_path, text, formula="y ~ a")
    text = "y,a\n" + "1,(D)\n" * 30 + "".join(f"1,{k}.5\n" for k in range(9))
    with pytest.raises(rfe.DataError, match=r"'\(D\)' in line 2.*option missing"):
        read(tmp_path, text, formula="y ~ a")
    assert read(tmp_path, text, formula="y ~ a", missing="(D)").a.count() == 9


def test_a_missing_code_is_found_however_it_is_written(tmp_path):
    assert read(tmp_path, "id,x\na,-999.0\nb,-999\nc,0.5\n", missing="-999").x.count() == 1


def test_excel_durations_are_not_a_factor(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["unit", "period", "y", "a"])
    for row in DATA.itertuples():
        length = datetime.timedelta(minutes=11 * row.Index) if row.Index else datetime.time(0, 5)
        book.active.append([row.unit, row.period, row.y, length])
    book.save(tmp_path / "a.xlsx")
    frame = rfe.read_panel(tmp_path / "a.xlsx", formula="y ~ a", **ROLES)
    assert frame.a.dt.total_seconds()[[0, 1, 199]].tolist() == [300, 660, 660 * 199]
    with pytest.raises(rfe.DataError, match="'a' holds dates or times"):
        fit_toy(frame, "ls", "y ~ a")


@pytest.mark.parametrize("index", [["unit", "period"], ["member", "unit", "period"]])
def test_merged_cells_hold_for_all_their_rows(tmp_path, index):
    data = DATA.assign(a=DATA.a.mask(DATA.index == 7)).sort_values(index).set_index(index)
    data.to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1)
    pd.testing.assert_frame_equal(rfe.read_panel(tmp_path / "a.xlsx", **ROLES), data.reset_index())


def test_units_named_only_once_get_the_remedy():
    with pytest.raises(rfe.DataError, match="fill the names down"):
        fit_toy(DATA.assign(unit=DATA.unit.where(DATA.period == 0)), "ls")


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return packed.getvalue()


def written(write):
    write(content := io.BytesIO())
    return content.getvalue()


PACKED = {
    "zip": lambda: zipped(a_csv=CSV),
    "zip with notes": lambda: zipped(
        **{"d/a_csv": CSV, "d/_a_csv": b"\0", "README_txt": CSV, "b_pdf": "x", "about_txt": "x"}
    ),
    "zipped workbook": lambda: zipped(a_xlsx=written(lambda f: DATA.to_excel(f, index=False))),
    "zipped Stata": lambda: zipped(a_dta=written(lambda f: DATA.to_stata(f, write_index=False))),
    "zipped Parquet": lambda: zipped(a_parquet=DATA.to_parquet()),
    "gzipped Parquet": lambda: gzip.compress(DATA.to_parquet()),
    "bzip2": lambda: bz2.compress(CSV, 1),
    "xz": lambda: lzma.compress(CSV),
    "Feather": lambda: written(DATA.to_feather),
    "Feather from Polars": lambda: written(pl.from_pandas(DATA).write_ipc),
    "Arrow stream": lambda: written(pl.from_pandas(DATA).write_ipc_stream),
}


@pytest.mark.parametrize("form", PACKED)
def test_archives_and_feather(tmp_path, form):
    frame = read(tmp_path, PACKED[form](), name="data.bin", **ROLES)
    pd.testing.assert_frame_equal(frame, DATA, check_dtype=False)


@pytest.mark.parametrize("form", ["zip", "zipped workbook", "gzipped Parquet", "xz", "Feather"])
def test_what_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch, form):
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 5000)
    with pytest.raises(rfe.DataError, match="unpacks to more than the limit"):
        read(tmp_path, PACKED[form]())
    assert len(read(tmp_path, CSV)) == 200


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(a_csv=CSV, b_csv=CSV), r"the tables 'a\.csv', 'b\.csv'"),
        (zipped(licences_csv=CSV, b_csv=CSV), "the tables"),
        (zipped(a_sav=b"$FL2", b_csv=CSV), "the tables"),
        (zipped(a_pdf="x"), "no table"),
        (zipped(a_zip=zipped(a_csv=CSV)), "holds another"),
        (gzip.compress(CSV)[:-30], "damaged"),
        (b"$FL2@(#) SPSS DATA FILE" + bytes(300), "SPSS file.*Stata"),
        (bytes(12) + b"\xc2\xea\x81\x60\xb3\x14\x11\xcf" + bytes(300), "SAS file"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "SAS file"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), "R data file.*write.csv"),
        (lzma.compress(b"RDX3\nX\n\0\0\0\3"), "R data file"),
        (zipped(a_sav=b"$FL2" + bytes(99)), "SPSS file"),
        (pickle.dumps([1]), "pickle"),
        (DATA.to_json().encode(), "JSON"),
        (DATA.to_html().encode(), "HTML"),
        (np.arange(999).tobytes(), "NUL byte.*not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named_with_the_remedy(tmp_path, content, message):
    with pytest.raises(rfe.DataError, match=message):
        read(tmp_path, content)
