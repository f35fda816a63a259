"""The part of a formula after '|', which names effects to absorb, and clusters written alike."""

import re
from collections.abc import Collection, Hashable
from typing import NamedTuple

from robust_fe.errors import DataError
from robust_fe.formula.tokens import QUOTED, split

_EXAMPLE = "as in 'y ~ x | firm + industry^year', with `backticks` around odd names"
# A '~' that follows a name, unlike Python's "not" in I(~x); or Stata's (x = z).
_EQUATION = re.compile(r"(?:\b(?!(?:and|or|not|if|else|in)\b)\w+|[])}])\s*~")
_STATA_STAGE = re.compile(r"(?<![\w)\]])\([\w\s.+]+=[\w\s.+]+\)")
_NAME = r"`([^`]+)`|(?!\d+$)([\w.]+)"
_WITH_SLOPES = re.compile(r"((?:`[^`]*`|[^[`])+)\[(.*)\]", re.DOTALL)


class Effect(NamedTuple):
    """A term after '|': `a^b`, `a[x, z]` with slopes too, or `a[[x]]` with slopes alone."""

    names: tuple[str, ...]  # the columns that it crosses
    slopes: tuple[str, ...] = ()  # the columns on which each level has its own coefficient
    has_constants: bool = True


def split_effects(formula: str) -> tuple[str, tuple[Effect, ...]]:
    """The formula without its effects, and those. Terms with the same levels become one."""
    _refuse_instruments(formula)
    model, *rest = split(formula, "|")
    if len(rest) > 1:
        raise DataError(
            "A formula takes one '|'. Instruments, which a second would add, are not offered."
        )
    effects: dict[frozenset[str], Effect] = {}
    for term in split(rest[0], "+") if rest else ():
        new = _effect(term.strip())
        old = effects.get(frozenset(new.names), new)
        slopes = tuple(dict.fromkeys(old.slopes + new.slopes))
        effects[frozenset(new.names)] = Effect(
            old.names, slopes, old.has_constants or new.has_constants
        )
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


def _effect(term: str) -> Effect:
    found = _WITH_SLOPES.fullmatch(term)
    crossed = split(found[1] if found else term, "^:")
    names = tuple(dict.fromkeys(_name(part.strip(), term) for part in crossed))
    if not found:
        return Effect(names)
    alone = re.fullmatch(r"\s*\[(.*)\]\s*", found[2], re.DOTALL)
    slopes = split(alone[1] if alone else found[2], ",")
    return Effect(names, tuple(_name(part.strip(), term) for part in slopes), not alone)


def _name(text: str, term: str) -> str:
    if found := re.fullmatch(_NAME, text):
        return found[1] or found[2]
    if "[" in term:
        raise DataError(
            f"Cannot read the effect {term!r}. Slopes go last, in brackets, as in state[year] or "
            "state^sector[year, year2]. Only names of columns may stand there, so first make a "
            "column of any square or logarithm."
        )
    raise DataError(f"Cannot read the effect {text!r}. After '|', name columns, {_EXAMPLE}.")
