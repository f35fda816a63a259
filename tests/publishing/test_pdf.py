"""The PDF's LaTeX, from a book of one small chapter, and the reading of TeX's log. Needs no TeX."""

import re
import shutil
from base64 import b64encode
from io import BytesIO
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from robust_fe.publishing import BuildError, references
from robust_fe.publishing.build import build_book
from robust_fe.publishing.pdf import cells, making, tables, xelatex
from robust_fe.tables.table import Table

ROOT = Path(__file__).parents[2]
TOC = """format: jb-book
root: book/index
parts:
- {caption: Learn, chapters: [file: notebooks/a]}
- {caption: Reference, chapters: [file: book/methods, file: book/speed]}
"""


def code(source, *tags, html=None):
    data = {"text/html": html, "text/plain": "plain stand-in"}
    outputs = [new_output("display_data", data)] if html else []
    return new_code_cell(source, metadata={"tags": list(tags)}, outputs=outputs)


def picture(shade):
    Image.new("L", (2, 2), shade).save(file := BytesIO(), "webp")
    return f'<img src="data:image/webp;base64,{b64encode(file.getvalue()).decode()}">'


def latex_of(folder, *own_cells):
    staged = folder / "a book"
    shutil.copytree(ROOT / "book" / "print", staged / "book" / "print")
    (staged / "notebooks").mkdir()
    extensions = "[jupyter_book, myst_nb, sphinx_book_theme, sphinx_comments, sphinx_external_toc]"
    config = (
        f'execute: {{execute_notebooks: "off"}}\nsphinx: {{config: {{extensions: {extensions}}}}}'
    )
    (staged / "_config.yml").write_text(config)
    (staged / "_toc.yml").write_text(TOC)
    for name in ("index", "methods", "speed"):
        (staged / "book" / f"{name}.md").write_text(f"# On {name}\n")
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    chapter = new_notebook(
        cells=[new_markdown_cell("# 3. Losses"), *own_cells], metadata={"kernelspec": kernel}
    )
    labels = {label: "a" for cell in own_cells for label in references.labels(cell.source)}
    references.link_notebook(chapter, labels, "a.ipynb")
    nbformat.write(chapter, staged / "notebooks" / "a.ipynb")
    latex = making.write_latex(staged, folder / "print", "https://site.example")
    return latex.read_text(encoding="utf-8").partition(r"\begin{document}")[2]


@pytest.fixture(scope="module")
def latex(tmp_path_factory):
    table = Table(pd.DataFrame({"R&D ν": ["1.5"]}, ["50%"]), "Table 3.1. Costs.", name="costs")
    frames = "".join(
        f'<figure data-value="c = {k}">{picture(50 * k)}<figcaption>Frame {k}</figcaption></figure>'
        for k in range(5)
    )
    return latex_of(
        tmp_path_factory.mktemp("pdf"),
        new_markdown_cell("$$\nx = 1 \\tag{3.1}\n$$\n\nBy equation (3.1) and Table 3.1."),
        new_markdown_cell("See [Methods](../book/methods.md) and [Speed](../book/speed.md)."),
        new_markdown_cell("<details><summary>Show the proof</summary>\n\nPlainly.\n\n</details>"),
        code("shown"),
        code('folded("Table 3.1. Costs.")', "hide-input", html=table.as_html()),
        code("folded", "hide-input", html=f'<div class="live">{picture(1)}</div>'),
        new_markdown_cell("**Figure 3.1.** A live one."),
        code("folded", "remove-input", html=f'<div class="explorer">{frames}</div>'),
        new_markdown_cell("## Exercises\n\n**1.** Why?"),
        new_markdown_cell(
            "<details><summary>Show the solution</summary>\n\nBecause.\n\n</details>"
        ),
        new_markdown_cell("**2.** Compute."),
        code("# Solution\nworked\nsay(\n    'spoken'\n)", "solution", "hide-cell"),
    )


def test_the_book_keeps_its_own_numbers_and_order(latex):
    assert re.findall(r"\\(?:part|bookchapter|chapter)(\{.*)", latex) == [
        *("{}{}{Preface}", "{Learn}", "{Chapter}{3}{Losses}"),
        *("{Reference}", "{Appendix}{A}{On methods}", "{}{}{Solutions}"),
    ]
    assert re.search(r"\\bookequation\{\\tag\{3\.1\}\}\{x = 1\}\{[^\n]*a:equation-3-1", latex)
    assert r"\caption" not in latex


