"""The part of a formula after '|', which names effects to absorb, and clusters written alike."""

import re
from collections.abc import Collection, Hashable

from robust_fe.errors import DataError
from robust_fe.formula.tokens import QUOTED, split

_EXAMPLE = "as in 'y ~ x | firm + industry^year', with `backticks` around odd names"
# A '~' that follows a name, unlike Python's "not" in I(~x); or Stata's (x = z).
_EQUATION = re.compile(r"(?:\b(?!(?:and|or|not|if|else|in)\b)\w+|[])}])\s*~")
_STATA_STAGE = re.compile(r"(?<![\w)\]])\([\w\s.+]+=[\w\s.+]+\)")


def split_effects(formula: str) -> tuple[str, tuple[tuple[str, ...], ...]]:
    """The formula without its effects; and for each effect, the columns that it crosses."""
    _refuse_instruments(formula)
    model, *rest = split(formula, "|")
    if len(rest) > 1:
        raise DataError(
            "A formula takes one '|'. Instruments, which a second would add, are not offered."
        )
    effects: dict[frozenset[str], tuple[str, ...]] = {}
    for term in split(rest[0], "+") if rest else ():
        names = tuple(dict.fromkeys(_name(part.strip()) for part in split(term, "^:")))
        effects.setdefault(frozenset(names), names)
    return model, tuple(effects.values())


def clusterings(cluster: Hashable, available: Collection[object]) -> list[tuple[Hashable, ...]]:
    """For each way of clustering in "firm + industry^year", the columns that it crosses.

    A column that has that very name is taken as it is.
    """

    def parts(text: str, separators: str) -> list[str]:
        if text in available:
            return [text]
        return [
            part.strip() for part in re.split(rf"[{separators}](?=(?:[^`]*`[^`]*`)*[^`]*$)", text)
        ]

    if not isinstance(cluster, str) or cluster in available:
        return [(cluster,)]
    crossed = tuple(name.strip() for name in cluster.split("^"))
    if all(name in available for name in crossed):  # whatever signs their names hold
        return [crossed]
    return [
        tuple(name.strip("`") for name in parts(way, ":^"))
        for way in parts(cluster.strip().removeprefix("~"), "+")
    ]


def _refuse_instruments(formula: str) -> None:
    """fixest writes a first stage as `| x ~ z`, and linearmodels as `[x ~ z]`."""
    plain = re.sub(QUOTED, "name", formula)
    if len(_EQUATION.findall(plain)) > 1 or _STATA_STAGE.search(plain):
        raise DataError(
            f"The formula {formula!r} has a first stage. Instruments are not offered: every method "
            "here takes the regressors as exogenous. For two-stage least squares, use pyfixest or "
            "linearmodels."
        )


def _name(text: str) -> str:
    if found := re.fullmatch(r"`([^`]+)`|(?!\d+$)([\w.]+)", text):
        return found[1] or found[2]
    if found := re.fullmatch(r"([\w.]+)\[+([\w.]+)\]+", text):
        remedy = f"For a slope for each level, write C({found[1]}):{found[2]} before the '|'."
    else:
        remedy = f"After '|', name columns, {_EXAMPLE}."
    raise DataError(f"Cannot read the effect {text!r}. {remedy}")
