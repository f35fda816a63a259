"""The build from start to finish."""

import shutil
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from robust_fe.atomic_write import write_whole
from robust_fe.publishing import cache, output, reference, sources
from robust_fe.publishing.execution import execute
from robust_fe.publishing.parameters import route
from robust_fe.publishing.typesetting import typeset


def build_book(
    root: Path,
    out: Path,
    given: Mapping[str, str],
    repository: reference.Repository | None = None,
    usage: str = "",
) -> Path:
    """Build the book under `root` into `out`, which changes only if everything succeeds."""
    out = out.resolve()
    plan = route(sources.notebooks_in(root), given)
    output.check_replaceable(out)
    if repository is not None:
        reference.check_repository(repository)
    # Beside the book, so that the finished site can be renamed into place.
    workshop = out.with_name(f".{out.name}-cache")
    workshop.mkdir(parents=True, exist_ok=True)
    library = cache.library_digest(sources.PACKAGE)
    simulations = cache.simulation_folder(workshop, library)
    steps = len(plan) + 1

    with TemporaryDirectory(dir=workshop, prefix=".staging-") as folder:
        staged = Path(folder) / "sources"
        sources.copy_prose(root, staged)
        reference.fill_in(staged, root, usage)
        if repository is not None:
            reference.add_buttons(staged, repository)
        (staged / "notebooks").mkdir()
        for step, (notebook, parameters) in enumerate(plan.items(), start=1):
            run = cache.entry(workshop, notebook, parameters, library)
            if run.exists():
                _say(f"[{step}/{steps}] {notebook.name}: unchanged, not run again")
            else:
                settings = "".join(f", {name}={value!r}" for name, value in parameters.items())
                _say(f"[{step}/{steps}] {notebook.name}: running{settings}")
                start = time.monotonic()
                executed = execute(notebook, parameters, simulations)
                run.parent.mkdir(exist_ok=True)
                write_whole(run, nbformat.writes(executed).encode())
                _say(f"  done in {time.monotonic() - start:.0f} s")
            cache.mark_used(run)
            shutil.copyfile(run, staged / "notebooks" / notebook.name)
        _say(f"[{steps}/{steps}] Jupyter Book: setting the pages")
        output.install(typeset(staged), out, retired=Path(folder) / "previous")
    return out / "index.html"


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