def test_solutions_move_to_the_back_and_proofs_stay(latex):
    chapters, _, back = latex.partition("{Solutions}")
    assert re.search(r"\{bookfold\}\{Proof\}.*Plainly", chapters, re.DOTALL)
    assert not re.search("Because|worked", chapters)
    assert re.search(r"\{3\.1\}.*Because.*\{3\.2\}.*worked", back, re.DOTALL)
    for command, part in [("exercise", chapters), ("solvedat", chapters), ("solution", back)]:
        assert re.findall(rf"\\book{command}\{{notebooks/a:(\d)", part) == ["1", "2"]


def test_only_code_that_the_site_shows_is_printed(latex):
    assert "shown" in latex
    assert not re.search("folded|spoken|plain stand", latex)
    assert cells.without_sentences("%time x\nsay(1)") == "%time x\nsay(1)"


def test_html_outputs_become_tables_and_pictures(latex):
    table = re.search(r"\\begin\{booktable\}.*\\end\{booktable\}", latex, re.DOTALL)[0]
    assert all(own in table for own in ("a:table-3-1", r"R\&D \booksymbol{ν}", r"50\%", "1.5"))
    assert "CSV" not in table
    assert re.search(r"a:figure-3-1\S*\s+\S+picture-\w+\S+\s+\\bookcaption.*A live one", latex)
    assert re.findall(r"Frame (\d)", latex) == ["0", "2", "4"]


def test_a_link_has_a_page_number_or_leads_to_the_site(latex):
    assert re.findall(r"\\bookpage\{\\detokenize\{([^}]*)", latex) == ["book/methods::doc"]
    assert re.search(r"href\{https://site.example/book/speed.html\}.*Speed\}+ \(online\)", latex)


def test_what_cannot_be_printed_fails_the_build_and_is_named(tmp_path):
    with pytest.raises(BuildError) as caught:
        latex_of(
            tmp_path,
            code("film", html="<div><video></video></div>"),
            new_markdown_cell("A <kbd>key</kbd>."),
            code("chart", html='<div id="drawn-by-a-script"></div>'),
            code("orphan", "solution"),
        )
    for cause in ("<video>", "<kbd>", "drawn-by-a-script", "follows no exercise"):
        assert re.search(rf"a\.ipynb.*{cause}", str(caught.value))


@pytest.mark.parametrize("count", [2, 9, 30])
@pytest.mark.parametrize("words", [1, 2, 60])
def test_any_table_fits_the_text_and_no_word_is_cut(count, words):
    row = {place: tables.Cell(lines=[[3.0] * words]) for place in range(count)}
    size, widths = tables.layout([], [row], count)
    assert min(widths) >= 3
    assert size * (sum(widths) + 0.9 * (count - 1)) <= 455.001


def test_missing_tools_are_named_before_anything_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BuildError, match=r"(?s)cannot find xelatex.*apt-get install texlive-xetex"):
        build_book(ROOT, tmp_path / "site", {}, pdf=True)
    assert not list(tmp_path.iterdir())


LOG = r"""Book page: book/first.md
Book page: notebooks/a.ipynb
Missing character: There is no 漢 (U+6F22) in font [DejaVuSans.ttf]/OT:script=latn;!
Book page: notebooks/b.ipynb
LaTeX Warning: Hyper reference `notebooks/a:gone' on page 7 undefined on input line 9.
! Undefined control sequence.
l.12 \(\nonsense
                 \) and so on
Here is how much of TeX's memory you used:
"""


def test_the_log_is_read_for_gaps_and_errors_with_their_pages():
    glyph, reference = xelatex.faults(LOG)
    assert re.fullmatch(r"notebooks/a.ipynb: Missing .*漢.* font DejaVuSans.ttf", glyph)
    assert re.fullmatch(r"notebooks/b.ipynb: .*a:gone.*undefined", reference)
    error = xelatex.first_error(LOG)
    assert error.startswith("notebooks/b.ipynb: Undefined control sequence.")
    assert r"\nonsense" in error
    assert "memory" not in error
