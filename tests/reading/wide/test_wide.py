"""Made-up tables in the layouts of the World Bank and Eurostat."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.cli import main
from tests.reading.files import read

YEARS = [2001, 2002, 2003, 2004]
SERIES = {"A.GDP": "Output, total", "B.POP": "People"}
LONG = pd.DataFrame(
    [(f"Land {k}", f"L{k}", year) for k in range(12) for year in YEARS],
    columns=["Country Name", "Country Code", "year"],
)
LONG[list(SERIES)] = np.random.default_rng(0).uniform(1, 99, (48, 2)).round(2)
LONG.loc[:3, "A.GDP"] = LONG.loc[9, "B.POP"] = np.nan
RESHAPED = "reshaped to long"


def wide(kind="Indicator", codes=tuple(SERIES)):
    parts = [
        LONG.pivot(index=["Country Name", "Country Code"], columns="year", values=code)
        .reindex(LONG[["Country Name", "Country Code"]].drop_duplicates())
        .assign(**{f"{kind} Name": SERIES[code], f"{kind} Code": code})
        .set_index([f"{kind} Name", f"{kind} Code"], append=True)
        for code in codes
    ]
    return pd.concat(parts).reset_index()


def world_bank(**options):
    table = wide(**options).assign(**{"": ""}).to_csv(index=False, quoting=1)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Metadata_Indicator_API_X.csv", "CODE,NOTE\nA,b\n")
        title = '\ufeff"Data Source","Made up",\r\n\r\n"Last Updated Date","2020-03-18",\r\n\r\n'
        archive.writestr("API_X.csv", title + table)
        archive.writestr("Metadata_Country_API_X.csv", "Country Code,Region\nL1,North\n")
    return packed.getvalue()


def data_bank():
    table = wide("Series").rename(columns={year: f"{year} [YR{year}]" for year in YEARS})
    notes = ",,,,,,,\nData from database: Made up,,,,,,,\nLast Updated: 01/02/2020,,,,,,,\n"
    return table.to_csv(index=False, na_rep="..") + notes


def workbook():
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        wide().to_excel(book, sheet_name="Data", index=False, startrow=3)
        book.sheets["Data"]["A1"], book.sheets["Data"]["B1"] = "Data Source", "Made up"
        LONG.to_excel(book, sheet_name="Metadata - Countries", index=False)
    return content.getvalue()


FORMS = {
    "zip": world_bank,
    "DataBank": data_bank,
    "workbook": workbook,
    "Parquet": lambda: wide().rename(columns=str).to_parquet(),
    "from R": lambda: wide().rename(columns={y: f"X{y}" for y in YEARS}).to_csv(index=False),
    "semicolons": lambda: wide().to_csv(index=False, sep=";", decimal=","),
    "latest first": lambda: wide().iloc[:, [0, 1, 2, 3, 7, 6, 5, 4]].to_csv(index=False),
}


@pytest.mark.parametrize("entity", [None, "Country Code", "Country Name"])
@pytest.mark.parametrize("form", FORMS)
def test_series_become_columns(tmp_path, form, entity):
    with pytest.warns(rfe.DataWarning) as caught:
        frame = read(tmp_path, FORMS[form](), entity=entity, time="year")
    assert "2001 to 2004 became the column 'year'" in str(caught[-1].message)
    pd.testing.assert_frame_equal(frame.astype(LONG.dtypes), LONG)
    assert frame.year.dtype == int


def test_a_formula_may_call_a_series_by_its_name_or_its_code(tmp_path, capsys):
    (tmp_path / "a.zip").write_bytes(world_bank())
    formula, roles = "log(`Output, total`) ~ `b.pop`", {"entity": "country code", "time": "year"}
    with pytest.warns(rfe.DataWarning, match=RESHAPED):
        frame = rfe.read_panel(tmp_path / "a.zip", formula=formula, **roles)
    expected = rfe.fit("log(`A.GDP`) ~ `B.POP`", LONG, entity="Country Code", method="ls")
    assert_allclose(rfe.fit(formula, frame, **roles, method="ls").params, expected.params)
    flags = ["--entity", "Country Code", "--time", "year", "--method", "ls"]
    assert main(["fit", str(tmp_path / "a.zip"), formula, *flags]) == 0
    printed = capsys.readouterr()
    assert RESHAPED in printed.err
    assert f"{expected.params.iloc[0]:.4f}" in printed.out


def test_a_lone_series_takes_the_one_name_that_the_formula_lacks(tmp_path):
    with pytest.warns(rfe.DataWarning, match=r"values of 'B\.POP' are in 'pop'"):
        frame = read(tmp_path, world_bank(codes=["B.POP"]), formula="log(pop) ~ year", time="year")
    assert_allclose(frame["pop"], LONG["B.POP"])


def test_a_long_wide_table(tmp_path):
    table = pd.concat(
        [
            wide().assign(**{"Country Code": lambda d, k=k: d["Country Code"] + f"-{k}"})
            for k in range(30)
        ]
    )
    with pytest.warns(rfe.DataWarning, match=RESHAPED):
        frame = read(tmp_path, table.to_csv(index=False), entity="Country Code", time="year")
    assert_allclose(frame[list(SERIES)], np.tile(LONG[list(SERIES)], (30, 1)))


EUROSTAT = (
    "freq,unit,sex,geo\\TIME_PERIOD\t2020-Q2 \t2020-Q1 \t2019-Q4 \n"
    "Q,PC,F,AT\t1.5 p\t: \t3 \n"
    "Q,PC,F,BE\t4.25 \t5 bep\t: c\n"
    "Q,PC,M,AT\t7 \t8 \t-9.5 e\n"
)


@pytest.mark.parametrize("entity", [None, "geo"])
def test_eurostat_flags_are_dropped_and_counted(tmp_path, entity):
    with pytest.warns(rfe.DataWarning) as caught:
        frame = read(tmp_path, EUROSTAT, entity=entity, time="quarter")
    assert "flags ('bep', 'c', 'e', 'p') from 4 values" in str(caught[1].message)
    assert frame.geo.tolist() == ["AT"] * 3 + ["BE"] * 3
    assert frame.quarter.tolist() == ["2019-Q4", "2020-Q1", "2020-Q2"] * 2
    assert_allclose(frame.F, [3, np.nan, 1.5, np.nan, 5, 4.25])
    assert_allclose(frame.M, [-9.5, 8, 7, np.nan, np.nan, np.nan])


def test_without_time_a_wide_table_stays_wide(tmp_path):
    assert read(tmp_path, EUROSTAT).shape == (3, 4)
    assert read(tmp_path, world_bank(), entity="Country Code").shape == (24, 8)


def test_a_long_table_with_years_among_its_headings_stays_long(tmp_path):
    text = "firm,Year,2001,2002\na,2001,1,0\na,2002,0,1\n"
    assert read(tmp_path, text, time="year").columns.tolist() == ["firm", "year", "2001", "2002"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,2001,2002\na,1,2\nb,3,4\na,5,6\n", "lines 2 and 4 are of the same unit and series"),
        ("id,Series,2001,2002\n,x,1,2\n,x,3,4\n", "lines 2 and 3 are of the same unit"),
        ("id,2001,2001-Q1\na,1,2\nb,3,4\n", "different kinds"),
        ("id,st,2001,2002\na,OR,1,2\na,UT,3,4\nb,NY,5,6\n", "lines 2 and 3 are of the same unit"),
        ("id,x2001,x2002,y2003\na,1,2,3\nb,3,4,5\n", "several series"),
        ("id,2001,2002\na,1,2\nb,3,4 bn\n", "'4 bn' in line 3"),
        ("id,2001,2002\na,1,2\nb,3,4 k\n", "'4 k' in line 3"),
    ],
)
def test_what_cannot_be_reshaped_is_refused(tmp_path, text, message):
    with pytest.raises(rfe.DataError, match=message):
        read(tmp_path, text, formula="value ~ year", entity="id", time="year")


def reshaped(tmp_path, text, **options):
    with pytest.warns(rfe.DataWarning) as caught:
        frame = read(tmp_path, text, **{"entity": "id", "time": "t", **options})
    return frame, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("headings", "periods"),
    [
        ("2020,2021*,2022e", [2020, 2021, 2022]),
        ("2020,2021 (p),2022 est.", [2020, 2021, 2022]),
        ("Q4 2019,Q1 2020,Q2 2020", ["2019-Q4", "2020-Q1", "2020-Q2"]),
        ("2019:Q4,2020:Q1,2020:Q2", ["2019:Q4", "2020:Q1", "2020:Q2"]),
        ("1990-1995,1995-2000,2000-2005", ["1990-1995", "1995-2000", "2000-2005"]),
    ],
)
def test_headings_of_periods(tmp_path, headings, periods):
    frame, _ = reshaped(tmp_path, f"id,{headings}\na,1,2,3\nb,4,5,6\n")
    assert frame.to_dict("list") == {
        "id": list("aaabbb"),
        "t": 2 * periods,
        "value": [*range(1, 7)],
    }


def test_values_may_look_like_years(tmp_path):
    frame, _ = reshaped(tmp_path, "id,2019,2020,2021\na,1850,1920,2010\nb,4,5,6\n")
    assert frame.value.tolist() == [1850, 1920, 2010, 4, 5, 6]


def test_a_title_with_years_is_not_the_header(tmp_path):
    with pytest.raises(rfe.DataError, match="option header"):
        read(tmp_path, ",Sample,2000,2004\nid,t,y,x\na,1,2,3\nb,1,2,3\n")


@pytest.mark.parametrize("what", ["variable", "item"])
def test_notes_and_totals_do_not_split_a_series(tmp_path, what):
    text = f"id,note,line,{what},2019,2020,Total\n" + "".join(
        f"{unit},{'revised' * (k == 1)},{k % 2},{'gp'[k % 2]},{k},{k + 10},{2 * k + 10}\n"
        for k, unit in enumerate("aabbcc")
    )
    frame, said = reshaped(tmp_path, text)
    assert frame.columns.tolist() == ["id", "t", "g", "p"]
    assert frame.g.tolist() == [0, 10, 2, 12, 4, 14]
    assert "not taken for periods or series: 'note', 'Total'" in said


def test_units_of_measure_are_never_mixed(tmp_path):
    text = "unit,geo\\time\t2019\t2020\nPC,AT\t1\t2\nTHS,BE\t3\t4\n"
    frame, _ = reshaped(tmp_path, text, entity="geo")
    assert frame[["PC", "THS"]].count().tolist() == [2, 2]


def test_a_series_is_not_given_anothers_code(tmp_path):
    options = {"formula": "`A.GDP` ~ t", "entity": None}
    assert "A.GDP" not in reshaped(tmp_path, world_bank(codes=["B.POP"]), **options)[0]


def test_a_table_that_is_left_wide_says_why(tmp_path):
    assert "wide_to_long" in reshaped(tmp_path, "id,Sales 2019,Sales 2020\na,1,2\nb,3,4\n")[1]
    assert "seems wide" in reshaped(tmp_path, "t,2019,2020\na,1,2\nb,3,4\n", entity=None)[1]


def test_a_misspelt_time_does_not_reshape_a_long_table(tmp_path):
    text = "id,yr,y,Y2001,Y2002\na,2001,1,1,0\na,2002,2,0,1\nb,2001,3,1,0\nb,2002,5,0,1\n"
    assert len(reshaped(tmp_path, text, formula="y ~ Y2001")[0]) == 4
    with pytest.raises(rfe.DataError, match="Did you mean 'yr'"):
        read(tmp_path, text, entity="id", time="year")


@pytest.mark.parametrize("n_columns", [2, 3])
@pytest.mark.parametrize("share", [1, 0.8])
def test_series_that_need_several_columns(tmp_path, n_columns, share):
    kinds = {"fuel": ["petrol", "diesel", "gas"], "keeper": ["own", "firm"], "age": ["new", "old"]}
    kinds = dict(list(kinds.items())[:n_columns])
    rows = pd.MultiIndex.from_product([list("abcdef"), *kinds.values()], names=["id", *kinds])
    table = pd.DataFrame(np.arange(4 * len(rows)).reshape(-1, 4), rows, YEARS)
    table = table.sample(frac=share, random_state=0)
    frame, _ = reshaped(tmp_path, table.to_csv())
    expected = table.rename_axis(columns="t").stack().unstack(list(kinds))
    expected.columns = expected.columns.map("_".join)
    pd.testing.assert_frame_equal(
        frame.set_index(["id", "t"]), expected, check_like=True, check_dtype=False
    )


def test_series_that_differ_only_in_case_stay_apart(tmp_path):
    text = "id,series,2019,2020\na,mW,1,2\na,MW,3,4\nb,mW,5,6\nb,MW,7,8\n"
    frame, _ = reshaped(tmp_path, text, formula="MW ~ t")
    assert frame["MW"].tolist() == [3, 4, 7, 8]
