"""The report's opening: what its tables say of one coefficient, in answer to three questions.

Each answer is worked out from the rows of those tables, and quotes their range whatever it is.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from robust_fe.display.advice import marked
from robust_fe.display.prose import literal, series, span
from robust_fe.display.review import Review
from robust_fe.results.checks.estimand import LARGE_DIFFERENCE
from robust_fe.results.checks.fit import LEVEL, MATERIAL_SHARE, watched_terms
from robust_fe.results.checks.one_unit import LARGE_MOVE, LARGE_SHARE
from robust_fe.results.number_formats import p_value
from robust_fe.results.results import Results
from robust_fe.sensitivity.coefficient import NUMBERS, Coefficient
from robust_fe.sensitivity.methods import WINSORISED
from robust_fe.sensitivity.one_unit import UnitRange
from robust_fe.sensitivity.tuning import over_c

SIGN, SIZE, SIGNIFICANCE = "sign", "size", "significance"
OPEN_SIGN = "open sign"  # a change of sign between two fits, of which neither is significant
ESTIMATE = "estimate"  # there is none after the change
NOISE = "noise"  # a move that is large beside the coefficient, but not beside its standard error
BORDERLINE = "borderline"  # the p-value crosses the level, but t moves by less than `CLEAR_MOVE`
_SLIGHT = {OPEN_SIGN, NOISE, BORDERLINE}
CLEAR_MOVE = 1.0  # ours, in standard errors. Sound estimators differ by half of it on clean data
_ABOUT_ROWS = (
    "suspect_values",
    "mean_effect",
    "outlier_influence",
    "identifying_variation",
    "rival_solutions",
    "contamination",
)
_MOST_NAMED, _MOST_QUOTED = 3, 2
_NOTHING = "There is no sign of that."


class _Answer(NamedTuple):
    question: str
    cause: str  # what the finding then depends on
    step: str  # and what to do
    changes: set[str]
    flags: list[str]
    evidence: str
    by_ls: frozenset[str] = frozenset()  # the changes in LS, if the fit is another

    @property
    def is_yes(self) -> bool:
        return bool(self.changes - _SLIGHT or self.flags or self.by_ls)


def opening(
    review: Review, tables: Mapping[str, str] | None = None, reworded: Callable[[str], str] = str
) -> list[str]:
    """Paragraphs of Markdown.

    Args:
        review: The numbers.
        tables: What the page calls its tables of `methods`, `refits` and `fewest` units.
        reworded: Applied to the checks' advice.
    """
    result, term = review.result, literal(review.term)
    if failed := result._failure:
        return [f"**There is no verdict.** {marked(reworded(str(failed)))}"]
    if np.isnan((own := review.robustness.own).std_error):
        why = marked(reworded(own.note))
        return [f"**There is no verdict**, as {term} has no standard error. {why}"]

    def see(*names: str) -> str:
        return f" ({series(tables[name] for name in names)})" if tables else ""

    answers = [_on_rows(review, see), _on_units(review, see), *_on_c(review)]
    answers = [answer for answer in answers if answer.evidence or answer.flags]
    paragraphs = [
        f"**{answer.question}** {_yes_or_no(answer)} {answer.evidence} "
        + marked(reworded(" ".join(answer.flags)))
        for answer in answers
    ]
    steps = [answer.step for answer in answers if answer.is_yes]
    others = review.flags.drop([*_ABOUT_ROWS, "one_unit", "choice_of_c"], errors="ignore")
    if len(others):
        advice = marked(reworded(" ".join(others)))
        paragraphs.append(f"**Is anything else in doubt?** Yes. {advice}")
        steps.append("follow the advice under the last question")
    is_att = review.term in result._combinations.of_kind("att")
    name = f"The average effect on the treated, {term}," if is_att else f"The coefficient of {term}"
    headline = (
        f"{name} is {own.estimate:.3g}, with a 95% interval from "
        f"{own.lower:.3g} to {own.upper:.3g}, by the {own.label} fit. "
    )
    if (ls := review.robustness.methods[0]) is not own and ls.exists:
        headline += f"Least squares (LS) gives {ls.estimate:.3g}. "
    if shown := [f"on {own.cause}" for own in answers if own.changes - _SLIGHT]:
        headline += f"This finding depends {series(shown)}."
    elif flagged := [f"on {own.cause}" for own in answers if own.flags]:
        headline += f"This finding may depend {series(flagged)}."
    elif any(answer.by_ls for answer in answers):
        headline += "LS's finding depends on a single unit, though this fit's does not seem to."
    elif any(BORDERLINE in answer.changes for answer in answers):
        headline += f"Its significance at {LEVEL:.0%} is borderline: small changes decide it."
    elif any(OPEN_SIGN in answer.changes for answer in answers):
        headline += "The data does not settle its sign."
    else:
        headline += "Nothing below shows that it rests on a few observations or on one unit."
    steps.append("report the table of estimators in full")
    closing = (
        f"**What to do next:** {'; '.join(steps)}. This verdict is about {term} alone, and the "
        "checks do not catch every failure."
    )
    return [f"**{headline}**", *(paragraph.strip() for paragraph in paragraphs), closing]


def changes(before: Coefficient, after: Coefficient, errors: float = CLEAR_MOVE) -> set[str]:
    """What a reader of the two rows would say has changed.

    The size has if it moves by a quarter and by `errors` standard errors, or by a tenth and by two.
    Each is of the smaller of the two, as outliers can inflate either one.
    """
    if not (before.exists and after.exists):
        return set()
    move = abs(after.estimate - before.estimate)
    size = min(abs(before.estimate), abs(after.estimate))
    error = np.fmin(before.std_error, after.std_error)
    p = np.array([before.p_value, after.p_value])
    found = {
        SIGN if (p < LEVEL).any() else OPEN_SIGN: before.estimate * after.estimate < 0,
        SIZE: move > max(LARGE_SHARE * size, errors * error)
        or move > max(MATERIAL_SHARE * size, LARGE_DIFFERENCE * error),
        SIGNIFICANCE: (p < LEVEL).any() and (p >= LEVEL).any(),
    }
    found[NOISE] = move > LARGE_SHARE * size and not found[SIZE]
    return {name for name, has_changed in found.items() if has_changed}


def _clear_changes(before: Coefficient, after: Coefficient) -> set[str]:
    """Among a dozen fits to clean data, some fall on each side of a level that t is near."""
    found = changes(before, after)
    if SIGNIFICANCE in found:
        move = before.estimate / before.std_error - after.estimate / after.std_error
        if abs(move) < CLEAR_MOVE:
            return found - {SIGNIFICANCE} | {BORDERLINE}
    return found


def _yes_or_no(answer: _Answer) -> str:
    if ESTIMATE in answer.changes:
        return "Yes."
    if answer.changes - _SLIGHT:
        plain = {OPEN_SIGN: SIGN, BORDERLINE: SIGNIFICANCE}
        found = {plain.get(name, name) for name in answer.changes}
        which = [name for name in (SIGN, SIZE, SIGNIFICANCE) if name in found]
        return f"Yes: its {series(which)} {'does' if len(which) == 1 else 'do'}."
    if answer.flags:
        return "It may, as a check is flagged."
    if answer.by_ls:
        return "By LS it does, though not by the robust fit."
    if BORDERLINE in answer.changes:
        return f"Only its significance does, as its p-value is near {LEVEL}."
    if OPEN_SIGN in answer.changes:
        return "Only its sign does, which its interval leaves open anyway."
    if NOISE in answer.changes:
        return "It moves, but by little beside its standard error."
    return _NOTHING


def _on_rows(review: Review, see: Callable[..., str]) -> _Answer:
    own, rows = review.robustness.own, [row for row in review.robustness.methods if row.exists]
    found = set().union(*(_clear_changes(own, row) for row in rows))
    low, high = (end(rows, key=lambda row: row.estimate) for end in (min, max))
    said = [
        f"The {len(rows)} estimators give from {low.estimate:.3g} by {_named([low.label])} to "
        f"{high.estimate:.3g} by {_named([high.label])}{see('methods')}.",
        _significance(rows),
    ]
    contrasts = review.contrasts
    found = found.union(*(_clear_changes(pair.before, pair.after) for pair in contrasts))
    if moved := [pair for pair in contrasts if changes(pair.before, pair.after) - _SLIGHT]:
        for words in list(dict.fromkeys(pair.rows for pair in moved))[:_MOST_QUOTED]:
            moves = [
                f"{pair.after.label} goes from {_with_p(pair.before, pair.after)} to "
                f"{_with_p(pair.after, pair.before)}"
                for pair in moved
                if pair.rows == words
            ]
            said.append(f"Without {literal(words)}, {series(moves)}.")
        said[-1] = f"{said[-1][:-1]}{see('refits')}."
    elif refits := [pair.after.estimate for pair in contrasts if pair.after.exists]:
        given = f"{span(refits, '.3g')}{see('refits')}"
        said.append(f"The refits without the farthest rows or the outliers give {given}.")
    if lost := [pair.rows for pair in contrasts if pair.before.exists and not pair.after.exists]:
        said.append(f"Without {literal(lost[0])}, a refit has no estimate at all.")
        found.add(ESTIMATE)
    return _Answer(
        "Does it rest on a few observations?",
        "how some unusual observations are treated",
        "check the listed outliers and farthest rows against your source",
        found,
        list(review.flags[review.flags.index.isin(_ABOUT_ROWS)]),
        " ".join(filter(None, said)),
    )


def _significance(rows: Sequence[Coefficient]) -> str:
    tested = [row for row in rows if not np.isnan(row.p_value)]
    yes, no = (
        [row.label for row in tested if (row.p_value < LEVEL) == own] for own in (True, False)
    )
    if not (yes and no):
        which = "all" if yes else "none"
        some = "of them" if len(tested) == len(rows) else f"of the {len(tested)} with an interval"
        return f"It is significant at {LEVEL:.0%} by {which} {some}."
    if len(yes) < len(no):
        return f"It is significant at {LEVEL:.0%} only by {_named(yes)}."
    return f"It is significant at {LEVEL:.0%} by {len(yes)} of them, but not by {_named(no)}."


def _named(labels: list[str]) -> str:
    return series(label.replace(WINSORISED, "winsorised LS") for label in labels)


def _on_units(review: Review, see: Callable[..., str]) -> _Answer:
    found, unit = review.robustness, literal(review.result._sample.units.labels.name)
    own, *others = reversed(found.ranges)
    changed, said = _one_range(found.own, own, unit, see)
    for overturn in review.overturns:
        count = len(overturn.units)
        alone = Coefficient("", "", overturn.estimate, p_value=overturn.p_value)
        shown = changes(found.own, alone) - {SIZE, NOISE} if count == 1 else set()
        if count > 1 or not shown <= changed:
            some = f"a group of {count:,} of the {len(own.moves):,} units"
            who = f"{unit} {literal(overturn.units[0])}" if count == 1 else some
            said.append(f"Its {overturn.change} changes without {who}{see('fewest')}.")
        changed |= shown
    by_ls, words = _one_range(found.methods[0], others[0], unit, see) if others else (set(), [])
    if by_ls - _SLIGHT:
        said += words
    return _Answer(
        "Does it rest on one unit?",
        "a single unit",
        "report the estimate with and without the unit that is named",
        changed,
        [] if changed - _SLIGHT else list(review.flags[review.flags.index == "one_unit"]),
        " ".join(said),
        frozenset(by_ls - _SLIGHT),
    )


def _one_range(
    whole: Coefficient, found: UnitRange, unit: str, see: Callable[..., str]
) -> tuple[set[str], list[str]]:
    changed = set().union(*(changes(whole, end, LARGE_MOVE) for end in found.ends))
    said = []
    if found.ends:
        low, high = (
            f"{_with_p(end, whole)} without {unit} {literal(name)}"
            for end, name in zip(found.ends, found.units, strict=True)
        )
        tried = "" if found.refits is None else f" Only {found.refits} units were refitted."
        said.append(f"{found.method} runs from {low} to {high}{see('methods')}.{tried}")
    if found.lost:
        changed.add(ESTIMATE)
        names = ", ".join(map(literal, found.lost[:_MOST_NAMED]))
        said.append(f"{found.method} has no estimate without {unit} {names}.")
    return changed, said


def _on_c(review: Review) -> list[_Answer]:
    result, curve = review.result, review.result.tuning_curve
    if curve is None or result.c is None:
        return []
    path = over_c(result, review.term)[list(NUMBERS)]
    rows = {c: Coefficient(f"c = {c:g}", result.method, *row) for c, row in path.iterrows()}
    own = rows[result.c]
    admitted = [c for c in rows if c == result.c or curve["admissible"].get(c, False)]
    found = set().union(*(_clear_changes(own, rows[c]) for c in admitted))
    low, high = (rows[end(admitted, key=lambda c: rows[c].estimate)] for end in (min, max))
    said = f"Of the values that were tried, the estimator admits only {own.label}."
    if len(admitted) > 1:
        said = (
            f"Among the values that the estimator admits, it runs from {_with_p(low, own)} at "
            f"{low.label} to {_with_p(high, own)} at {high.label}."
        )
    if beyond := [c for c in rows if _clear_changes(own, rows[c]) - found - _SLIGHT]:
        nearest = rows[min(beyond, key=lambda c: abs(c - (result.c or 0)))]
        said += f" But at {nearest.label}, which it rules out, it is {_with_p(nearest, own)}."
    question = "Does it depend on the tuning constant c?"
    flags = list(review.flags[review.flags.index == "choice_of_c"])
    step = "report the range of estimates over c"
    return [_Answer(question, "the tuning constant c", step, found, flags, said)]


def _with_p(row: Coefficient, other: Coefficient) -> str:
    """The estimate, with its p-value if that is on the other side of the level."""
    p = p_value(row.p_value)
    shown = f" (p {'< 0.001' if p.startswith('<') else f'= {p}'})"
    return f"{row.estimate:.3g}" + shown * (SIGNIFICANCE in changes(row, other))


def verdict(result: Results, ols: Results) -> list[str]:
    """The opening for the first term, as released notebooks ask for it. It refits `ols` itself."""
    return opening(Review(result))


def differences(robust: Results, ols: Results) -> str:
    """For released notebooks: the significant coefficients that differ most from least squares."""
    shares = (robust.params - ols.params).abs() / ols.params.abs()
    matters = ((robust.pvalues < LEVEL) | (ols.pvalues < LEVEL)) & watched_terms(robust._sample)
    if not matters.any():
        return "No coefficient is significant in either fit."
    large = shares[matters & (shares > LARGE_SHARE)].nlargest(_MOST_NAMED)
    if large.empty:
        return f"No significant coefficient differs from that of OLS by over {LARGE_SHARE:.0%}."
    moves = series(
        f"{literal(term)} from {ols.params[term]:.3g} to {robust.params[term]:.3g}"
        for term in large.index
    )
    return f"The largest changes from OLS to the {robust.method} fit, in proportion, take {moves}."
