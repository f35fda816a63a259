"""The questions: what the build refuses, what it prints, and whether the answers are true."""

import re
import warnings
from collections import Counter
from io import StringIO
from itertools import combinations
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace

import robust_fe as rfe
from robust_fe.publishing import references
from robust_fe.publishing.extensions.questions.reading import read_question
from robust_fe.publishing.lectures import lectures

ROOT = Path(__file__).parents[2]
CONFIG = """
extensions = ["myst_parser", "robust_fe.publishing.extensions.questions"]
myst_enable_extensions = ["dollarmath"]
source_suffix = {".md": "markdown", ".ipynb": "markdown"}  # a chapter is only its title here
"""
PLAN = "# Plan\n\n| 1. Cats & dogs | [One](../notebooks/one.ipynb) |\n"
WHY = "\n  > See [the chapter](../notebooks/one.ipynb)."
RIGHT, WRONG = f"- [x] Yes.{WHY}\n", f"- [ ] No.{WHY}\n"
SOUND = f"""# Questions

## Lecture 1

### Chosen

A scene.

Is $x$ so?

{WRONG}- [x] Only *so*.
  > Because of [this](../notebooks/one.ipynb).

### Typed

How much?

Give a number to 2 decimal places.

- [ ] `2**0.5`{WHY}
- [x] `-1 / 8`{WHY}
"""


def build(folder, questions, builder="html", plan=PLAN, chapters=("one", "two")):
    """The application after its build, and its complaints."""
    pages = {"book/teaching.md": plan, "book/questions.md": questions}
    pages |= {f"notebooks/{name}.ipynb": f"# Chapter {name}\n" for name in chapters}
    pages = {name: text for name, text in pages.items() if text is not None}
    contents = "\n".join(name.partition(".")[0] for name in pages)
    pages |= {"conf.py": CONFIG, "index.md": f"# Book\n\n```{{toctree}}\n{contents}\n```\n"}
    for name, text in pages.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    complaints = StringIO()
    with docutils_namespace():
        out = folder / "out"
        app = Sphinx(folder, folder, out, out / "trees", builder, status=None, warning=complaints)
        app.build()
    return app, complaints.getvalue()


def page(folder, name):
    return BeautifulSoup((folder / "out" / name).read_text(encoding="utf-8"), "html.parser")


def number(request, *options):
    listed = "".join(f"- [{' x'[k == 0]}] {own}{WHY}\n" for k, own in enumerate(options))
    return f"How much?\n\nGive a {request}.\n\n{listed}"


# The body of a question, what its error says, and the start of the line that the error names.
FAULTS = [
    (f"So?\n\n{WRONG}{WRONG}", "has 0 right answers", "###"),
    (f"So?\n\n{RIGHT}{RIGHT}", "has 2 right answers", "###"),
    (f"So?\n\n{RIGHT}- [ ] Bare.\n", "no explanation", "- [ ] Bare"),
    (f"So?\n\n{RIGHT}- [ ] Empty.\n  >\n", "no explanation", "- [ ] Empty"),
    (f"So?\n\n{RIGHT}- [ ] Astray.\n  > It is not.\n", "does not lead to the book", "- [ ] Astray"),
    (f"So?\n\n{RIGHT}- Boxless.{WHY}\n", 'is not "- [ ]"', "- Boxless"),
    (f"So?\n\n{RIGHT}-\n", 'is not "- [ ]"', "-"),
    (f"So?\n\n{RIGHT}", "needs from 2 to 26 options", "###"),
    (f"{RIGHT}{WRONG}", "asks nothing", "###"),
    ("So?\n", "must end with its options", "###"),
    ("", "must end with its options", "###"),
    (number("number to two places", "`1/3`", "`1/2`"), "does not ask for a number", "- [x]"),
    (number("whole number", "`1/0`"), "gives no number", "- [x]"),
    (number("whole number", "`9**9**9`"), "gives no number", "- [x]"),
    (number("whole number", "`(-1)**0.5`"), "gives no number", "- [x]"),
    (number("whole number", "`len('a')`"), "gives no number", "- [x]"),
    (number("whole number", "3"), "gives no number", "- [x]"),
    (number("whole number", "`7/2`"), "asks for a whole number", "- [x]"),
    (number("share to 1 decimal place", "`25`"), "asks for a share", "- [x]"),
    (number("number to 1 decimal place", "`1/3`", "`0.4`"), "too close", "###"),
]


