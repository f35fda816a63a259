"""What parameters a notebook declares, and which notebooks a `-p` reaches."""

import ast
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from robust_fe.errors import unknown_name
from robust_fe.lists import is_bracketed, split_list, unquoted
from robust_fe.publishing import BuildError

Parameters = dict[str, Any]


def declared(notebook: Path) -> Parameters:
    """The defaults in the notebook's cell tagged `parameters`."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
    except (ValueError, KeyError):
        raise BuildError(f"{notebook.name} is not a valid notebook file.") from None
    for number, cell in enumerate(cells, start=1):
        if "parameters" in cell["metadata"].get("tags", ()):
            try:
                return dict(map(_assignment, ast.parse("".join(cell["source"])).body))
            except (SyntaxError, ValueError):
                raise BuildError(
                    f"{notebook.name}, cell {number}: a parameters cell may hold only lines of "
                    "the form name = literal."
                ) from None
    return {}


def route(notebooks: Sequence[Path], given: Mapping[str, str]) -> dict[Path, Parameters]:
    """For each notebook, the given parameters that it declares and that differ from its own."""
    defaults = {notebook: declared(notebook) for notebook in notebooks}
    names = sorted({name for own in defaults.values() for name in own})
    for name in given:
        if name not in names:
            raise BuildError(f"No notebook declares it. {unknown_name('parameter', name, names)}")
    return {
        notebook: {
            name: value
            for name, text in given.items()
            if name in own and (value := _read(name, text, own[name])) != own[name]
        }
        for notebook, own in defaults.items()
    }


def _assignment(statement: ast.stmt) -> tuple[str, Any]:
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)], value=value):
            return name, ast.literal_eval(value)
    raise ValueError


def _read(name: str, text: str, default: Any) -> Any:
    """Text from the command line, as a value of the default's kind."""
    try:
        return _like(default, text)
    except ValueError:
        raise BuildError(
            f"Cannot read {text!r} as the parameter {name}. Give a value like its default, "
            f"{default!r}."
        ) from None


def _like(default: Any, text: str) -> Any:
    if isinstance(default, list):
        return [_entry_like(default[0] if default else "", own) for own in split_list(text)]
    if isinstance(default, bool):
        return bool(["false", "true"].index(text.lower()))
    if default is None:
        return None if text == "None" else text
    return type(default)(text)


def _entry_like(example: Any, entry: str) -> Any:
    if isinstance(example, list) and not is_bracketed(entry):
        raise ValueError
    return _like(example, unquoted(entry))
