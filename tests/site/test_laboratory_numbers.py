"""The laboratory computes what the library does: the same fits, panels and summaries."""

import warnings
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import robust_fe as rfe
from robust_fe import simulation
from robust_fe.estimators import as_estimator
from robust_fe.panel.panel import Panel
from robust_fe.simulation import Contamination, Design
from robust_fe.simulation.distributions import NAMED

pytestmark = pytest.mark.site

DETERMINISTIC = {
    "ls": "ls",
    "huber_fixed": rfe.Huber(c=1.1),
    "huber": "huber",
    "tukey_fixed": rfe.Tukey(c=3.5),
    "tukey": "tukey",
}
SEARCHING = {"exponential": "exponential", "pairwise_mm": "pairwise_mm"}
METHODS = DETERMINISTIC | SEARCHING
DESIGNS = [
    Design(120, 2, contamination=Contamination(0.1, "concentrated", "leverage")),
    Design(80, 3, contamination=Contamination(0.05, "random", "vertical")),
    Design(60, 2, errors="cauchy"),
    Design(10, 2, errors="t5"),
    Design(41, 5, errors="chi2", contamination=Contamination(0.2, "concentrated", "leverage")),
    Design(12, 20, contamination=Contamination(0.1)),  # more pairs than the search screens
]
SETTINGS = "query => Lab.settings.read(Lab.settings.fromQuery(query).texts).settings"
FIT = f"""({{ panels, periods }}) => panels.map((columns, replication) => {{
    const [y, x1, x2] = columns.map(values => Float64Array.from(values));
    const settings = ({SETTINGS})("huber_c=1.1&tukey_c=3.5");
    return Lab.fitPanel({{ periods, y, x1, x2 }}, settings, replication);
}})"""
DRAW = f"""([query, count]) => JSON.stringify(Array.from({{ length: count }}, (_, replication) => {{
    const {{ y, x1, x2, outliers }} = Lab.drawPanel(({SETTINGS})(query), replication);
    const outlier = [...y].map((_, row) => outliers.includes(row));
    return {{ y: [...y], x1: [...x1], x2: [...x2], outlier }};
}}))"""
# Each of about sixty comparisons of distributions fails by chance this seldom.
LEVEL = 1e-4


@pytest.fixture(scope="module")
def lab(browser, site):
    page = browser.new_page()
    page.goto((site / "book/laboratory.html").as_uri())
    yield page
    page.close()


def compared(lab, design, count):
    """A row for each panel and method: how far apart the two fits are, and which of them failed."""
    panels = [design.draw(np.random.default_rng(seed)).panel for seed in range(count)]
    columns = [[panel.y.tolist(), *panel.x.T.tolist()] for panel in panels]
    in_page = lab.evaluate(FIT, {"panels": columns, "periods": design.n_periods})
    rows = []
    for seed, (panel, fits) in enumerate(zip(panels, in_page, strict=True)):
        for (name, method), fit in zip(METHODS.items(), fits, strict=True):
            try:
                own = as_estimator(method).estimate(panel, np.random.default_rng(seed))
            except rfe.DataError:
                own = None
            if own is None or "failure" in fit:
                gap = 0.0 if own is None and "failure" in fit else np.inf
            elif (fit["c"], fit["converged"]) == (own.c, own.converged):
                gap = np.abs(own.params - fit["beta"]).max()
            else:
                gap = np.inf
            rows.append({"method": name, "seed": seed, "gap": gap, "failed": own is None})
    return pd.DataFrame(rows).assign(design=str(design))


def test_the_same_panels_give_the_same_fits(lab):
    fits = pd.concat(compared(lab, design, 10) for design in DESIGNS)
    assert fits.query("method in @DETERMINISTIC and not gap <= 1e-8").to_dict("records") == []
    differs = (fits["gap"] > 1e-8).groupby(fits["method"]).mean()
    assert (differs[list(SEARCHING)] < 0.02).all(), differs  # one panel may find another minimum


