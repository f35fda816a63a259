"""The parts of the book that follow from its sources: parameters, commands and the glossary."""

import json
import re
from pathlib import Path

from robust_fe.publishing.glossary import glossary
from robust_fe.publishing.parameters import declared
from robust_fe.publishing.sources import notebooks_in


def filled_in(page: str, root: Path, usage: str) -> str:
    """The page with each `<!-- generated: … -->` replaced."""

    def generated(found: re.Match[str]) -> str:
        if found[1] == "glossary":
            return glossary(root)
        tables = map(_parameter_table, notebooks_in(root))
        return usage if found[1] == "usage" else "\n\n".join(tables)

    return re.sub(r"<!-- generated: (usage|parameters|glossary) -->", generated, page)


def _parameter_table(notebook: Path) -> str:
    cells = json.loads(notebook.read_bytes())["cells"]
    source = "".join(
        "".join(cell["source"])
        for cell in cells
        if "parameters" in cell["metadata"].get("tags", ())
    )
    lines = [f"## {notebook.name}", "", f"[Open the chapter](../notebooks/{notebook.name})", ""]
    lines += ["| Parameter | Default | Meaning |", "| --- | --- | --- |"]
    for name, default in declared(notebook).items():
        # Its comment is at the end of its line, or else on the line above.
        found = re.search(rf"^(?:# (.*)\n)?{name} = .*?(?:  # (.*))?$", source, re.MULTILINE)
        meaning = found and (found[2] or found[1])
        lines.append(f"| `{name}` | `{default!r}` | {meaning or ''} |")
    return "\n".join(lines)
