"""The committed project, installed as a user would install it, builds the book anywhere."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.install


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run(list(map(str, command)), cwd=cwd, env=environment, check=True)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_command_builds_the_book(source, tmp_path):
    # Older versions of pip refuse a git address without a host.
    address = "git+" + ROOT.as_uri().replace("file://", "file://localhost")
    if source == "wheel":  # by way of the source distribution, so that it is checked too
        run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, cwd=tmp_path)
        address = next(tmp_path.glob("*.whl")).as_uri()
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    tools = tmp_path / "env" / "bin"
    pins = ["--constraint", ROOT / "constraints.txt"]
    run(tools / "pip", "install", "--quiet", *pins, f"robust-fe[book] @ {address}", cwd=tmp_path)
    run(tools / "robust-fe", "book", "-p", "replications", "7", cwd=tmp_path)
    site = tmp_path / "_build" / "html"
    assert (site / "index.html").is_file()
    assert "Each of the 7 splits" in (site / "notebooks" / "gasoline.html").read_text()
