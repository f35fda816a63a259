"""What joins the questions to the plan of lectures: titles, and links to and from the chapters."""

from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.osutil import relative_uri

from robust_fe.publishing.extensions.questions.reading import subsections
from robust_fe.publishing.lectures import Lecture, lectures

PAGE = "book/questions"
LECTURE_CLASS = "lecture-questions"
logger = logging.getLogger(__name__)


def lecture_sections(app: Sphinx, doctree: nodes.document) -> list[nodes.section]:
    """The sections headed "Lecture 1" and so on, each given its title and its chapters."""
    waiting = {f"Lecture {lecture.number}": lecture for lecture in lectures(Path(app.srcdir))}
    sections = []
    for section in (own for page in subsections(doctree) for own in subsections(page)):
        heading = section[0].astext()
        lecture = waiting.pop(heading, None)
        if lecture is None:
            message = (
                'The heading "%s" is repeated, or is no lecture of the plan in book/teaching.md. '
                'Head each lecture once, as "## Lecture 1", and each question with "###".'
            )
            logger.error(message, heading, location=section)
            continue
        if not subsections(section):
            message = '%s has no questions. Begin each with a heading, as "### A title".'
            logger.error(message, heading, location=section)
        section["classes"].append(LECTURE_CLASS)
        section[0] += nodes.Text(f". {lecture.title}")
        section[1:1] = _chapter_links(app, lecture)
        sections.append(section)
    for heading in waiting:
        message = 'The plan in book/teaching.md has %s. Add "## %s" here, with its questions.'
        logger.error(message, heading, heading, location=PAGE)
    return sections


def _chapter_links(app: Sphinx, lecture: Lecture) -> list[nodes.paragraph]:
    """Sphinx fills in each chapter's title."""
    line = nodes.paragraph()
    for page in (f"notebooks/{chapter}" for chapter in lecture.chapters):
        if page in app.env.found_docs:
            line += nodes.Text("; " if len(line) else "The reading: ")
            target = {"refdomain": "std", "reftype": "doc", "reftarget": f"/{page}", "refdoc": PAGE}
            line += addnodes.pending_xref("", nodes.inline("", page), refexplicit=False, **target)
    return [line] if len(line) else []


def link_chapter(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """End a chapter's web page with the way to its lecture's questions and slides."""
    if app.builder.format != "html" or PAGE not in app.env.found_docs:
        return
    for lecture in lectures(Path(app.srcdir)):
        if page not in (f"notebooks/{chapter}" for chapter in lecture.chapters):
            continue
        anchor = f"lecture-{lecture.number}"
        questions = f"{app.builder.get_relative_uri(page, PAGE)}#{anchor}"
        slides = relative_uri(app.builder.get_target_uri(page), f"slides/{anchor}.html")
        line = nodes.paragraph(classes=["lecture-links"])
        line += [
            nodes.Text(f"This chapter belongs to lecture {lecture.number}, “{lecture.title}”. "),
            nodes.reference("", "Try its questions", refuri=questions, internal=True),
            nodes.Text(", or "),
            nodes.reference("", "see its slides", refuri=slides, internal=True),
            nodes.Text("."),
        ]
        subsections(doctree)[-1].extend([nodes.transition(), line])
