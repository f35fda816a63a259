"""The library's errors and warnings."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral

from robust_fe.printing import printable


class DataError(ValueError):
    """The data cannot support what was asked; the message names the cause and the remedy."""

    def __str__(self) -> str:
        return printable(super().__str__())


class DataWarning(UserWarning):
    """A result was computed, but something in the data limits what it means."""


class ConvergenceWarning(UserWarning):
    """An iteration stopped before it had settled."""


def unknown_name(kind: str, given: object, valid: Iterable[object]) -> str:
    """Say that `given` is no known `kind`, and point to the nearest name that is."""
    names = [str(name) for name in valid]
    by_lower_case = {name.strip().lower(): name for name in names}
    nearest = get_close_matches(str(given).strip().lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    return f"Unknown {kind} {given!r}.{hint} Choose from: {listed(names, most=15) or 'nothing'}."


def check_count(
    name: str, value: object, least: int, most: int | None = None, why: str = ""
) -> None:
    """Refuse anything but a whole number in the range."""
    if isinstance(value, Integral) and least <= int(value) <= (
        int(value) if most is None else most
    ):
        return
    span = f"{least} or more" if most is None else f"from {least} to {most}"
    reason = f": {why}" if why else ""
    raise ValueError(f"{name} must be a whole number, {span}, not {value!r}{reason}.")


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few items, for a message."""
    names = [repr(item) if isinstance(item, str) else str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 row" and "2 rows"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
