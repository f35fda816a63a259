"""The terms that a formula expands to, the names inside its calls, and the limit on its size."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from formulaic import Formula
from numpy.testing import assert_allclose

import robust_fe as rfe
from robust_fe.formula.parsing import parse
from tests.panels import fit_toy, toy

DATA = toy().assign(w=lambda d: np.exp(d.b), treated=lambda d: d.unit % 2)
FACTORS = ["a", "b", "c", "d.e", "`f g`", "log( `a` )", "I(a*b - 1)", "{c+1}", "C(b, x=[1,'u'])"]


def random_side(rng, depth):
    if depth == 0:
        return str(rng.choice(FACTORS))
    left, right = (random_side(rng, rng.integers(depth)) for _ in range(2))
    if rng.random() < 0.1:
        return f"({left} + {right}){rng.choice(['**', '^'])}{rng.integers(1, 4)}"
    text = f"{left} {rng.choice(['+', '+', '*', ':', '/', '%in%', '- c +', '+ 0 +'])} {right}"
    return f"({text} + b)" if rng.random() < 0.3 else text


def test_terms_and_their_order_are_formulaics():
    rng, compared = np.random.default_rng(0), 0
    for _ in range(300):
        formula = f"y ~ {random_side(rng, 4)} + z"
        try:
            terms = Formula(formula).rhs
        except TypeError:  # it cannot nest within nothing, as in (c - c) / a
            continue
        expected = [[f.expr for f in term.factors] for term in terms if term.degree]
        found = parse(formula, ["y", "z", "a", "b", "c", "d.e", "f g"]).regressors.terms[1:]
        assert [list(term.variables) for term in found] == expected, formula
        compared += 1
    assert compared > 270


@pytest.mark.parametrize(
    "level",
    [
        "(-2, -1]",
        "[0, 5)",
        "a)",
        "{b",
        "c}",
        "d|e",
        "f ~ g",
        "it's",
        '5" (h',
        "i`j",
        "k\\",
        "(1:2)",
    ],
)
def test_a_quoted_level_may_hold_anything(level):
    names = np.array(["p", level, "q", "r", "q"])
    data = DATA.assign(
        window=names[DATA.period], plain=np.where(names == level, "z", names)[DATA.period]
    )
    for term in ("i({}, treated, ref={!r})", "C({}, Treatment({!r}))", "I({} == {!r})"):
        result = fit_toy(data, "ls", f"y ~ a + {term.format('window', level)} | unit")
        expected = fit_toy(data, "ls", f"y ~ a + {term.format('plain', 'z')} | unit")
        assert_allclose(result.params, expected.params)
        assert_allclose(result.predict(data), expected.predict())


@pytest.mark.parametrize(
    "term",
    [
        "i(window, treated, ref='(1, 2]')",
        "C(window, Treatment('(1, 2]'))",
        "I(window == '(1, 2]')",
        "I(window.isin(['(1, 2]']))",
    ],
)
def test_the_intervals_of_pandas_cut_are_named_by_their_text(term):
    windows = pd.cut(DATA.period, [-1, 1, 2, 4])
    results = [
        fit_toy(DATA.assign(window=own), "ls", f"y ~ {term}")
        for own in (windows, windows.astype(str))
    ]
    assert_allclose(*(own.params for own in results))


@pytest.mark.parametrize(
    "name",
    [
        "NY.GDP.PCAP",
        "SP.POP.65UP.TO",
        "x.1",
        "a.size",
        "gdp.in",
        "yield",
        "µ",
        "`it's (%`",
        "`a b`",
    ],
)
@pytest.mark.parametrize(
    "term",
    ["log({})", "lag({})", "l({}, 0:1)", "I(a / {0} - {0}.mean())", "i(period, {})", "{}.clip(1)"],
)
def test_any_name_works_inside_a_call(name, term):
    if name.startswith("`") and term.startswith("{"):
        term = f"I({term})"
    data = DATA.rename(columns={"w": name.strip("`")})
    result = fit_toy(data, "ls", f"y ~ {term.format(name)}")
    assert_allclose(result.params, fit_toy(DATA, "ls", f"y ~ {term.format('w')}").params)
    assert name.strip("`") in result.params.index[-1]


def test_one_name_in_backticks_may_begin_another():
    data = DATA.rename(columns={"a": "net pay", "w": "net pay 2"})
    result = fit_toy(data, "ls", "y ~ I(`net pay 2` * `net pay`)")
    assert_allclose(result.params, fit_toy(DATA, "ls", "y ~ I(w * a)").params)


def test_a_file_is_read_for_the_dotted_names_and_clusters_that_are_used(tmp_path):
    data = DATA.rename(columns={"w": "NY.GDP.PCAP"}).assign(
        code=lambda d: "00" + d.treated.astype(str)
    )
    data.to_csv(tmp_path / "panel.csv", index=False)
    options = {"entity": "unit", "formula": "y ~ np.log(NY.GDP.PCAP.clip(1)) + I(a.values)"}
    read = rfe.read_panel(tmp_path / "panel.csv", **options, other_columns=False)
    assert set(read) == {"unit", "y", "a", "NY.GDP.PCAP"}
    read = rfe.read_panel(tmp_path / "panel.csv", **options, cluster="code:period")
    assert set(read.code) == {"000", "001"}


TOO_LARGE = """
import resource
import numpy as np, pandas as pd, robust_fe as rfe