def test_the_exponential_estimator_fails_on_the_same_panels(lab):
    fits = compared(lab, Design(10, 40, contamination=Contamination(0.2)), 12)
    failed = fits[fits["failed"]]
    assert set(failed["method"]) == {"exponential"}
    assert (failed["gap"] == 0).all()


def drawn(lab, query, count):
    """Each column of the page's panels, with a row for each replication."""
    panels = pd.read_json(StringIO(lab.evaluate(DRAW, [query, count])), precise_float=True)
    return {name: np.stack(panels[name]) for name in panels}


def sampled(design, count):
    panels = [design.sample(0, replication) for replication in range(count)]
    return {name: np.stack([panel[name] for panel in panels]) for name in panels[0]}


def assert_alike(ours, theirs):
    for name in theirs:
        assert stats.ks_2samp(ours[name], theirs[name]).pvalue > LEVEL, name


@pytest.mark.parametrize("errors", NAMED)
def test_clean_panels_have_the_librarys_distribution(lab, errors):
    design = Design(2000, 3, errors=errors)

    def parts(panels):
        """Each has one value for each unit, so that its values are independent."""
        y, x1, x2 = (panels[name].reshape(-1, 3) for name in ("y", "x1", "x2"))
        x = np.stack([x1, x2], axis=-1)
        rest = y - x @ design.beta - (x @ design.gamma).sum(axis=1, keepdims=True) / np.sqrt(3)
        return {
            "x1": x1[:, 0],
            "x2": x2[:, 1],
            "effect and error": rest[:, 2],
            "change": rest[:, 1] - rest[:, 0],
            "skewness": rest[:, 1] - rest.mean(axis=1),
            "change at large x2": (rest[:, 2] - rest[:, 0])[np.abs(x2[:, 2]) > 1.5],
        }

    ours = drawn(lab, f"units=2000&periods=3&errors={errors}&outliers=none", 5)
    assert not ours["outlier"].any()
    assert_alike(parts(ours), parts(sampled(design, 5)))


@pytest.mark.parametrize("kind", ["vertical", "leverage"])
@pytest.mark.parametrize("pattern", ["random", "concentrated"])
def test_outliers_have_the_librarys_number_places_and_values(lab, pattern, kind):
    query = "units=14&periods=5&percent=15&outliers="  # 10.5 outliers, which round up to 11
    design = Design(14, 5, contamination=Contamination(0.15, pattern, kind))
    ours, theirs = drawn(lab, f"{query}{pattern}-{kind}", 200), sampled(design, 200)
    planted = ours["outlier"]
    assert set(planted.sum(axis=1)) == set(theirs["outlier"].sum(axis=1)) == {11}

    def arrangements(panels):
        return {tuple(unit) for unit in panels["outlier"].reshape(-1, 5)}

    def by_unit(panels):
        return {tuple(sorted(own)) for own in panels["outlier"].reshape(-1, 14, 5).sum(axis=2)}

    if pattern == "concentrated":
        assert arrangements(ours) == arrangements(theirs)
        assert by_unit(ours) == by_unit(theirs) == {(0,) * 10 + (2, 3, 3, 3)}

    def parts(panels):
        rows = np.nonzero(panels["outlier"])[1]
        values = {name: panels[name][panels["outlier"]] for name in ("y", "x1", "x2")}
        units = np.nonzero(panels["outlier"].reshape(-1, 14, 5).any(axis=2))[1]
        return values | {"unit": units, "period": rows % 5}

    assert_alike(parts(ours), parts(theirs))

    clean = drawn(lab, f"{query}none", 200)
    halved = drawn(lab, f"{query}{pattern}-{kind}&size=0.5", 200)
    for name in ("y", "x1", "x2"):
        moves = name == "y" or kind == "leverage"
        np.testing.assert_array_equal(ours[name] != clean[name], planted & moves)
        np.testing.assert_allclose(halved[name], (clean[name] + ours[name]) / 2, atol=1e-12)


