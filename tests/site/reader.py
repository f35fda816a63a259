"""Opening a page as a reader has it: with its formulas set, and here with its folds open."""

from pathlib import Path

PHONE = {"width": 360, "height": 800}
_LAYOUT = Path(__file__).with_name("layout.js").read_text(encoding="utf-8")
_UNFOLD = """async () => {
    await window.MathJax?.startup?.promise;
    document.querySelectorAll('article details').forEach(fold => fold.open = true);
    await Layout.settle();
}"""


def open_unfolded(page, url):
    page.goto(url)
    page.evaluate(f"() => {{ {_LAYOUT} }}")
    page.evaluate(_UNFOLD)


def settle(page):
    page.evaluate("Layout.settle()")
