"""The parts of the book that follow from the code: parameters, the command line, the buttons."""

import json
import re
from pathlib import Path

import yaml

from robust_fe.publishing import BuildError
from robust_fe.publishing.parameters import declared
from robust_fe.publishing.sources import notebooks_in

Repository = tuple[str, str]  # its address and its branch


def fill_in(staged: Path, root: Path, usage: str) -> None:
    """Replace each `<!-- generated: … -->` in the staged pages."""
    generated = {
        "parameters": "\n\n".join(map(_parameter_table, notebooks_in(root))),
        "usage": usage,
    }
    for page in (staged / "book").glob("*.md"):
        text = page.read_text(encoding="utf-8")
        filled = re.sub(r"<!-- generated: (\w+) -->", lambda found: generated[found[1]], text)
        page.write_text(filled, encoding="utf-8")


def check_repository(repository: Repository) -> None:
    if not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+/?", repository[0]):
        raise BuildError("--repository must have the form https://github.com/OWNER/NAME.")


def add_buttons(staged: Path, repository: Repository) -> None:
    """Link each page to its source, and each notebook to Binder."""
    path = staged / "_config.yml"
    config = yaml.safe_load(path.read_text(encoding="utf-8"))
    config["sphinx"]["config"]["html_theme_options"] |= {
        "repository_url": repository[0].rstrip("/").removesuffix(".git"),
        "repository_branch": repository[1],
        "use_repository_button": True,
        "use_source_button": True,
        "launch_buttons": {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
    }
    path.write_text(yaml.safe_dump(config), encoding="utf-8")


def _parameter_table(notebook: Path) -> str:
    cells = json.loads(notebook.read_bytes())["cells"]
    source = "".join(
        "".join(cell["source"])
        for cell in cells
        if "parameters" in cell["metadata"].get("tags", ())
    )
    lines = [f"## {notebook.name}", "", f"[](../notebooks/{notebook.name})", ""]
    lines += ["| Parameter | Default | Meaning |", "| --- | --- | --- |"]
    for name, default in declared(notebook).items():
        # Its comment is at the end of its line, or else on the line above.
        found = re.search(rf"^(?:# (.*)\n)?{name} = .*?(?:  # (.*))?$", source, re.MULTILINE)
        meaning = found and (found[2] or found[1])
        lines.append(f"| `{name}` | `{default!r}` | {meaning or ''} |")
    return "\n".join(lines)
