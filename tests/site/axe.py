"""axe-core, with all its default rules, on a page as it stands."""

import os
from functools import cache
from pathlib import Path

FOLDER = Path(os.environ.get("ROBUST_FE_AXE", Path(__file__).parents[2] / "_build/axe"))
# Details of the elements that pass take most of the time, and nobody reads them.
RUN = """async within => {
    const preload = location.protocol !== 'file:';  // which forbids a script to fetch style sheets
    const found = await axe.run(within ?? document, {resultTypes: ['violations'], preload});
    return found.violations.flatMap(rule => rule.nodes.map(
        node => `${rule.id}: ${node.target.join(' ')}: ${node.failureSummary}`));
}"""


@cache
def _script():
    path = FOLDER / "node_modules/axe-core/axe.min.js"
    assert path.is_file(), f"Run `npm install --prefix {FOLDER} axe-core`, or set ROBUST_FE_AXE."
    return path.read_text(encoding="utf-8")


def violations(page, within=None):
    """A line for each fault, so `assert violations(page) == []`. `within` is a CSS selector."""
    if not page.evaluate("() => 'axe' in window"):
        page.evaluate(f"() => {{ {_script()} }}")
    return page.evaluate(RUN, within)
