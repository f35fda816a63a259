"""The 24 problems: their solutions run, their formulas are right, and students see none of it."""

import ast
import io
import json
import re
from contextlib import suppress
from functools import cache

import nbformat
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from pytest import approx
from scipy import integrate, optimize, stats

import robust_fe as rfe
from robust_fe.publishing import BuildError, references, sources
from robust_fe.publishing.copies import copy_notebooks
from robust_fe.publishing.lectures import lectures
from robust_fe.publishing.problems import key, source
from robust_fe.publishing.problems.course import Student
from robust_fe.publishing.problems.notebook import student_notebook
from robust_fe.publishing.problems.source import KINDS, problem
from robust_fe.publishing.problems.working import work, work_once
from tests.documented import ROOT

pytestmark = pytest.mark.plain
PLAN = {lecture.number: lecture for lecture in lectures(ROOT)}


@cache
def worked(lecture, kind):
    return work(problem(lecture, kind), 0, "panel.csv")


def derived(lecture, names):
    return [worked(lecture, "derivation").values[name] for name in names.split()]


def phrases(lecture):
    """From each part, the runs of plain words that only the key should have."""
    for part in (part for kind in KINDS for part in problem(lecture, kind).parts):
        texts = [block.content for block in part.solution if block.kind == "text"]
        text = "\n".join([*texts, *(step.text for step in part.steps), part.mistakes])
        yield re.findall(r"[A-Za-z][A-Za-z ,]{40,}[a-z]", text)


@pytest.mark.parametrize("number", PLAN)
def test_a_lectures_key_has_its_solutions_and_the_students_files_have_none(number):
    lecture, all_three = PLAN[number], [worked(number, kind) for kind in KINDS]
    problems = [own.problem for own in all_three]
    written = student_notebook("Ann", lecture, problems, "panel.csv", None)
    notebook = nbformat.reads(written.decode(), as_version=4)
    nbformat.validate(notebook)
    given = "\n".join(cell.source for cell in notebook.cells)
    page = BeautifulSoup(
        key.solutions_page(Student("Ann", "ann"), lecture, all_three), "html.parser"
    )
    told = page.get_text()
    assert lecture.title in given
    assert re.findall(r"<<|<%|(?:truth|draw|key)\.\w|\bnan\b(?!:)|Warning.*", given + told) == []
    assert "$" not in told  # every formula was recognised
    assert [own.marks for own in problems] == [10, 10, 10]

    secrets = [phrase for part in phrases(number) for phrase in part]
    assert sum(phrase in told for phrase in secrets) > 15
    assert [phrase for phrase in secrets if phrase in given] == []
    for part in (part for own in problems for part in own.parts):
        for block in (block for block in part.solution if block.kind == "code"):
            assert block.content in told
            assert not [line for line in block.content.split("\n") if line[20:] and line in given]
    for cell in notebook.cells[2:]:
        if cell.cell_type == "code":
            ast.parse(cell.source)

    panel = all_three[-1]
    assert panel.findings.planted > 0
    assert "These data are simulated." in given
    table = pd.read_csv(io.StringIO(panel.csv), dtype=str)
    assert pd.MultiIndex.from_frame(table.iloc[:, :2].astype(int)).is_monotonic_increasing
    for name in table:
        assert f"`{name}`" in given or name in table.columns[:2]
        assert table[name].dropna().str.partition(".")[2].str.len().nunique() == 1


def test_the_problems_cite_only_what_the_chapters_have():
    chapters = {
        label: path.stem
        for path in sources.notebooks_in(ROOT)
        for cell in json.loads(path.read_bytes())["cells"]
        for label in references.labels("".join(cell["source"]))
    }
    paths = sorted(source.FOLDER.iterdir())
    assert len(paths) == len(PLAN) * len(KINDS)
    for path in paths:
        references.linked(path.read_text(encoding="utf-8"), chapters, path.name)


def solutions_in(folder):
    wanted = [max(part, key=len).encode() for number in PLAN for part in phrases(number) if part]
    assert len(wanted) > 70
    for path in folder.rglob("*"):
        if path.suffix in (".html", ".md", ".ipynb", ".js", ".json", ".py", ".tex", ".txt"):
            content = path.read_bytes()
            yield from ((path.name, phrase) for phrase in wanted if phrase in content)


def test_no_solution_is_in_the_readers_copies(tmp_path):
    copy_notebooks(ROOT, tmp_path, solutions=True, force=False)
    assert list(solutions_in(tmp_path)) == []
    assert len(list(solutions_in(source.FOLDER))) > 70  # the search does find them