def test_each_malformed_question_is_an_error_with_its_place(tmp_path):
    source = "# Questions\n\n## Lecture 1\n\n"
    source += "\n".join(f"### Fault {k}\n\n{body}" for k, (body, _, _) in enumerate(FAULTS))
    source += "\n## Lecture 2\n\n## Lecture 9\n"
    _, complaints = build(tmp_path, source, plan=f"{PLAN}| 2. Two | |\n| 3. Three | |\n")
    lines = source.splitlines()
    for k, (_, message, start) in enumerate(FAULTS):
        found = re.search(
            rf"questions\.md:(\d+): ERROR: The question \"Fault {k}\" (.*)", complaints
        )
        assert found and message in found[2], (k, complaints)
        above = lines[: int(found[1])]
        assert above[-1].startswith(start)
        assert [line for line in above if line.startswith("###")][-1] == f"### Fault {k}"
    assert "Lecture 2 has no questions" in complaints
    assert 'Add "## Lecture 3"' in complaints
    assert '"Lecture 9" is repeated, or is no lecture of the plan' in complaints


def test_the_page_and_its_chapters_link_to_each_other(tmp_path):
    assert build(tmp_path, SOUND)[1] == ""
    lecture = page(tmp_path, "book/questions.html").select_one("#lecture-1")
    assert lecture.h2.text.startswith("Lecture 1. Cats & dogs")
    assert (lecture.p.a["href"], lecture.p.a.text) == ("../notebooks/one.html", "Chapter one")
    assert [own.text for own in lecture.select("[data-right] .verdict")] == [
        "The answer is (b).",
        "The answer is −0.13.",
    ]
    chapter = page(tmp_path, "notebooks/one.html")
    assert [link["href"] for link in chapter.select(".lecture-links a")] == [
        "../book/questions.html#lecture-1",
        "../slides/lecture-1.html",
    ]
    assert not chapter.select("script[src*=questions]")
    assert not page(tmp_path, "notebooks/two.html").select(".lecture-links")


def test_a_book_without_the_page_needs_no_plan(tmp_path):
    assert build(tmp_path, None, plan=None)[1] == ""
    assert not page(tmp_path, "notebooks/one.html").select(".lecture-links")


def test_in_print_the_options_have_letters_and_the_answers_come_last(tmp_path):
    assert build(tmp_path, SOUND, "latex")[1] == ""
    (path,) = (tmp_path / "out").glob("*.tex")
    text = path.read_text(encoding="utf-8")
    asked, answers = text.split(r"\section{Answers}")
    assert re.search(r"1\. Chosen.*\\alph.*No\..*Only .*2\. Typed.*2 decimal places", asked, re.S)
    assert re.search(
        r"answer is \(b\).*Because.*Not \(a\).*answer is −0\.13.*Not 1\.41", answers, re.S
    )
    assert not re.search(r"Because|0\.13|\[\}?x|/ 8", asked)
    assert "slides" not in text


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """The book's own questions, by lecture."""
    notebooks = {path.stem: nbformat.read(path, 4) for path in ROOT.glob("notebooks/*.ipynb")}
    chapters = {
        label: name
        for name, notebook in notebooks.items()
        for cell in notebook.cells
        for label in references.labels(cell.source)
    }
    source = (ROOT / "book" / "questions.md").read_text(encoding="utf-8")
    plan = "# Plan\n\n" + "".join(f"| {own.number}. {own.title} | |\n" for own in lectures(ROOT))
    linked = references.linked(source, chapters, "questions.md")
    app, complaints = build(tmp_path_factory.mktemp("book"), linked, "dummy", plan, notebooks)
    assert complaints == ""
    return [
        [read_question(own) for own in lecture.children if isinstance(own, nodes.section)]
        for lecture in app.env.get_doctree("book/questions").findall(nodes.section)
        if "lecture-questions" in lecture["classes"]
    ]


