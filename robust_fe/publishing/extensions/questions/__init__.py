"""The questions of `book/questions.md`: forms on the web page, and lists with answers in print."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging

from robust_fe.publishing.extensions.questions import course, forms, printed
from robust_fe.publishing.extensions.questions.course import PAGE
from robust_fe.publishing.extensions.questions.reading import (
    Malformed,
    read_question,
    subsections,
)

_BEFORE_THE_CONTENTS = 400  # Sphinx collects a page's headings at priority 500
logger = logging.getLogger(__name__)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", _check_and_number, priority=_BEFORE_THE_CONTENTS)
    app.add_post_transform(_SetQuestions)
    app.connect("doctree-resolved", course.link_chapter)
    app.connect("html-page-context", _add_files)
    return {"parallel_read_safe": True}


def _check_and_number(app: Sphinx, doctree: nodes.document) -> None:
    """Report every fault, and mark the sound questions for `_SetQuestions`."""
    if app.env.docname != PAGE:
        return
    for lecture in course.lecture_sections(app, doctree):
        for number, section in enumerate(subsections(lecture), 1):
            try:
                read_question(section)
            except Malformed as fault:
                title = section[0].astext()
                logger.error('The question "%s" %s', title, fault, location=fault.node)
            else:
                section["classes"].append("question")
                section[0].insert(0, nodes.Text(f"{number}. "))


class _SetQuestions(SphinxPostTransform):
    default_priority = 5  # before links are resolved, while an explanation's are still there

    def run(self, **options: Any) -> None:
        lectures = {
            section: [
                read_question(own) for own in subsections(section) if "question" in own["classes"]
            ]
            for section in self.document.findall(nodes.section)
            if course.LECTURE_CLASS in section["classes"]
        }
        if lectures:
            (forms if self.app.builder.format == "html" else printed).set_questions(lectures)


def _add_files(app: Sphinx, page: str, *context: Any) -> None:
    if page == PAGE:
        app.add_css_file("questions/questions.css")
        app.add_js_file("questions/numbers.js")
        app.add_js_file("questions/questions.js")
