"""The questions for print: lettered options, and the answers in a section after all of them."""

from docutils import nodes

from robust_fe.publishing.extensions.questions.reading import Question


def set_questions(lectures: dict[nodes.section, list[Question]]) -> None:
    answers = nodes.section("", nodes.title("", "Answers"), ids=["answers"])
    for lecture, questions in lectures.items():
        answers += nodes.rubric("", lecture[0].astext())
        listed = nodes.enumerated_list(enumtype="arabic", prefix="", suffix=".")
        for question in questions:
            explanations = (node for _, own in question.explained() for node in own)
            listed += nodes.list_item("", *explanations)
            lecture.replace(question.section, _asked(question))
        answers += listed
    new_page = nodes.raw("", r"\clearpage", format="latex")  # so that the questions copy alone
    lecture.parent.extend([new_page, answers])


def _asked(question: Question) -> list[nodes.Node]:
    """Its title is a rubric, which stays out of the table of contents."""
    title = nodes.rubric("", "", *question.section[0].children)
    if question.request is not None:
        question.asked.append(nodes.Text(f" {question.request.text}"))
        return [title, *question.scene, question.asked]
    options = nodes.enumerated_list(enumtype="loweralpha", prefix="(", suffix=")")
    for option in question.options:
        options += nodes.list_item("", nodes.paragraph("", "", *option.wording))
    return [title, *question.scene, question.asked, options]
