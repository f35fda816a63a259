import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from robust_fe.publishing import BuildError, references

CHAPTERS = {("equation", "1.2"): "first", ("figure", "2.1"): "second"}


def test_references_become_links_and_citations_bibtex():
    text = "By equation (1.2) and Figure 2.1, as [A (1999)](../book/bibliography.md#a1999) says."
    assert references.linked(text, CHAPTERS, "here") == (
        'By <a href="../notebooks/first.html#equation-1-2">equation (1.2)</a> and '
        '<a href="../notebooks/second.html#figure-2-1">Figure 2.1</a>, as {cite:t}`a1999` says.'
    )


@pytest.mark.parametrize("text", ["`Figure 9.9`", "$Table 9.9$", "## Table 9.9", "its Table 2"])
def test_code_mathematics_headings_and_the_papers_numbers_are_left_alone(text):
    assert references.linked(text, CHAPTERS, "here") == text


@pytest.mark.parametrize("fence", ["`", "```\n"])
def test_a_citation_in_code_is_an_example_and_stays_as_typed(fence):
    citation = "[Huber (1964)](../book/bibliography.md#huber1964)"
    example = f"{fence}{citation}{fence}"
    linked = references.linked(f"{example} gives {citation}", CHAPTERS, "here")
    assert linked == f"{example} gives {{cite:t}}`huber1964`"


def test_a_number_that_does_not_exist_fails_the_build():
    with pytest.raises(BuildError, match=r"here refers to Table 1\.2"):
        references.linked("See Table 1.2.", CHAPTERS, "here")


def test_a_caption_goes_under_its_figure_and_the_anchor_above():
    cells = [new_code_cell("draw()"), new_markdown_cell("**Figure 2.1.** Two\nlines.")]
    references.link_notebook(notebook := new_notebook(cells=cells), CHAPTERS, "second")
    anchor, figure = notebook.cells
    assert 'id="figure-2-1"' in anchor.source
    assert figure.metadata["mystnb"]["figure"]["caption"] == "**Figure 2.1.** Two lines."
    nbformat.validate(notebook)
