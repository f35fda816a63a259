import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import robust_fe as rfe
from robust_fe.cli import main
from tests.panels import toy
from tests.reading.files import read

VALUES = [1.5, -999, -998, 9, 98, 99, -99]


def column(values, repeats=1):
    return pd.DataFrame({"id": range(len(values) * repeats), "x": values * repeats})


@pytest.mark.parametrize("repeats", [1, 100])
@pytest.mark.parametrize(
    "missing",
    [
        *["-999,-998", "-999, -998", "[-999,-998]", "-999 -998", "-999;-998", "['-999', '-998']"],
        *[["-999,-998"], [-999, -998.0], "(D),-999,-998", "[c],-999,-998"],
    ],
    ids=str,
)
def test_a_list_of_codes_may_be_one_text(tmp_path, missing, repeats):
    frame = read(tmp_path, column(VALUES, repeats).to_csv(index=False), missing=missing)
    assert_array_equal(frame.x, [1.5, np.nan, np.nan, 9, 98, 99, -99] * repeats)


def test_a_list_of_codes_in_a_typed_file(tmp_path):
    content = column(VALUES).to_parquet()
    assert read(tmp_path, content, missing="-999,-998").x.count() == 5
    assert read(tmp_path, content, missing=-999).x.count() == 6


@pytest.mark.parametrize("repeats", [1, 100])
@pytest.mark.parametrize("code", ["-99,9", "[c]", "No, never asked"])
def test_a_code_that_a_cell_holds_is_not_split(tmp_path, code, repeats):
    text = column(["1,5", "9", "-99", code], repeats).assign(k="c", said="No")
    frame = read(tmp_path, text.to_csv(index=False, sep=";"), missing=code)
    assert_array_equal(frame.x, [1.5, 9, -99, np.nan] * repeats)
    assert frame[["k", "said"]].notna().all(axis=None)


def test_codes_that_may_be_one_number_follow_the_files_decimal_mark_aloud(tmp_path):
    with pytest.warns(rfe.DataWarning, match="list of missing codes: '98', '99'"):
        assert read(tmp_path, column(VALUES).to_csv(index=False), missing="98,99").x.count() == 5
    commas = column(VALUES).to_csv(index=False, sep=";", decimal=",")
    with pytest.warns(rfe.DataWarning, match=r"one missing code.*write \[98,99\]"):
        assert read(tmp_path, commas, missing="98,99").x.count() == 7
    assert read(tmp_path, commas, missing="[98,99]").x.count() == 5


def test_a_code_that_yaml_made_a_truth_value_is_refused(tmp_path):
    with pytest.raises(rfe.DataError, match="in quotes"):
        read(tmp_path, "id,x\n1,no\n", missing=[False])


def test_the_command_line_takes_a_list_that_starts_with_a_minus(tmp_path, capsys):
    data = toy()
    data.loc[[3, 40], "a"], data.loc[77, "a"] = -999, -998
    data.to_csv(path := tmp_path / "a.csv", index=False)
    flags = ["--method", "ls", "--json", "--missing", "-999,-998"]
    assert main(["fit", str(path), "y ~ a | unit", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["nobs"] == len(data) - 3