@pytest.mark.site
def test_no_solution_is_in_the_site(site):
    assert list(solutions_in(site)) == []


TOY = """\
# Toy

```python hidden
planted = draw.rows(np.ones((6, 3), dtype=bool), 2)
coin = draw.one_of("heads", "tails", "edge")  # an edge makes the solution raise an error
draw.panel("farm", 2001, y=(planted * 5.0, 1))
```
```python
data = pd.read_csv("<<file>>")
```

## Question
Which?
### Solution
```python
found = data.query("{query}")
```
```python hidden
key.rows("rows", truth.planted, found)
key.claim("heads", {{"heads": True, "tails": False}}[truth.coin])
```
It is <<truth.coin>>.
### Marks
- 1: The rows.
"""


@pytest.mark.parametrize(
    ("query", "missed", "false_alarms"), [("y > 1", 0, 0), ("y > 9", 2, 0), ("y > -1", 0, 16)]
)
def test_a_draw_is_kept_only_if_the_key_is_true_of_it(
    query, missed, false_alarms, tmp_path, monkeypatch
):
    (tmp_path / "1-panel.md").write_text(TOY.format(query=query))
    monkeypatch.setattr(source, "FOLDER", tmp_path)
    toy = problem.__wrapped__(1, "panel")
    scores = []
    for seed in range(8):
        with suppress(KeyError):
            findings = work_once(toy, np.random.default_rng(seed), "toy.csv").findings
            scores.append((findings.planted, findings.missed, findings.false_alarms))
    assert set(scores) == {(2, missed, false_alarms)}
    if missed or false_alarms:
        with pytest.raises(BuildError, match=r"1-panel\.md failed"):
            work(toy, 0, "toy.csv")
    else:
        said = {work(toy, seed, "toy.csv").problem.parts[0].solution[-1] for seed in range(8)}
        assert [block.content for block in said] == ["It is heads."]


# Each derivation's numbers, found again without its formulas.


def within(x, y, **options):
    units, periods = np.indices(x.shape)
    columns = {"unit": units, "period": periods, "x": x, "y": y}
    data = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    return rfe.fit("y ~ x", data, entity="unit", time="period", method="ls", **options)


def demeaned(z):
    return z - z.mean(axis=1, keepdims=True)


def slope_of(x, y):
    return (demeaned(x) * y).sum() / (demeaned(x) ** 2).sum()


def test_a_slip_in_the_regressor():
    T, C, slope, y0, delta, moved, lowest, highest = derived(
        1, "T C slope y0 delta moved lowest highest"
    )
    x = demeaned(np.random.default_rng(0).normal(size=(30, T)))
    x[0] = 0
    x *= np.sqrt(C / (x**2).sum())
    y, first = slope * x, np.zeros(x.shape)
    y[0, :2], first[0, 0] = (y0, -y0), 1
    assert within(x + delta * first, y).params["x"] == approx(moved)
    curve = [slope_of(x + own * first, y) for own in np.sinh(np.linspace(-8, 8, 4001))]
    assert (min(curve), max(curve)) == approx((lowest, highest), rel=1e-4)


def exponential_psi(u, c):
    return u * np.exp(-(u**2) / c)


def test_the_exponential_losss_efficiency():
    c, p, k, normal, mixed, best, limit = derived(2, "c p k normal mixed best limit")
    u = np.linspace(-40, 40, 40_001)

    def tau(c, p, k):
        density = (1 - p) * stats.norm.pdf(u) + p * stats.norm.pdf(u, scale=k)
        psi = exponential_psi(u, c)
        D, A = (integrate.trapezoid(own * density, u) for own in (np.gradient(psi, u), psi**2))
        return D**2 / A

    found = tau(c, 0, 1), tau(c, p, k) * (1 - p + p * k**2), tau(c, p, 1e7)
    assert found == approx((normal, mixed, limit), rel=1e-4)
    assert tau(best, p, k) > max(tau(best - 1, p, k), tau(best + 1, p, k))


def test_the_inflation_of_a_scale():
    b, p, T, c, shortest, fatal, *factors = derived(3, "b p T c shortest fatal demeaned pairs")
    rng = np.random.default_rng(0)

    def inflation(p, T):
        good = rng.normal(size=(200_000, T))
        r = good + (rng.random(good.shape) < p) * 1e9 * rng.normal(size=good.shape)
        contrasts = demeaned, lambda z: z[:, 0] - z[:, 1]
        return [np.quantile(np.abs(f(r)), 1 - b) / c / f(good).std() for f in contrasts]

    assert inflation(p, T) == approx(factors, rel=0.01)
    assert inflation(p, shortest - 1)[0] < 10 < inflation(p, shortest)[0]
    assert inflation(fatal - 0.01, 2)[1] < 10 < inflation(fatal + 0.01, 2)[1]


