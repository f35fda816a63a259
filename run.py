"""`make book` and `make test` for those without make: `py run.py book`, `py run.py test`.

Each first sets up .venv, as does `setup` alone. Further arguments go to robust-fe book or pytest.
"""

from __future__ import annotations  # so that an older Python gets as far as the message

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PINS = ["--constraint", "constraints.txt"]
PROJECT = ["--editable", ".[book,dask,dev]"]
COMMANDS = {"book": ["robust_fe", "book"], "test": ["pytest"], "setup": []}
UNPINNED = (
    "The pinned versions could not be installed; usually one has no wheel for this platform or "
    "Python. Installing unpinned versions instead: last digits may differ from the book's."
)


def set_up(root: Path) -> str:
    """Returns the environment's interpreter."""
    environment = root / ".venv"
    python = str(environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    ready, sources = environment / ".ready", [root / "pyproject.toml", root / "constraints.txt"]
    if ready.exists() and all(path.stat().st_mtime <= ready.stat().st_mtime for path in sources):
        return python
    print("Setting up .venv, which takes a few minutes.", file=sys.stderr, flush=True)
    subprocess.run([sys.executable, "-m", "venv", str(environment)], check=True)
    install = [python, "-m", "pip", "install", "--quiet"]
    # Wheels only: compiling a pinned SciPy or pyarrow would take an hour, and then often fail.
    if subprocess.run([*install, "--only-binary", ":all:", *PINS, *PROJECT], cwd=root).returncode:
        print(UNPINNED, file=sys.stderr, flush=True)
        subprocess.run([*install, "--prefer-binary", *PROJECT], cwd=root, check=True)
    ready.touch()
    return python


def main(arguments: list[str]) -> int | str:
    if sys.version_info < (3, 11):  # noqa: UP036
        return "robust-fe needs Python 3.11 or later. With make, name one: make PYTHON=python3.12"
    if not arguments or arguments[0] not in COMMANDS:
        return __doc__
    try:
        python = set_up(ROOT)
    except subprocess.CalledProcessError:
        return "Could not set up .venv; the reason is above."
    if not (command := COMMANDS[arguments[0]]):
        return 0
    return subprocess.run([python, "-m", *command, *arguments[1:]], cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
