"""Gives the laboratory's page its scripts, and the numbers that they take from the library."""

import json
from dataclasses import asdict
from inspect import signature
from typing import Any

from sphinx.application import Sphinx

from robust_fe import paper
from robust_fe.display.live.dragging import HUBER_C, TUKEY_C
from robust_fe.estimators import MM, Huber, PairwiseMM, Tukey, exponential
from robust_fe.estimators.families import m_estimator
from robust_fe.estimators.pairwise_mm import estimator as pairwise
from robust_fe.estimators.pairwise_mm import pair_regression
from robust_fe.numerics import irls, s_estimate, scales, subsets
from robust_fe.numerics.basis import ROUNDING
from robust_fe.numerics.kernels.linear import SINGULAR_PIVOT
from robust_fe.numerics.kernels.losses import FAR
from robust_fe.numerics.kernels.orthogonalising import DEPENDENT
from robust_fe.numerics.kernels.tuning import PSEUDO_OUTLIER
from robust_fe.plots.style import ALERT, COLOURS, LABELS
from robust_fe.simulation import Design
from robust_fe.simulation.contamination import KINDS, PATTERNS
from robust_fe.simulation.distributions import NAMED

_PAGE = "book/laboratory"
# Each may use those before it as it loads, and the live figures' scripts, which every page has.
_SCRIPTS = """
    random design regression losses scales irls efficiency_tuned s_estimate exponential pairwise_mm
    replication workers display settings summary store python form estimates_view errors_view
    tuning_view panel_view page
""".split()  # noqa: SIM905
_AFTER_THE_CONFIGURED = 900  # Sphinx gives the files in `_config.yml` the priority 800
_METHODS = ("ls", "huber", "tukey", "exponential", "pairwise_mm")


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _add_files)


def _add_files(app: Sphinx, page: str, *_: object) -> None:
    if page != _PAGE:
        return
    app.add_css_file("laboratory/laboratory.css", _AFTER_THE_CONFIGURED)
    app.add_js_file("laboratory/lab.js", _AFTER_THE_CONFIGURED)
    app.add_js_file(None, _AFTER_THE_CONFIGURED, body=f"Lab.library = {json.dumps(_library())};")
    for name in _SCRIPTS:
        app.add_js_file(f"laboratory/{name}.js", _AFTER_THE_CONFIGURED)


def _library() -> dict[str, Any]:
    return {
        "beta": Design.beta,
        "gamma": Design.gamma,
        "testUnits": Design.test_units,
        "errors": {name: _distribution(errors) for name, errors in NAMED.items()},
        "schemes": [f"{pattern}-{kind}" for pattern in PATTERNS for kind in KINDS],
        "presets": _presets(),
        "looks": {own: {"label": LABELS[own], "colour": COLOURS[LABELS[own]]} for own in _METHODS},
        "outlierColour": ALERT,
        **_constants(),
    }


def _distribution(errors: Any) -> dict[str, Any]:
    return {"label": str(errors), "family": type(errors).__name__, "options": asdict(errors)}


def _constants() -> dict[str, Any]:
    return {
        "fixedC": {"huber": HUBER_C, "tukey": TUKEY_C},
        "grids": {
            "huber": Huber.grid.tolist(),
            "tukey": Tukey.grid.tolist(),
            "exponential": exponential.GRID.tolist(),
        },
        "numerics": {
            "rounding": ROUNDING,
            "singularPivot": SINGULAR_PIVOT,
            "far": FAR,
            "mostScaleSteps": scales._MOST_STEPS,
        },
        "irls": {
            "tolerance": m_estimator.TOLERANCE,
            "mostSteps": m_estimator.MAX_STEPS,
            "swingsBeforeDamping": irls._SWINGS_BEFORE_DAMPING,
        },
        "search": {
            "c": s_estimate.HALF_BREAKDOWN_C,
            "starts": subsets.start_count(len(Design.beta)),
            "screeningRows": subsets.SCREENING_ROWS,
            "dependent": DEPENDENT,
            "tolerance": signature(s_estimate.fast_s).parameters["tolerance"].default,
        },
        "exponential": {"pseudoOutlier": PSEUDO_OUTLIER, "startC": MM.c},
        "pairwise": {
            "c": pairwise.efficient_c(PairwiseMM.efficiency),
            "startTolerance": pairwise._START_TOLERANCE,
            "tolerance": pairwise.TOLERANCE,
            "scaleTolerance": pair_regression._SCALE_TOLERANCE,
            "mostSteps": pair_regression.MAX_STEPS,
            "newtonWithin": pair_regression._NEWTON_WITHIN,
            "rise": pair_regression._ROUNDING,
        },
    }


def _presets() -> list[dict[str, Any]]:
    """The paper's designs, in the settings' names, each with any values that the paper prints."""
    sources = {
        "Tables 1 and 2": paper.outlier_designs(),
        "Figure 1": paper.size_designs(),
        "Figure 2": paper.error_designs(),
    }
    printed = paper.printed_table(1).join(paper.printed_table(2)).sort_index()
    names = {str(errors): name for name, errors in NAMED.items()}

    def preset(source: str, design: Design) -> dict[str, Any]:
        size = design.n_units, design.n_periods
        settings = {"units": size[0], "periods": size[1], "errors": names[design.errors_name]}
        if (planted := design.contamination) is None:
            return {"source": source, "design": settings | {"outliers": "none"}}
        scheme, percent = f"{planted.pattern}-{planted.kind}", round(100 * planted.share, 10)
        cell = printed.loc[(*size, planted.pattern, planted.kind, planted.share)]
        return {
            "source": source,
            "design": settings | {"outliers": scheme, "percent": percent, "size": 1},
            "printed": cell.to_dict("index"),
        }

    return [preset(source, design) for source, designs in sources.items() for design in designs]
