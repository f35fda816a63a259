"""Outlines and the excerpts that they name, in a Sphinx project of one small chapter."""

import io
import re
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace

from robust_fe.publishing import BuildError
from robust_fe.publishing.extensions.slides.decks import compose
from robust_fe.publishing.extensions.slides.excerpts import Book
from robust_fe.publishing.lectures import Lecture, lectures

ROOT = Path(__file__).parents[2]
CHAPTER = r"""<article><section id="losses"><h1>3. Losses</h1><ul><li>a goal</li></ul>
<section id="idea"><h2>The idea<a href="#idea">#</a></h2>
<div id="definition-3-1"></div><div id="equation-3-1"></div>
<blockquote><p>A <a href="x.html" id="term">loss</a></p><div class="math">\[a\]</div>
<div class="math">\[b \tag{3.1}\]</div></blockquote>
<div id="figure-3-1"></div><figure><img src="../_images/a.png" alt="A chart"><figcaption>
<span class="caption-text"><strong>Figure 3.1.</strong> Its caption.</span></figcaption></figure>
<details><div class="cell_output"><p>A solution.</p></div></details>
<div class="cell_output"><p>It is 2.</p><p>That is all.</p></div>
<div id="table-3-1"></div><div class="robust-fe">
<table class="dataframe"><tr><td>7</td></tr></table>
<p class="table-note">Table 3.1. Its note. <a download>CSV</a> · <a download>LaTeX</a></p></div>
</section><section id="recap"><h2>Recap</h2><ul><li>one</li><li>two</li><li>three</li></ul>
<div class="cell_output"><p>Elsewhere.</p></div></section>
<section id="exercises"><h2>Exercises</h2><p><strong>1.</strong> Show that</p>
<div class="math">\[c\]</div><div class="cell">Its solution.</div><p><strong>2.</strong> Why?</p>
</section></section></article>"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def words(html):
    return " ".join(BeautifulSoup(html, "html.parser").get_text(" ").split())


@pytest.fixture
def slides_of(tmp_path):
    write(tmp_path / "site/notebooks/losses.html", CHAPTER)

    def slides(outline):
        write(tmp_path / "book/slides/lecture-1.md", outline)
        return compose(Lecture(1, "Title", ()), tmp_path, Book(tmp_path / "site")).slides

    return slides


@pytest.mark.parametrize(
    ("reference", "text", "caption", "anchor"),
    [
        ("equation (3.1)", r"\[b \tag{3.1}\]", "", "equation-3-1"),
        ("Definition 3.1", r"A loss \[a\] \[b \tag{3.1}\]", "", "definition-3-1"),
        ("Figure 3.1", "", "Its caption.", "figure-3-1"),
        ("Table 3.1", "7", "Its note.", "table-3-1"),
        ("result after Figure 3.1", "It is 2. That is all.", "", "figure-3-1"),
        ('formula in "The idea" of Chapter 3', r"\[a\]", "", "idea"),
        ("Goals of Chapter 3", "a goal", "", "losses"),
        ("Recap of Chapter 3, points 1 and 3", "one three", "", "recap"),
        ("Exercise 1 of Chapter 3", r"Exercise 1 of Chapter 3. Show that \[c\]", "", "exercises"),
    ],
)
def test_a_reference_brings_its_item_and_address(slides_of, reference, text, caption, anchor):
    (item,) = slides_of(f"## Point\nShow: {reference}")[1].main
    assert (words(item.html), item.caption) == (text, caption)
    assert item.address == f"../notebooks/losses.html#{anchor}"
    assert " id=" not in item.html
    assert "href" not in item.html


def test_an_outline_has_parts_columns_questions_and_notes(slides_of):
    title, slide = slides_of(
        "\ufeffWhy?\r\n# Part\n## If $a<b$\n- See Chapter 3\n- and Figure 3.1\n"
        "Ask: One\nquestion?\n\nMore.\nBeside: Table 3.1\nNotes: Say this.\nShow: Figure 3.1"
    )
    assert (title.heading, words(title.main[0].html)) == ("Title", "Why?")
    assert (slide.part, words(slide.heading)) == ("Part", r"If \(a<b\)")
    assert [(item.kind, words(item.html)) for item in slide.main] == [
        ("text", "See Chapter 3 and Figure 3.1"),
        ("question", "One question?"),
        ("text", "More."),
    ]
    links = re.findall('href="../notebooks/(.*?)"', slide.main[0].html)
    assert links == ["losses.html", "losses.html#figure-3-1"]
    assert [item.kind for item in (*slide.beside, *slide.notes)] == ["table", "text", "figure"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Show: Figure 3.2", "no chapter has Figure 3.2"),
        ("Show: the nice picture", "is not a reference. Write one like"),
        ("Show: result after Table 3.1", "in that section"),
        ('Show: list in "Summary" of Chapter 3', 'a heading "Summary"'),
        ("Show: Recap of Chapter 3, point 4", "only 3 points"),
        ("Show: Exercise 3 of Chapter 3", "does not have Exercise 3"),
        ("Beside: Explorer 1", "does not have Explorer 1"),
        ("Notes: See Theorem 3.1.", "Theorem 3.1, which no chapter has"),
        ("Read Chapter 4.", "no Chapter 4"),
        ("## On Table 3.2", "Table 3.2, which no chapter has"),
        ("##", "needs a heading"),
        ("[this](../nowhere.md)", "leads to no page"),
        ("[this](../../notebooks/losses.ipynb#nowhere)", "leads to no place"),
    ],
)
def test_a_wrong_reference_names_its_file_and_line(slides_of, line, cause):
    with pytest.raises(BuildError, match=f"^book/slides/lecture-1.md, line 3: .*{cause}"):
        slides_of(f"## Point\n\n{line}")


@pytest.mark.parametrize(
    ("name", "cause"), [("lecture-1", "no chapter has Figure 9.9"), ("other", "has no slides")]
)
def test_a_wrong_or_missing_outline_fails_sphinx(tmp_path, name, cause):
    write(tmp_path / "book/teaching.md", "| 1. Title | | |")
    write(tmp_path / f"book/slides/{name}.md", "Show: Figure 9.9")
    write(tmp_path / "index.rst", "Front\n=====")
    log, out = io.StringIO(), tmp_path / "out"
    settings = {"extensions": ["robust_fe.publishing.extensions.slides"]}
    strictly = {"warningiserror": True, "keep_going": True}  # as the book is built
    with docutils_namespace():
        app = Sphinx(tmp_path, None, out, out / "trees", "html", settings, None, log, **strictly)
        app.build()
    assert app.statuscode == 1
    assert cause in log.getvalue()


def test_the_outlines_are_those_of_the_plan_and_retype_no_display():
    outlines = {path.stem: path.read_text("utf-8") for path in ROOT.glob("book/slides/*.md")}
    assert set(outlines) == {f"lecture-{lecture.number}" for lecture in lectures(ROOT)}
    for name, text in outlines.items():
        assert "## In the room" in text, name
        assert f"questions.md#{name})" in text.rpartition("\n## ")[2], name
        assert not re.search(r"\$\$|!\[|^[|>]", text, re.MULTILINE), name