def test_predictions_are_scored_as_in_the_library(lab):
    found = lab.evaluate(f"""() => {{
        const settings = ({SETTINGS})("periods=3&percent=20&methods=ls");
        const {{ y, x1, x2 }} = Lab.drawNewUnits(settings, 4);
        return {{ y: [...y], x: [[...x1], [...x2]], ...Lab.replicate(settings, 4)[0] }};
    }}""")
    bounds = np.arange(0, 3 * Design.test_units + 1, 3)
    new_units = Panel(np.array(found["y"]), np.array(found["x"]).T, bounds)
    assert found["rmse"] == pytest.approx(new_units.centred_rmse(np.array(found["beta"])))
    assert new_units.centred_rmse(np.array(Design.beta)) < 1.1  # they have no outliers


def test_the_summaries_are_the_librarys_with_failures_left_out(lab):
    csv, ours = lab.evaluate(f"""() => {{
        const settings = ({SETTINGS})("units=10&periods=40&percent=20&methods=ls,exponential");
        const replications = Array.from({{ length: 25 }}, (_, k) => Lab.replicate(settings, k));
        const summaries = Lab.summary.byMethod(settings, replications);
        return [Lab.summary.csv(settings, replications), JSON.parse(JSON.stringify(summaries))];
    }}""")
    rows = pd.read_csv(StringIO(csv)).fillna({"failure": ""})
    errors = rows[["estimate_1", "estimate_2"]] - list(Design.beta)
    np.testing.assert_allclose(rows["squared_error"], (errors**2).sum(axis=1, skipna=False))
    labels = dict.fromkeys(simulation.runner.DESIGN_COLUMNS, "")
    theirs = simulation.summarise(rows.assign(**labels, coverage=np.nan)).set_index("method")
    assert theirs.loc["exponential", "failed"] > 0
    measures = {"mse": "mse", "rmse": "rmse", "medianSquaredError": "median_squared_error"}
    for own in ours:
        row = theirs.loc[own["method"]]
        assert (len(own["failures"]), own["unconverged"]) == (row["failed"], row["unconverged"])
        for name, column in measures.items():
            assert own[name] == pytest.approx({"value": row[column], "error": row[f"{column}_se"]})


@pytest.mark.parametrize(
    "query",
    [
        "units=30&periods=3&errors=t5&outliers=concentrated-leverage&percent=7&replications=30",
        "units=30&percent=10&size=0.2&methods=ls,tukey_fixed&tukey_c=3&replications=30&seed=5",
        "units=30&errors=chi2&outliers=none&methods=huber&replications=30",
    ],
)
def test_the_python_on_the_page_runs_the_same_experiment(page, site, query, capsys):
    page.goto(f"{(site / 'book/laboratory.html').as_uri()}?{query}")
    page.get_by_text("Finished 30 replications").wait_for()
    names = {}
    with warnings.catch_warnings(action="ignore", category=rfe.DataWarning):
        exec(page.locator("#lab-python pre").text_content(), names)
    assert "mse_se" in capsys.readouterr().out
    settings, design = page.evaluate(SETTINGS, query), names["design"]
    planted = [settings[name] for name in ("share", "pattern", "kind") if name in settings]
    assert design == Design(
        settings["units"],
        settings["periods"],
        errors=settings["errors"],
        contamination=Contamination(*planted) if planted else None,
    )
    rows = page.get_by_role("region", name="Errors of the estimates").locator("tbody tr")
    for row, (name, theirs) in zip(rows.all(), names["summary"].iterrows(), strict=True):
        label, cell = row.locator("th, td").all_text_contents()[:2]
        mse, error = map(float, cell.replace("(", "").replace(")", "").split())
        assert " ".join(label.split()) == name
        assert abs(mse - theirs["mse"]) < 4 * np.hypot(error, theirs["mse_se"]), name
