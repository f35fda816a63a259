"""A line's style means the same in every figure: dashed is the truth, and dotted is a guide."""

import ast
import json
import re
from itertools import pairwise
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
MODULES = [
    path
    for folder in ("plots", "display")
    for path in sorted((ROOT / "robust_fe" / folder).rglob("*.py"))
    if path.name != "style.py"
]
# Matplotlib's spellings of a broken line, alone or with a colour and a marker.
BROKEN = re.compile(r"(C\d|[a-zA-Z.^*+<>]){0,2}(--|-\.|:)[a-zA-Z.^*+<>]{0,2}|dashed|dotted|dashdot")
DRAWS = re.compile(r"\.(plot|errorbar|step|ax[hv]?line|[hv]lines)\(")
WORDS = {"dashed": "TRUTH", "dotted": "GUIDE"}


def cells(notebook):
    found = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    return [cell | {"source": "".join(cell["source"])} for cell in found]


def drawing_code():
    sources = [(path.name, path.read_text(encoding="utf-8")) for path in MODULES]
    for path in NOTEBOOKS:
        sources += [(path.name, own["source"]) for own in cells(path) if own["cell_type"] == "code"]
    return [(name, ast.parse(source)) for name, source in sources if DRAWS.search(source)]


def is_own_style(node):
    if isinstance(node, ast.keyword) and node.arg in ("ls", "linestyle", "linestyles", "dashes"):
        return ast.unparse(node.value) not in ("''", "'none'")
    return isinstance(node, ast.Constant) and bool(BROKEN.fullmatch(str(node.value)))


def test_broken_lines_come_from_the_named_styles_alone():
    found = [
        f"{name}: {ast.unparse(node)}"
        for name, tree in drawing_code()
        for node in ast.walk(tree)
        if is_own_style(node)
    ]
    assert found == []


def test_a_line_at_a_fixed_value_is_the_truth_or_a_guide():
    """An estimate is computed, so a line whose place is typed in cannot be one."""
    fixed = [
        f"{name}: {text}"
        for name, tree in drawing_code()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        and re.match(r"\S+\.(ax[hv]line\(|axline\(.*slope=)-?[\d.]+[,)]", text := ast.unparse(node))
    ]
    assert fixed
    assert [line for line in fixed if not re.search(r"\*\*(TRUTH|GUIDE)", line)] == []


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_captions_and_alt_texts_name_only_styles_that_are_drawn(notebook):
    found = cells(notebook)
    for cell, following in pairwise(found):
        if cell["cell_type"] != "code" or not following["source"].startswith("**Figure"):
            continue
        caption = following["source"].split("\n\n")[0]
        words = f"{caption} {cell['metadata'].get('mystnb')}".lower()
        if DRAWS.search(cell["source"]):
            for word, style in WORDS.items():
                assert word not in words or f"**{style}" in cell["source"], caption
        else:  # the library's plots are of real data, whose truth nobody knows
            assert "dashed" not in words or "live." in cell["source"], caption


def test_the_live_figures_break_a_line_for_the_truth_and_for_guides_alone():
    folder = ROOT / "book" / "_static" / "live"
    text = "".join(path.read_text(encoding="utf-8") for path in sorted(folder.iterdir()))
    assert re.findall(r"\.(\w+) \{[^}]*dasharray", text) == ["truth", "guide"]
    assert text.count("dasharray") == 2
