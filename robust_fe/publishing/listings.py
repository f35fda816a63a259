"""A source file as a page of the site, which a browser shows and does not download."""

from collections.abc import Mapping
from pathlib import Path

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from robust_fe.publishing.source_links import listing_of

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>robust_fe/{name}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="{top}_static/reading/scrolling.css">
<script defer src="{top}_static/reading/scrolling.js"></script>
<style>
:root {{ color-scheme: light dark; }}
html {{ color: CanvasText; background: Canvas; }}
body {{ max-width: 56rem; margin: 1rem auto; padding: 0 1rem; font-family: sans-serif; }}
h1 {{ font-size: 1.2rem; overflow-wrap: anywhere; }}
pre {{ padding: 1rem; overflow-x: auto; }}
{light}
@media (prefers-color-scheme: dark) {{
{dark}
}}
</style>
</head>
<body>
<nav><a href="{top}index.html">The book</a></nav>
<main>
<h1>robust_fe/{name}</h1>
{code}</main>
</body>
</html>
"""


def write_listings(files: Mapping[str, str], site: Path) -> None:
    """`files` holds each text by its path within the package."""
    light, dark = (
        HtmlFormatter(style=style).get_style_defs(".highlight")
        for style in ("a11y-high-contrast-light", "a11y-high-contrast-dark")  # as in the chapters
    )
    for name, text in files.items():
        listing = listing_of(name)
        top = "../" * len(listing.parent.parts)
        code = highlight(text, PythonLexer(), HtmlFormatter())
        page = _PAGE.format(name=name, top=top, code=code, light=light, dark=dark)
        (site / listing).parent.mkdir(parents=True, exist_ok=True)
        (site / listing).write_text(page, encoding="utf-8")
