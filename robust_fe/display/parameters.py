"""Checks on a notebook's parameters, made before any work starts."""

from collections.abc import Collection, Sequence
from typing import Any

import yaml

from robust_fe.errors import unknown_name


def as_list(given: Any) -> list[Any]:
    """A list, also from text such as "2,3" or one value: `papermill -p` can pass nothing else."""
    if isinstance(given, str):
        given = yaml.safe_load(given if given.lstrip().startswith("[") else f"[{given}]")
    items = list(given) if isinstance(given, list | tuple) else [given]
    if not items:
        raise ValueError("A list parameter is empty. Give it at least one entry.")
    return [item for place, item in enumerate(items) if item not in items[:place]]


def choices(name: str, given: str | Sequence[str], valid: Collection[str]) -> list[str]:
    for item in (items := as_list(given)):
        if item not in valid:
            raise ValueError(unknown_name(f"entry of {name}", item, valid))
    return items