def test_every_lecture_has_both_kinds_and_no_rule_of_thumb_finds_the_answers(book):
    assert len(book) == len(lectures(ROOT))
    assert all({own.request is None for own in lecture} == {True, False} for lecture in book)
    choices = [own for lecture in book for own in lecture if own.request is None]

    def length(option):
        return sum(len(node.astext()) for node in option.wording)

    places = Counter(own.options.index(own.answer) for own in choices)
    ranks = Counter(sorted(own.options, key=length).index(own.answer) for own in choices)
    # Always taking one letter, or one rank by length, must do little better than chance's quarter.
    assert max(places.values()) <= len(choices) / 3, places
    assert max(ranks.values()) <= len(choices) / 3, ranks


def fitted(x, y, **options):
    """The library's fit to arrays with units down and periods across."""
    unit, period = np.indices(np.shape(x))
    columns = {"x": x, "y": y, "unit": unit, "period": period}
    frame = pd.DataFrame({name: np.ravel(own) for name, own in columns.items()}, dtype=float)
    return rfe.fit("y ~ x", frame, entity="unit", time="period", method="ls", **options)


def slope(x, y, **options):
    with warnings.catch_warnings(action="ignore"):  # these panels are too tidy for standard errors
        return fitted(x, y, **options).params["x"]


def plug_in_mended():
    x, y = np.random.default_rng(0).normal(size=(2, 2000, 4))
    right, plug_in = (fitted(x, y, cov=cov).std_errors["x"] for cov in ("classical", "paper"))
    return 0.30 * right / plug_in


def slope_after_winsorising():
    x, errors = np.random.default_rng(0).normal(size=(2, 20_000, 4))
    y = 0.8 * x + 0.1 * errors
    return slope(x, np.clip(y, *np.quantile(y, [0.05, 0.95])))


def share_that_spoils_half():
    y = np.zeros((200, 25))
    for unit in y:
        unit[0] = 1e6
        if np.mean(y != y.mean(axis=1, keepdims=True)) >= 0.5:
            break
    return np.mean(y != 0)


def three_men():
    union = np.arange(6) < np.array([[3], [1], [6]])
    return slope(union, union * np.array([[0.10], [0.24], [0.50]]))


def two_way_weight():
    x = np.array([[0, 1, 1, 1, 1], [0, 0, 0, 1, 1]])
    return slope(x, [[0, 0, 0, 0, 1], [0, 0, 0, 0, 0]], time_effects=True)


def ratio_of_spans():
    errors = np.tril(0.5 ** np.subtract.outer(np.arange(50), np.arange(50)))  # shocks across
    return np.sum((errors[-1] - errors[-4]) ** 2) / np.sum((errors[-1] - errors[-2]) ** 2)


def drifting_event_study():
    k, adopts = np.array([-1, 5]), np.array([[1], [1], [0], [0]])
    return slope(adopts * (k >= 0), adopts * (0.02 * k - 0.05 * (k >= 0)), time_effects=True)


# Each is found by another road than the question's expression. The two that rest on formulas
# alone, a Huber weight and a ratio of variances, have no other road.
OTHER_ROADS = {
    "One wrong response": lambda: slope([[1, 2, 3], [10, 12, 14]], [[0, 0, 0], [6, 0, 0]]),
    "Half of what?": share_that_spoils_half,
    "Mending the plug-in": plug_in_mended,
    "The price on clean data": slope_after_winsorising,
    "Counting pairs": lambda: np.mean([min(pair) < 2 for pair in combinations(range(8), 2)]),
    "Three men": three_men,
    "Three years apart": ratio_of_spans,
    "A weight in the two-way estimator": two_way_weight,
    "A drift that passed the test": drifting_event_study,
}


@pytest.mark.plain
@pytest.mark.parametrize("title", OTHER_ROADS)
def test_a_student_who_computes_the_answer_is_marked_right(book, title):
    (question,) = (own for each in book for own in each if own.section[0].astext().endswith(title))
    half_a_step = 0.5 * 10**-question.request.places
    assert OTHER_ROADS[title]() == pytest.approx(question.answer.value, abs=half_a_step)
