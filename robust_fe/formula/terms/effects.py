"""The part of a formula after '|', which names effects to absorb."""

import re

from robust_fe.errors import DataError

_QUOTED = r"`[^`]*`|'[^']*'|\"[^\"]*\""
_EXAMPLE = "as in 'y ~ x | firm + industry^year', with `backticks` around odd names"


def split_effects(formula: str) -> tuple[str, tuple[tuple[str, ...], ...]]:
    """The formula without its effects; and for each effect, the columns that it crosses."""
    model, *rest = _split(formula, "|")
    if len(rest) > 1:
        raise DataError(
            "A formula takes one '|'. Instruments, which a second would add, are not offered."
        )
    effects: dict[frozenset[str], tuple[str, ...]] = {}
    for term in _split(rest[0], "+") if rest else ():
        names = tuple(dict.fromkeys(_name(part.strip()) for part in _split(term, "^:")))
        effects.setdefault(frozenset(names), names)
    return model, tuple(effects.values())


def _name(text: str) -> str:
    if found := re.fullmatch(r"`([^`]+)`|(?!\d+$)([\w.]+)", text):
        return found[1] or found[2]
    if found := re.fullmatch(r"([\w.]+)\[+([\w.]+)\]+", text):
        remedy = f"For a slope for each level, write C({found[1]}):{found[2]} before the '|'."
    elif "~" in text:
        remedy = "Instruments are not offered."
    else:
        remedy = f"After '|', name columns, {_EXAMPLE}."
    raise DataError(f"Cannot read the effect {text!r}. {remedy}")


def _split(text: str, separators: str) -> list[str]:
    """At each of those characters that is outside brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(rf"{_QUOTED}|.", text, flags=re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if depth == 0 and token in tuple(separators):
            parts.append("")
        else:
            parts[-1] += token
    return parts
