"""The glossary's passages and links, on a book of two tiny chapters."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_markdown_cell, new_notebook

from robust_fe.publishing import BuildError
from robust_fe.publishing.glossary import glossary
from robust_fe.publishing.passages import passages
from robust_fe.publishing.terms import Term, Vocabulary, vocabulary

ROOT = Path(__file__).parents[2]
FIRST = r"""# 1. First

We shall *trim*. A **scale** of 0.67, from [Ant et al. (1964)](second.ipynb), is

$$
s = a^* b^*. \tag{1.1}
$$

Its `x. Y` is code. The *MAD
scale* resists outliers.

## Boxes

> **Definition 1.1 (trimming).** To trim is to delete. A **café's rule**
> does so twice.

$$
q = 2.
$$

That is all. Nothing follows.

- **The law.** Averages settle.
- Another item.
"""
SECOND = """# 2. Second

## The scale

> **Theorem 2.1 (a scale).** Take `scale`, $scale$ and [a scale](first.ipynb).

<details><summary>Proof</summary>

A folded scale.

</details>

The <a href="x.html">scale</a> is an M-scale on a large scale. The MAD
scale is one. Scales differ, as each scale shows. So does this scale.

## In passing

We use a scale, and a café's rule.
"""
LISTED = """other_senses = ["large scale"]
[first]
"scale" = { also = ["spread"] }
"MAD scale" = {}
"trimming" = { forms = ["trim"], after = 1 }
"café's rule" = {}
"law" = { after = 1 }
"""
CONFIGURATION = """
extensions = ["myst_nb", "robust_fe.publishing.extensions.glossary"]
myst_enable_extensions = ["dollarmath"]
nb_execution_mode = "off"
exclude_patterns = ["_build"]

def setup(app):
    from robust_fe.publishing.extensions.glossary import definitions
    app.connect("build-finished", lambda app, error: print(*definitions(app.env), sep="\\n"))
