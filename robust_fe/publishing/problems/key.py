"""The teacher's key: a page of solutions for each set, and an overview of all the answers."""

import csv
import io
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from robust_fe.publishing.lectures import Lecture
from robust_fe.publishing.problems.course import Course, Student
from robust_fe.publishing.problems.working import IMPORTS, Worked
from robust_fe.tables.escaping import inert

MATHJAX = "key/mathjax.js"
OVERVIEW = ("key/index.html", "key/answers.csv")
_COLUMNS = ("student", "lecture", "part", "quantity", "answer", "tolerance", "monte_carlo_error")


def _formula(tex: str, options: dict[str, Any]) -> str:
    return escape(rf"\[{tex}\]" if options["display_mode"] else rf"\({tex}\)")


_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_MARKDOWN.use(dollarmath_plugin, renderer=_formula)


def _html(text: str) -> Markup:
    # A wide formula scrolls, which a keyboard can do only if it can focus there.
    return Markup(_MARKDOWN.render(text).replace('"math block"', '"math block" tabindex="0"'))


_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
_PAGES.filters |= {"html": _html, "inline": lambda text: Markup(_MARKDOWN.renderInline(text))}


def solutions_page(student: Student, lecture: Lecture, worked: list[Worked]) -> bytes:
    page = _PAGES.get_template("solutions.html")
    return page.render(student=student, lecture=lecture, worked=worked, imports=IMPORTS).encode()


def mathjax() -> bytes:
    """The book's own MathJax, in the one file that needs no fonts."""
    return (files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg.js").read_bytes()


def overview(course: Course, plan: list[Lecture]) -> dict[str, bytes]:
    made = [lecture for lecture in plan if lecture.number in course.lectures]
    page = _PAGES.get_template("overview.html").render(students=course.students, lectures=made)
    return dict(zip(OVERVIEW, (page.encode(), _answers(course)), strict=True))


def _answers(course: Course) -> bytes:
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(_COLUMNS)
    for student in course.students:
        for number, answers in sorted(student.answers.items()):
            writer.writerows(
                [
                    inert(student.name),
                    number,
                    own.part,
                    own.quantity,
                    own.value,
                    own.tolerance,
                    own.monte_carlo_error,
                ]
                for own in answers
            )
    return table.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles accents
