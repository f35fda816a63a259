"""The report's opening: what the checks say, in answer to the reader's questions."""

import re

import pandas as pd

from robust_fe.display.prose import literal, series
from robust_fe.results.checks.fit import LEVEL, watched_terms
from robust_fe.results.results import Results

_OBSERVATIONS = (
    "suspect_values",
    "mean_effect",
    "outlier_influence",
    "identifying_variation",
    "rival_solutions",
    "contamination",
)
# Each question, what the answer then rests on, its checks, and what to do if one is flagged.
_QUESTIONS = (
    (
        "Does it rest on a few observations?",
        "how some unusual observations are treated",
        _OBSERVATIONS,
        "look up the outliers that are listed below in your source",
    ),
    (
        "Does it depend on how strict the estimator is?",
        "the tuning constant c",
        ("choice_of_c",),
        "report the range of estimates over c",
    ),
    (
        "Does it rest on one unit?",
        "a single unit",
        ("one_unit",),
        "report the estimate with and without the unit that is named",
    ),
)
_LARGE_CHANGE = 0.25  # of a coefficient, as in the check of one unit
_MOST_NAMED = 3
_CODE = re.compile(r"(?<= )(\w+='\w+'|method=\w+\(\w+='\w+'\)|[\w.]+\(\))")


def verdict(result: Results, ols: Results) -> list[str]:
    """Paragraphs of Markdown. `ols` is the same model by least squares."""
    checks = result.checks()
    if checks.empty:
        return ["**There is no verdict**, as the fit has no standard errors. The warning says why."]
    if "failed_fit" in checks.index:
        return [f"**There is no verdict.** {_marked(checks['advice']['failed_fit'])}"]
    flagged = checks.loc[checks["flagged"], "advice"]
    answers, causes, steps = list[str](), list[str](), list[str]()
    for question, cause, names, step in _QUESTIONS:
        found = flagged[flagged.index.isin(names)]
        answer = _answer(found) if checks.index.isin(names).any() else "That does not apply here."
        if len(found):
            causes, steps = [*causes, cause], [*steps, step]
        elif names == ("one_unit",) and ols.checks()["flagged"].get("one_unit", False):
            answer = f"Not this fit, but OLS does. {_marked(ols.checks()['advice']['one_unit'])}"
            steps.append("say that the OLS estimate rests on one unit")
        answers.append(f"**{question}** {answer}")
    others = flagged.drop([name for own in _QUESTIONS for name in own[2]], errors="ignore")
    if len(others):
        answers.append(f"**Is anything else in doubt?** {_answer(others)}")
        steps.append("follow the advice under the last question")
    if causes:
        headline = f"The answer depends on {series(causes)}."
    else:
        headline = (
            "No check finds that the answer rests on a few observations, on c or on one unit."
        )
    steps.append("report OLS and the robust fit side by side")
    closing = f"**What to do next:** {'; '.join(steps)}. The checks do not catch every failure."
    return [f"**{headline}**", *answers, closing]


def differences(robust: Results, ols: Results) -> str:
    """The significant coefficients that differ most from least squares, as a share of it."""
    changes = (robust.params - ols.params).abs() / ols.params.abs()
    matters = ((robust.pvalues < LEVEL) | (ols.pvalues < LEVEL)) & watched_terms(robust._sample)
    if not matters.any():
        return "No coefficient is significant in either fit."
    large = changes[matters & (changes > _LARGE_CHANGE)].nlargest(_MOST_NAMED)
    if large.empty:
        return f"No significant coefficient differs from that of OLS by over {_LARGE_CHANGE:.0%}."
    moves = series(
        f"{literal(term)} from {ols.params[term]:.3g} to {robust.params[term]:.3g}"
        for term in large.index
    )
    return f"The largest changes from OLS to the {robust.method} fit, in proportion, take {moves}."


def _answer(advice: pd.Series) -> str:
    return f"Yes. {_marked(' '.join(advice))}" if len(advice) else "There is no sign of that."


def _marked(advice: str) -> str:
    """With its calls set as code, whose quotes are not curled and so can be pasted."""
    parts = _CODE.split(advice)
    return "".join(f"`{part}`" if k % 2 else literal(part) for k, part in enumerate(parts))