x = [f"x{k}" for k in range(3000)]
data = pd.DataFrame(np.random.default_rng(0).normal(size=(1200, 3001)), columns=["y", *x])
data = data.assign(unit=np.arange(1200) // 6, g=np.arange(1200) % 600, h=np.arange(1200) // 2)
rfe.fit("y ~ x0", data, entity="unit", method="ls")
with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + (300 << 20)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for terms in (
    "+".join(x[:1001]),
    "+".join(x),
    "*".join(x[:10]),
    "*".join(x[:30]),
    f"({'+'.join(x[:45])})**2",
    f"({'+'.join(x[:30])})^30",
    f"({'+'.join(x[:30])})**{10**30}",
    f"((({'+'.join(x[:30])})**2)**2)**2",
    ":".join(f"({x[k]} + {x[k + 1]})" for k in range(0, 80, 2)),
    f"({'+'.join(x[:900])}) * ({'+'.join(x[900:1800])})",
    f"x0 / ({'*'.join(x[1:30])})",
    ":".join(f"C({name} > 0)" for name in x[:40]),
    ":".join(f"C({name} > 99)" for name in x[:40]),
    ":".join(f"poly({name}, 3)" for name in x[:20]),
    "+".join(f"i(g, {name})" for name in x[:100]),
    "i(g):i(h) + i(g) + i(h)",
    "C(g) + C(h)",
    f"l(x0, 1:{10**12})",
    f"l(x0, range({10**12}))",
    "l(x0, 1:40):l(x1, 1:40)",
    f"poly(x0, {10**9})",
    f"bs(x0, df={10**9})",
    f"hashed(g, levels={10**9})",
    f"C(g, levels=range({10**9}))",
    f"bs(x0, knots=np.linspace(-1, 1, {10**6}))",
):
    try:
        rfe.fit(f"y ~ {terms}", data, entity="unit", method="ls")
    except rfe.DataError as error:
        assert "1,000" in str(error), (terms[:50], error)
    else:
        raise AssertionError(terms[:50])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_too_many_regressors_are_refused_before_they_take_memory():
    run = subprocess.run([sys.executable, "-c", TOO_LARGE], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-2000:]


def test_the_limit_counts_columns_exactly(monkeypatch):
    data = DATA.assign(g=np.random.default_rng(0).integers(4, size=200))
    for terms in ("C(g) * C(period)", "C(g):C(period)", "a:C(g) + poly(b, 3):C(g) + a"):
        count = len(fit_toy(data, "ls", f"y ~ {terms}").params)
        with monkeypatch.context() as patched:
            patched.setattr("robust_fe.formula.limits.MAX_REGRESSORS", count)
            fit_toy(data, "ls", f"y ~ {terms}")
            patched.setattr("robust_fe.formula.limits.MAX_REGRESSORS", count - 1)
            with pytest.raises(rfe.DataError, match="the limit is"):
                fit_toy(data, "ls", f"y ~ {terms}")


def test_formulas_within_the_limit_are_read_however_they_are_written():
    names = [f"x{k}" for k in range(1000)]
    for terms, count in [("+".join(names), 1000), (f"({'+'.join(names[:9])})**99", 511)]:
        assert len(parse(f"y ~ {terms} - 1", ["y", *names]).regressors.terms) == count + 1


def test_references_may_be_listed_as_in_r():
    data = DATA.assign(c=DATA.b)
    result = fit_toy(data, "ls", "y ~ i(period, c, ref=c(0, 2:3))")
    assert list(result.params.index) == ["period::1:c", "period::4:c"]
    expected = fit_toy(data, "ls", "y ~ I(c * (period == 1)) + I(c * (period == 4))")
    assert_allclose(result.params, expected.params)
    assert_allclose(result.predict(data), expected.predict())


@pytest.mark.parametrize("name", ["net pay", "share%", "कीमत"])
def test_a_name_that_needs_backticks_is_told_so(name):
    data = DATA.rename(columns={"a": name})
    with pytest.raises(rfe.DataError, match="backticks"):
        fit_toy(data, "ls", f"y ~ {name}")
    assert list(fit_toy(data, "ls", f"y ~ `{name}`").params.index) == [name]
