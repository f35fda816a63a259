import numpy as np
import pytest
from numpy.testing import assert_allclose

import robust_fe as rfe
from tests.panels import fit_toy, toy

DATA = toy(periods=12).assign(treated=lambda d: d.unit % 2 == 1).sample(frac=0.9, random_state=0)


@pytest.mark.parametrize("kind", [int, float, str, "category"])
@pytest.mark.parametrize("call", ["i(period, treated, ref=2)", "i(period, var=treated, ref='2')"])
def test_it_is_a_dummy_for_each_other_period(kind, call):
    periods = [t for t in range(12) if t != 2]
    dummies = {f"d{t}": (DATA.period == t) * DATA.treated for t in periods}
    expected = fit_toy(DATA.assign(**dummies), "ls", f"y ~ {' + '.join(dummies)} | period")
    result = fit_toy(DATA.astype({"period": kind}), "ls", f"y ~ {call} | period")
    assert list(result.params.index) == [f"period::{t}:treated" for t in periods]
    assert_allclose(result.tidy(), expected.tidy())
    assert_allclose(result.predict(DATA[:7]), expected.predict()[:7])


@pytest.mark.parametrize(("never", "written"), [(-1000, "-1000"), (np.inf, "np.inf")])
def test_units_that_are_never_treated_stay(never, written):
    since = (DATA.period - 4 - DATA.unit % 3).clip(-2, 1)
    data = DATA.assign(since=np.where(DATA.treated, since, never))
    result = fit_toy(data, "ls", f"y ~ i(since, ref=[-1, {written}]) | period")
    assert list(result.params.index) == ["since::-2", "since::0", "since::1"]
    assert not result.dropped
    by_hand = "y ~ I(since == -2) + I(since == 0) + I(since == 1) | period"
    assert_allclose(result.params, fit_toy(data.replace(np.inf, 99), "ls", by_hand).params)


def test_without_a_reference_it_is_c():
    assert_allclose(*(fit_toy(DATA, "ls", f"y ~ {f}(period)").params for f in "iC"))


def test_a_new_level_is_refused_only_where_it_counts():
    result = fit_toy(DATA, "ls", "y ~ i(period, treated, ref=2)")
    assert result.predict(DATA[~DATA.treated].assign(period=99)).notna().all()
    with pytest.raises(rfe.DataError, match="no coefficient for 99"):
        result.predict(DATA.assign(period=99))


@pytest.mark.parametrize("term", ["i(period, C(size))", "i(period, kind)", "i(period, name)"])
def test_levels_are_not_taken_for_a_number(term):
    data = DATA.assign(size=DATA.unit % 3, name=lambda d: "n" + d["size"].astype(str))
    with pytest.raises(rfe.DataError, match="must be numbers"):
        fit_toy(data.assign(kind=data["size"].astype("category")), "ls", f"y ~ {term}")


def test_a_product_cannot_lose_its_first_slope():
    with pytest.raises(rfe.DataError, match=r"Write i\(period, x\)"):
        fit_toy(DATA, "ls", "y ~ i(period):a")
    whole, apart = (fit_toy(DATA, "ls", f"y ~ {x}") for x in ("a + i(period):a", "i(period, a)"))
    assert_allclose(whole.resids, apart.resids)