def test_the_variance_after_demeaning():
    T, c, B, share, coverage, efficiency = derived(4, "T c B share coverage efficiency")
    rng = np.random.default_rng(0)
    x, u = demeaned(rng.normal(size=(500_000, T))), demeaned(rng.normal(size=(500_000, T)))
    u /= u.std()
    psi = exponential_psi(u, c)
    curvature = np.mean(exponential_psi(u + 1e-6, c) - psi) / 1e-6
    scores, ols_scores = (x * psi).sum(axis=1), (x * u).sum(axis=1)
    plug_in = np.mean(psi**2) * (x**2).sum(axis=1).mean()
    assert np.mean(psi[:, 0] * psi[:, 1]) == approx(B, abs=0.002)
    assert plug_in / scores.var() == approx(share, rel=0.01)
    assert ols_scores.var() / (scores / curvature).var() == approx(efficiency, rel=0.005)
    assert 1 - 2 * stats.norm.sf(1.96 * plug_in**0.5, scale=scores.std()) == approx(
        coverage, abs=0.002
    )


def test_the_jackknife_of_lecture_4_is_the_librarys():
    values = worked(4, "simulation").values
    fit = within(values["x"], values["y"][0], cov="jackknife")
    reach = stats.t.ppf(0.975, values["df"]) * np.sqrt(values["jackknife"][0])
    assert fit.conf_int().loc["x"].tolist() == approx(
        values["slope"][0] + np.array([-reach, reach])
    )


def test_winsorising_the_regressor():
    beta, p, a, clean, spoilt = derived(5, "beta p a clean spoilt")
    rng = np.random.default_rng(0)
    x = rng.normal(size=(300_000, 3))
    seen = np.where(rng.random(x.shape) < a, rng.choice([-1e6, 1e6], x.shape), x)
    found = [slope_of(np.clip(own, *np.quantile(own, [p, 1 - p])), beta * x) for own in (x, seen)]
    assert found == approx([clean, spoilt], rel=0.004)


def test_hubers_limit_between_two_gains():
    beta, delta, p, a, C, limit, omega, mean, needed = derived(
        6, "beta delta p a C limit omega mean needed"
    )
    errors = np.linspace(-a, a, 201)

    def huber(C):
        def score(theta):
            usual, lucky = (np.clip(beta + own + errors - theta, -C, C) for own in (0, delta))
            return np.mean((1 - p) * usual + p * lucky)

        return optimize.brentq(score, -5, 5)

    assert [huber(C), huber(C), huber(needed)] == approx([limit, beta + omega * delta, mean])
    assert huber(needed - 0.01) < mean - 1e-6


def test_the_verdict_on_a_jump():
    phi, delta, p, seen, chance, C, wrong = derived(7, "phi delta p seen chance C wrong")
    rng = np.random.default_rng(0)
    slip, shocks = rng.random(1_000_000) < p, rng.normal(size=(2, 1_000_000))
    now = shocks[0] + delta * ~slip
    q = phi * now + shocks[1] - phi * (now + delta * slip)
    assert np.mean((q < C) != slip) == approx(wrong, abs=0.001)

    def posterior(q):  # from the joint density of the two records, after an error of zero
        covariance, records = [[1, phi], [phi, 1 + phi**2]], [3, 3 * phi + q]
        density = stats.multivariate_normal(cov=covariance).pdf
        slipped = p * density(np.subtract(records, [delta, 0]))
        return slipped / (slipped + (1 - p) * density(np.subtract(records, [delta, phi * delta])))

    assert [posterior(seen), posterior(C)] == approx([chance, 0.5])


@pytest.mark.filterwarnings("ignore::robust_fe.DataWarning")  # of exact fits: there is no noise
def test_the_weights_of_two_cohorts():
    T, k, j, a, delta, *results = derived(8, "T k j a delta omega two_way att middle")
    omega, two_way, att, middle = results
    early = np.arange(20)[:, None] < round(20 * a)
    since = np.arange(1, T + 1) - T + np.where(early, k, j)
    x, y = (since > 0) * 1.0, delta * np.maximum(since, 0)

    def estimate(x, y):
        return within(x, y, time_effects=True).params["x"]

    assert estimate(x, y) == approx(two_way)
    assert estimate(x, early * (np.arange(T) >= T - j) * 1.0) == approx(-omega)
    assert estimate(x[:, :-j], y[:, :-j]) == approx(middle)
    assert y[x > 0].mean() == approx(att)
