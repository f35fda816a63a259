"""The Python examples in the docs."""

import re
from pathlib import Path

PAGES = [
    "README.md",
    *(f"book/{name}.md" for name in ("checks", "formulas", "library", "methods", "simulating")),
]


def examples(page, with_plots=True):
    text = (Path(__file__).parent.parent / page).read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", text, re.S)
    return "\n".join(block for block in blocks if with_plots or "rfe.plots" not in block)
