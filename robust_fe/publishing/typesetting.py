"""Jupyter Book's part of the build, with every warning an error."""

import os
import re
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import nbformat

from robust_fe.publishing import BuildError
from robust_fe.publishing.execution import name_cell, without_colours

_JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"
# MyST-NB reports line L of cell C as line 10000 C + L.
_LINES_PER_CELL = 10_000


def typeset(staged: Path) -> Path:
    """Build the sources in `staged`; return the site's folder."""
    return run_jupyter_book(staged, staged / "_build" / "html" / "index.html").parent


def run_jupyter_book(staged: Path, product: Path, *further: str) -> Path:
    """Return `product`, the file that a build with these `further` options must write."""
    options = ["--warningiserror", "--keep-going", "--nitpick", "--quiet", *further]
    done = subprocess.run(
        [sys.executable, "-c", _JUPYTER_BOOK, "build", ".", *options],
        cwd=staged,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env={**os.environ, "PYTHONUTF8": "1", "PYTHONIOENCODING": "utf-8"},
        check=False,
    )
    if done.returncode == 0 and product.is_file():
        return product
    log = without_colours(done.stderr).replace(f"{staged}{os.sep}", "").splitlines()
    problems = [line for line in log if re.search(r"\b(WARNING|ERROR|CRITICAL):", line)]
    # After a crash, Sphinx names the cause before Jupyter Book prints its tracebacks.
    cause = list(takewhile(lambda line: not line.startswith("Traceback"), log))
    details = [_with_cell(line, staged) for line in problems] or (cause or log)[-15:]
    raise BuildError("Jupyter Book failed:\n" + "\n".join(details or [done.stdout]))


def _with_cell(line: str, staged: Path) -> str:
    found = re.match(r"(.+\.ipynb)(?:\.rst)?:(\d+): (.*)", line)
    if found is None or int(found[2]) < _LINES_PER_CELL:
        return line
    cells = nbformat.read(staged / found[1], as_version=4).cells
    return f"{name_cell(Path(found[1]), cells[int(found[2]) // _LINES_PER_CELL - 1])}: {found[3]}"
