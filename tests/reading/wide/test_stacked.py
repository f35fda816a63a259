"""Made-up downloads with a row for each unit, period and series."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.cli import main
from tests.reading.files import read

LABELS = {"GDP": "Output, total", "POP": "People", "EMP": "Workers"}
INDEX = pd.MultiIndex.from_product([[f"L{k}" for k in range(20)], range(2001, 2009)])
SPREAD = pd.DataFrame(
    np.random.default_rng(0).uniform(1, 99, (160, 3)).round(2),
    INDEX.set_names(["area", "year"]),
    list(LABELS),
)
SPREAD.iloc[5, 1] = np.nan
LONG = SPREAD.rename_axis(columns="code").stack().dropna().rename("number").reset_index()
ROLES = {"entity": "area", "time": "year"}


def download(code, label, value, **more):
    status = np.where(np.arange(len(LONG)) % 7, "A", "E")
    columns = {"area": LONG.area, "Name": "Land " + LONG.area, code: LONG.code}
    columns |= {label: LONG.code.map(LABELS), "year": LONG.year, value: LONG.number}
    return pd.DataFrame(columns | more).assign(OBS_STATUS=status)


# Money is in each country's own currency, which must not split its series.
CURRENCY = (LONG.area + "$").where(LONG.code == "GDP", "persons")
FORMS = {
    "SDMX": download("MEASURE", "Measure", "OBS_VALUE", UNIT_MULT=6, **{"Observation value": ""}),
    "currencies": download("VAR", "Variable", "Value", Unit=CURRENCY),
    "any headings": download("item", "title", "amount", unit=CURRENCY),
    "by series": download("na_item", "title", "OBS_VALUE").sort_values(["na_item", "area", "year"]),
}
WRITERS = {
    "commas": lambda table: table.to_csv(index=False),
    "semicolons": lambda table: table.to_csv(index=False, sep=";", decimal=","),
    "Parquet": lambda table: table.to_parquet(index=False),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("names", [["GDP", "pop"], ["Output, total", "People"]], ids=str)
def test_series_that_the_formula_names_become_columns(tmp_path, form, writer, names):
    formula = "log(`{}`) ~ lag({})".format(*names)
    with pytest.warns(rfe.DataWarning, match="stacks its series"):
        frame = read(tmp_path, WRITERS[writer](FORMS[form]), formula=formula, **ROLES)
    frame = frame.set_index(["area", "year"]).loc[SPREAD.index]
    assert_allclose(frame[names].astype(float), SPREAD[["GDP", "POP"]])
    assert frame.Name.iloc[0] == "Land L0"


@pytest.mark.parametrize(("form", "value"), [("SDMX", "OBS_VALUE"), ("any headings", "amount")])
def test_series_that_need_two_columns(tmp_path, form, value):
    table = FORMS[form]
    doubled = table.assign(SEX="M", **{value: 2 * table[value]})
    text = pd.concat([table.assign(SEX="F"), doubled]).to_csv(index=False)
    with pytest.warns(rfe.DataWarning, match="stacks its series"):
        frame = read(tmp_path, text, formula="EMP_F ~ POP_M", **ROLES)
    assert_allclose(frame[["EMP_F", "POP_M"]], SPREAD[["EMP", "POP"]] * [1, 2])


def test_the_command_line_fits_a_download(tmp_path, capsys):
    FORMS["SDMX"].to_csv(path := tmp_path / "a.csv", index=False)
    command = ["fit", str(path), "--entity", "area", "--time", "year", "--method", "ls", "--json"]
    assert main([*command, "GDP ~ lag(POP)"]) == 0
    expected = rfe.fit("GDP ~ lag(POP)", SPREAD, method="ls").params.to_dict()
    assert json.loads(capsys.readouterr().out)["params"] == pytest.approx(expected)
    assert main([*command, "GDPP ~ POP"]) == 1
    assert "Did you mean 'GDP'" in capsys.readouterr().err
    assert main([*command, "OBS_VALUE ~ lag(OBS_VALUE)"]) == 1
    assert "differ in 'MEASURE'" in capsys.readouterr().err


def test_a_repeated_row_and_a_varying_multiplier_are_pointed_out(tmp_path):
    table, options = FORMS["SDMX"], {"formula": "GDP ~ POP", **ROLES}
    twice = pd.concat([table, table[:1].assign(OBS_STATUS="P")]).to_csv(index=False)
    with pytest.raises(rfe.DataError, match="lines 2 and 481 are of the same unit, period and"):
        read(tmp_path, twice, **options)
    scaled = table.assign(UNIT_MULT=np.where(table.area == "L3", 9, 6)).to_csv(index=False)
    with pytest.warns(rfe.DataWarning) as caught:
        read(tmp_path, scaled, **options)
    assert "'UNIT_MULT' varies" in str(caught[1].message)


def test_other_tables_keep_their_rows(tmp_path):
    assert len(read(tmp_path, FORMS["SDMX"].to_csv(index=False), **ROLES)) == len(LONG)
    people = "area,year,y,age,sex\na,1,2,30,female\na,2,3,31,female\nb,1,4,50,male\nb,2,5,51,male"
    assert "female" not in read(tmp_path, people, formula="y ~ female", **ROLES)


def test_fit_gives_the_call_that_spreads_a_frame():
    with pytest.raises(rfe.DataError, match="differ in 'code'") as refusal:
        rfe.fit("number ~ lag(number)", LONG, **ROLES, method="ls")
    assert "copies" not in str(refusal.value)
    call = re.search(r"data\.pivot\(.*\)", str(refusal.value))[0].replace("...", "'number'")
    assert_allclose(eval(call, {"data": LONG}).loc[SPREAD.index, list(LABELS)], SPREAD)
    with pytest.warns(rfe.DataWarning, match="All were kept.*differ in 'code'"):
        rfe.fit("number ~ year", LONG, **ROLES, method="ls")
    with pytest.raises(rfe.DataError, match="Remove the copies"):
        rfe.fit("number ~ lag(number)", pd.concat([LONG, LONG]), **ROLES, method="ls")


@pytest.mark.parametrize(
    ("formula", "series"),
    [
        ("gdp ~ pop", {"gdp,usd": "gdp_usd", "gdp,eur": "gdp_eur", "pop,heads": "pop_heads"}),
        ("a ~ c", {"a,b_c": "a | b_c", "a,c": "a | c", "a_b,b_c": "a_b | b_c", "a_b,c": "a_b | c"}),
    ],
)
def test_each_series_gets_a_name_that_tells_it_from_the_others(tmp_path, formula, series):
    rows = [
        f"{area},{labels},{year},{number}"
        for area in "PQR"
        for year in (2001, 2002)
        for number, labels in enumerate(series)
    ]
    (tmp_path / "long.csv").write_text("\n".join(["area,what,how,year,value", *rows]))
    with pytest.warns(rfe.DataWarning, match="stacks its series"):
        read = rfe.read_panel(tmp_path / "long.csv", formula=formula, entity="area", time="year")
    assert list(read) == ["area", "year", *series.values()]
    assert (read.iloc[:, 2:] == list(range(len(series)))).all(axis=None)
