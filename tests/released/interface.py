"""What a user's program can rely on, in whichever version of the package is imported.

Run with the path of a release's `notebooks.zip`, it prints that release's `interface.json`.
"""

import ast
import contextlib
import importlib
import inspect
import io
import json
import re
import sys
import zipfile
from pathlib import Path

import robust_fe as rfe
from robust_fe import cli

GASOLINE = Path(rfe.__file__).parent / "datasets" / "gasoline.csv"


def resolve(dotted):
    found = rfe
    for part in dotted.split(".")[1:]:
        if inspect.ismodule(found) and not hasattr(found, part):
            importlib.import_module(f"{found.__name__}.{part}")
        found = getattr(found, part)
    return found


def arguments(thing):
    """Each argument's name, kind and default; None for what cannot be called."""
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    if not callable(thing) or is_error or thing is rfe.Results:  # only `fit` makes results
        return None
    return [
        [own.name, own.kind.name, None if own.default is own.empty else repr(own.default)]
        for own in inspect.signature(thing).parameters.values()
    ]


def flags(command):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", _printed(command, "--help"))))


def json_keys():
    printed = _printed("fit", str(GASOLINE), "lgaspcar ~ lrpmg", "--entity", "country", "--json")
    return sorted(set(re.findall(r'"(\w+)":', printed)))


def labels():
    """The names of the checks, and the columns of the tables that a fit returns."""
    data = rfe.datasets.gasoline().assign(size=lambda d: 1 + d["country"].str.len() % 2)
    # Between them, the two fits have every check.
    default, weighted = (
        rfe.fit("lgaspcar ~ lrpmg", data, entity="country", time="year", **options)
        for options in ({}, {"method": "tukey", "weights": "size"})
    )
    return {
        "checks": sorted({*default.checks().index, *weighted.checks().index}),
        "checks_columns": list(default.checks().columns),
        "outliers_columns": list(default.outliers().columns),
        "tidy_columns": list(default.tidy().columns),
    }


def _printed(*command):
    with contextlib.redirect_stdout(out := io.StringIO()), contextlib.suppress(SystemExit):
        cli.main(command)
    return out.getvalue()


def _names(notebooks):
    modules = [rfe, rfe.plots, rfe.simulation, rfe.paper, rfe.datasets]
    names = {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    names |= {f"robust_fe.Results.{name}" for name in dir(rfe.Results) if name[0] != "_"}
    names |= {f"robust_fe.tables.table.Table.as_{to}" for to in ("text", "html", "latex", "csv")}
    for notebook in zipfile.Path(notebooks).iterdir():
        cells = json.loads(notebook.read_bytes())["cells"]
        code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
        names |= _names_used(ast.parse("\n".join(code)))
    return sorted(names)


def _names_used(code):
    """What the code imports from the package, and what it takes from the modules so imported."""
    imported = {}
    for node in ast.walk(code):
        if isinstance(node, ast.ImportFrom):
            imported |= {own.asname or own.name: f"{node.module}.{own.name}" for own in node.names}
        elif isinstance(node, ast.Import):
            imported |= {own.asname or own.name: own.name for own in node.names}
    imported = {own: name for own, name in imported.items() if name.startswith("robust_fe")}
    names = set(imported.values())
    for node in ast.walk(code):
        if isinstance(node, ast.Attribute):
            first, *middle, last = ast.unparse(node).split(".")
            if first in imported and all(map(str.isidentifier, middle)):
                owner = ".".join([imported[first], *middle])
                if inspect.ismodule(resolve(owner)):
                    names.add(f"{owner}.{last}")
    return names - {"robust_fe"}


if __name__ == "__main__":
    parts = {
        "names": {name: arguments(resolve(name)) for name in _names(sys.argv[1])},
        "flags": {command: flags(command) for command in ("fit", "report", "book", "notebooks")},
        "choices": {"method": list(rfe.estimators.METHODS), "cov": list(rfe.covariance.KINDS)},
        "json": {"fit": json_keys()},
        "labels": labels(),
    }
    lines = (
        f' "{part}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in entries.items())
        for part, entries in parts.items()
    )
    print("{\n" + "\n },\n".join(lines) + "\n }\n}")
