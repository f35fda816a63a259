"""Every kind of column gives the plain frame's answer, for every method."""

from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.estimators import METHODS
from tests.panels import fit_toy, toy

RNG = np.random.default_rng(1)
PLAIN = toy(outliers=0.03).assign(
    on=1.0 * (RNG.random(200) < 0.5), kind=RNG.choice(["p", "q"], 200)
)
PLAIN.loc[3, "a"] = PLAIN.loc[9, "on"] = PLAIN.loc[14, "kind"] = np.nan
FORMULA = "y ~ a + b + on + kind"
BIG = 2**53

FORMS = {
    "nullable": lambda d: d.convert_dtypes(),
    "arrow": lambda d: d.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda d: d.astype(object),
    "decimals": lambda d: d.assign(b=d.b.map(Decimal)),
    "booleans": lambda d: d.astype({"on": "boolean"}),
    "unused categories": lambda d: d.astype(
        {
            "kind": pd.CategoricalDtype(["o", "p", "q", "r"]),
            "unit": pd.CategoricalDtype(range(-5, 99)),
        }
    ),
    "text times": lambda d: d.assign(period="t" + (d.period + 8).astype(str)),
    "dates": lambda d: d.assign(period=pd.to_datetime(d.period, unit="D", utc=True)),
    "periods": lambda d: d.assign(period=pd.PeriodIndex.from_ordinals(d.period, freq="Q")),
    "huge ids": lambda d: d.assign(unit=d.unit + BIG),
    "repeated index": lambda d: d.set_axis([7] * len(d)),
    "polars": pl.from_pandas,
    "lazy polars": lambda d: (
        pl.from_pandas(d).lazy().with_columns(pl.col("kind").cast(pl.Categorical))
    ),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", FORMS)
def test_the_plain_frames_answer(form, method):
    data = FORMS[form](PLAIN)
    before = data.copy() if isinstance(data, pd.DataFrame) else None
    result, expected = fit_toy(data, method, FORMULA), fit_toy(PLAIN, method, FORMULA)
    assert_allclose(result.params, expected.params, rtol=1e-6)
    assert_allclose(result.std_errors, expected.std_errors, rtol=1e-4)
    assert result.dropped == {"missing value": 3}
    assert len(result.outliers()) == len(expected.outliers())
    if before is not None:
        pd.testing.assert_frame_equal(data, before)


@pytest.mark.parametrize("name", ["unit", "period"])
@pytest.mark.parametrize("kind", [pl.Int128, pl.UInt128, pl.Object])
@pytest.mark.parametrize("origin", [0, 2**100])
def test_polars_types_that_arrow_lacks(name, kind, origin):
    data = toy()
    labels = pl.Series([None, *(origin + label for label in data[name][1:])], dtype=kind)
    unused = pl.concat_list(pl.col("unit").cast(pl.Int128))
    polars = pl.from_pandas(data).with_columns(labels.alias(name), unused=unused)
    result, expected = (fit_toy(own, "ls", "y ~ lag(a) + C(period)") for own in (polars, data[1:]))
    assert_allclose(result.tidy(), expected.tidy())


@pytest.mark.parametrize(
    "stored",
    [
        lambda ids: ids.cast(pa.string()).cast(pa.string_view()),
        lambda ids: ids.cast(pa.string()).cast(pa.string_view()).dictionary_encode(),
        lambda ids: ids.cast(pa.string()).cast(pa.binary_view()),
        lambda ids: pa.array(ids.to_numpy().astype("float16")),
        lambda ids: pa.array([UUID(int=own).bytes for own in ids.to_pylist()], pa.uuid()),
        pc.run_end_encode,
    ],
)
def test_arrow_types_that_pandas_cannot_sort(stored):
    data = toy()
    table = pa.Table.from_pandas(data).set_column(0, "unit", stored(pa.array(data.unit)))
    for form in (table, table.to_reader(), table.to_pandas(types_mapper=pd.ArrowDtype)):
        assert_allclose(fit_toy(form, "ls").tidy(), fit_toy(data, "ls").tidy())


def test_huge_ids_beside_a_missing_one_stay_apart():
    data = toy()
    ids = [None, *(BIG + unit for unit in data.unit[1:])]
    expected = fit_toy(data[1:], "ls").params
    assert_allclose(fit_toy(data.assign(unit=pd.array(ids, "Int64")), "ls").params, expected)
    polars = pl.from_pandas(data).with_columns(unit=pl.Series(ids))
    assert_allclose(fit_toy(polars, "ls").params, expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["y", "a"])
def test_a_stray_word_does_not_make_a_factor(method, name):
    data = toy().astype({name: object}).set_axis(range(100, 300))
    data.loc[117, name] = "unknown"
    for form in (data, data.astype({name: str})):
        with pytest.raises(rfe.DataError, match=f"'{name}' has the text 'unknown' in row 117"):
            fit_toy(form, method)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda d: d.a.astype(str), r"pd\.to_numeric"),
        (lambda d: d.a.astype(str).str.replace(".", ","), "has the text"),
        (lambda d: pd.to_datetime(d.period), r"dates or times.*C\(a\)"),
        (lambda d: d.a + 1j, "complex"),
    ],
)
def test_columns_that_are_not_numbers(column, message):
    with pytest.raises(rfe.DataError, match=message):
        fit_toy(toy().assign(a=column), "ls")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("term", ["C(code)", "name", "C(code // 2)", "C(code % 90):C(code // 900)"])
def test_a_factor_too_large_is_refused_with_the_limit(method, term):
    data = toy(units=20_000).assign(
        code=np.arange(100_000), name=lambda d: "n" + d.code.astype(str)
    )
    with pytest.raises(rfe.DataError, match="limit is 1,000"):
        fit_toy(data, method, f"y ~ a + {term}")


@pytest.mark.parametrize("write", [pl.DataFrame.write_parquet, pl.DataFrame.write_ipc])
def test_a_file_with_128_bit_integers_is_not_called_damaged(tmp_path, write):
    write(pl.DataFrame({"unit": pl.Series([1, 2], dtype=pl.Int128)}), tmp_path / "panel")
    with pytest.raises(rfe.DataError, match="Load it with Polars"):
        rfe.read_panel(tmp_path / "panel")
