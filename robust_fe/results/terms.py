"""Finding the terms that a user names."""

import re
from collections.abc import Iterable, Sequence

from robust_fe.errors import unknown_name
from robust_fe.panel.sample import Sample
from robust_fe.results.aggregation import combinations

Terms = str | Iterable[str]


def chosen_terms(given: Terms, known: Sequence[str], dropped: Sequence[str] = ()) -> list[str]:
    """The `known` terms that `given` names, each once.

    Spaces and backticks need not match, and a factor with a single dummy stands for that dummy.
    """
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not names:
        raise ValueError("terms is empty. Name at least one term, or leave it out for them all.")
    return list(dict.fromkeys(_term(name, known, dropped) for name in names))


def fitted_terms(given: Terms, sample: Sample) -> list[str]:
    """The same among a sample's terms and averages, with the reason if the fit dropped one."""
    return chosen_terms(given, combinations(sample).names, sample.recipe.regressors.names)


def _term(name: object, known: Sequence[str], dropped: Sequence[str]) -> str:
    if not isinstance(name, str):
        raise TypeError(
            f"A term is named by text, as in {known[0]!r}, and not by a value of type "
            f"{type(name).__name__}."
        )
    if name in known:
        return name
    if len(alike := [term for term in known if _bare(term) == _bare(name)]) == 1:
        return alike[0]
    starts = (f"{_bare(name)}[", f"C({_bare(name)})[")
    dummies = [term for term in known if _bare(term).startswith(starts) and ":" not in term]
    if len(dummies) == 1:  # a column of "yes" and "no"
        return dummies[0]
    if not alike and _bare(name) in map(_bare, dropped):
        raise ValueError(
            f"{name!r} has no coefficient: the effects absorb it, or it repeats other terms. "
            "Choose another term, or change the formula."
        )
    raise ValueError(unknown_name("term", name, known))


def _bare(name: str) -> str:
    return re.sub(r"[\s`]", "", name)