"""


def write_book(root, listed=LISTED):
    for folder in ("book", "notebooks"):
        (root / folder).mkdir()
    for name, text in ("first", FIRST), ("second", SECOND):
        notebook = new_notebook(cells=[new_markdown_cell(text)])
        nbformat.write(notebook, root / "notebooks" / f"{name}.ipynb")
    (root / "book" / "glossary.toml").write_text(listed, encoding="utf-8")
    return root


def test_a_passage_is_whole_sentences_or_a_whole_box(tmp_path):
    found = passages(write_book(tmp_path), vocabulary(tmp_path).terms)
    assert {name: passage.text for name, passage in found.items()} == {
        "scale": FIRST[FIRST.index("A **scale**") : FIRST.index("\n\nIts")],
        "MAD scale": "The *MAD\nscale* resists outliers.",
        "trimming": "To trim is to delete. A **café's rule**\ndoes so twice.\n\n$$\nq = 2.\n$$"
        "\n\nThat is all.",
        "café's rule": "A **café's rule**\ndoes so twice.",
        "law": "**The law.** Averages settle.",
    }


def test_the_plain_glossary_is_sorted_and_its_links_start_from_its_own_folder(tmp_path):
    text = glossary(write_book(tmp_path))
    headings = ["C", "café's rule", "L", "law", "M", "MAD scale", "S", "scale", "spread", "T"]
    assert re.findall(r"^#+ (.*)", text, re.MULTILINE) == [*headings, "trimming"]
    assert "### spread\n\nSee *scale*." in text
    assert "(../notebooks/second.ipynb), is\n\n$$\ns = a^* b^*.\n$$" in text
    assert "[Chapter 1, Definition 1.1](../notebooks/first.ipynb)" in text
    assert "[Chapter 1, Boxes](../notebooks/first.ipynb)" in text


@pytest.mark.parametrize(
    ("listed", "message"),
    [
        ('[first]\n"outlier" = {}', r'lists "outlier", but first\.ipynb does not define it'),
        ('[third]\n"scale" = {}', r"there is no third\.ipynb"),
        ('[first]\n"scale" = { alos = [] }', "cannot be read.*alos"),
        ('[first]\n"scale" = { also = "spread" }', 'also of "scale".*a list'),
        ('[first]\n"scale" = { after = "1" }', 'after of "scale".*a whole number'),
        ('"scale" = ["spread"]', "cannot be read"),
        ('[first]\n"scale" = {', "cannot be read"),
        ('[first]\n"scale" = {}\n"law" = { also = ["Scale"] }', 'to both "scale" and "law"'),
        ('[first]\n"scale" = { uses = ["a scale"] }', r"in \[brackets\]"),
    ],
)
def test_a_fault_in_the_list_is_named(tmp_path, listed, message):
    with pytest.raises(BuildError, match=rf"book/glossary\.toml.*{message}"):
        glossary(write_book(tmp_path, listed))


def test_an_everyday_word_is_a_term_only_in_its_phrases_and_chapters():
    run = Term("run", "a", uses=["a [run] of"], only_in=["b"])
    known = Vocabulary([run, Term("MAD", "a", not_in=["d"])])
    text = "We run a mad race. A run of MADs."

    def used(chapter):
        return [(use.start, text[use.start : use.end]) for use in known.uses(text, chapter)]

    assert used("b") == [(21, "run"), (28, "MADs")]
    assert used("c") == [(28, "MADs")]
    assert used("d") == []


def test_every_numbered_chapter_defines_terms_in_passages_that_stand_alone():
    found = passages(ROOT, vocabulary(ROOT).terms)
    assert {passage.chapter.partition(".")[0] for passage in found.values()} == {
        str(number) for number in range(1, 21)
    }
    leaning = r"^(This|That|These|Such|It|Its|They|But|So|Here)\b|\b(next cell|Exercise \d)"
    assert [name for name, passage in found.items() if re.search(leaning, passage.text)] == []
    assert [name for name, passage in found.items() if len(passage.text.split()) < 10] == []


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The site, and then the LaTeX from the pages that the site's build has read."""
    root = write_book(tmp_path_factory.mktemp("book"))
    pages = "book/glossary\nnotebooks/first\nnotebooks/second"
    (root / "index.md").write_text(f"# Front\n\n```{{toctree}}\n{pages}\n```\n")
    (root / "book" / "glossary.md").write_text(f"# Glossary\n\n{glossary(root)}", encoding="utf-8")
    (root / "conf.py").write_text(CONFIGURATION)
    for builder in ("html", "latex"):
        done = subprocess.run(
            [sys.executable, "-Xutf8", "-m", "sphinx", "-M", builder, root, root / "_build", "-Wq"],
            cwd=ROOT,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stderr
    return root / "_build", done.stdout


def html(built, name):
    return BeautifulSoup((built[0] / "html" / name).read_text(encoding="utf-8"), "html.parser")


def test_only_a_first_use_in_prose_is_linked(built):
    def links(name):
        found = html(built, f"notebooks/{name}.html").select("a.glossary-use")
        return [(link.text, link["href"].removeprefix("../book/glossary.html#")) for link in found]

    assert links("first") == [("trim", "term-trimming")]  # the others are met where defined
    assert links("second") == [
        ("MAD\nscale", "term-mad-scale"),
        ("Scales", "term-scale"),
        ("café’s rule", "term-cafes-rule"),
    ]


def test_the_glossary_and_the_search_lead_to_the_defining_words(built):
    entry = html(built, "book/glossary.html").find(id="term-trimming").find_next("dd")
    assert entry.select(".glossary-source a")[0]["href"].endswith("first.html#defines-trimming")
    place = html(built, "notebooks/first.html").find(id="defines-trimming")
    assert place.previous_sibling.text == "Definition 1.1 (trimming)."
    told = "name='scale', spellings=('scale', 'spread'), docname='notebooks/first'"
    assert f"Definition({told}, id='defines-scale')" in built[1]


def test_the_index_has_the_definition_and_the_discussion_but_no_passing_mention(built):
    index = html(built, "genindex.html")
    places = index.find(id="index-scale").find_next_siblings("dd")
    assert [(place.text, place.a["href"]) for place in places] == [
        ("Chapter 1, First", "notebooks/first.html#defines-scale"),
        ("Chapter 2, The scale", "notebooks/second.html#the-scale"),
        ("see also MAD scale", "#index-mad-scale"),
    ]
    assert index.find(id="index-spread").find_next("dd").text == "see scale"


def test_latex_gets_the_index_and_a_label_for_every_link(built):
    (path,) = (built[0] / "latex").glob("*.tex")
    text = path.read_text(encoding="utf-8")
    assert re.findall(r"\\index\{scale@\\spxentry\{scale\}(.*?)\}", text) == ["|spxpagem", ""]
    assert r"\index{spread@\spxentry{spread}|see{scale}}" in text
    linked = set(re.findall(r"\\hyperref\[\\detokenize\{(.*?)\}\]", text))
    assert {"book/glossary:term-scale", "notebooks/first:defines-scale"} <= linked
    assert linked <= set(re.findall(r"\\label\{\\detokenize\{(.*?)\}\}", text))
