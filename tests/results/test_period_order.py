import pytest

import robust_fe as rfe
from tests.panels import fit_toy, toy


def note(data, method="adaptive", formula="y ~ a + b", time=None):
    notes = fit_toy(data, method, formula, time=time)._notes
    return " ".join(own for own in notes if "order" in own)


@pytest.mark.parametrize("method", ["adaptive", "screened"])
@pytest.mark.parametrize("name", ["year", "jahr"])
def test_the_column_that_could_give_the_order_is_named(method, name):
    data = toy().rename(columns={"period": name}).sample(frac=1, random_state=0)
    data = data.assign(row=range(len(data)), birth_year=data.unit, tags=[[]] * len(data))
    result = fit_toy(data, method, time=None)
    assert f"add time={name!r}" in " ".join(result.summary.notes)
    assert not any("time=" in advice for advice in result.summary.flagged)


def test_no_note_where_the_order_is_given_or_cannot_matter():
    assert not note(toy(), time="period")
    assert not note(toy(periods=2))
    assert not note(toy(), "tukey")


def test_without_such_a_column_it_speaks_only_if_the_fit_is_far_from_ls():
    data = toy().drop(columns="period")
    assert not note(data)
    data.loc[::20, "a"] += 20
    assert "name a column as time=" in note(data)


def test_an_order_taken_from_an_effect_names_its_column():
    assert note(toy(), formula="y ~ a + b | unit + period").endswith("taken from 'period'.")


def test_periods_that_give_no_order_have_their_own_remedies():
    data = toy().assign(month=lambda d: d.period.map(dict(enumerate("abcde"))))
    assert "Convert it" in note(data, time="month")
    with pytest.warns(rfe.DataWarning, match="repeated"):
        assert "no unit repeats" in note(data.assign(period=data.period // 2), time="period")
