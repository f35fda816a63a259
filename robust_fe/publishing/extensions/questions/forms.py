"""Each question as a form, over a fold with its answer, from which the script takes feedback."""

from hashlib import sha256
from html import escape

from docutils import nodes

from robust_fe.publishing.extensions.questions.reading import Question, Request


def set_questions(lectures: dict[nodes.section, list[Question]]) -> None:
    for questions in lectures.values():
        for question in questions:
            question.section[1:] = [*question.scene, *_form(question), *_fold(question)]


def _form(question: Question) -> list[nodes.Node]:
    # A browser remembers an answer under this key, so an edited question starts afresh.
    wording = "".join(child.astext() for child in question.section[1:])
    key = sha256(wording.encode()).hexdigest()[:12]
    return [
        # With autocomplete off, Back restores no control behind the script's back.
        # Without JavaScript, the method "dialog" keeps Enter from reloading the page.
        _html(f'<form method="dialog" autocomplete="off" data-key="{key}"><fieldset><legend>'),
        nodes.inline("", "", *question.asked.children),
        _html("</legend>"),
        *(_choices(question) if question.request is None else [_box(question.request)]),
        _html("</fieldset></form>"),
    ]


def _choices(question: Question) -> list[nodes.Node]:
    parts: list[nodes.Node] = []
    for option in question.options:
        radio = f'<input type="radio" name="answer" value="{option.name}">'
        parts += [
            _html(f'<label class="option">{radio} <span>{option.name}</span> '),
            nodes.inline("", "", *option.wording),
            _html("</label>"),
        ]
    return parts


def _box(request: Request) -> nodes.raw:
    """A text box, since a phone's number pad may have no minus sign or stroke."""
    share = " data-share" if request.is_share else ""
    return _html(
        f'<label class="number">{escape(request.text)} <input type="text" name="answer" '
        f'spellcheck="false" data-places="{request.places}"{share}></label>'
    )


def _fold(question: Question) -> list[nodes.Node]:
    parts: list[nodes.Node] = [_html('<details class="answers"><summary>Show the answer</summary>')]
    for option, explanation in question.explained():
        value = option.name if option.value is None else repr(option.value)
        parts += [
            _html(f'<div data-option="{value}"{" data-right" if option.is_right else ""}>'),
            *explanation,
            _html("</div>"),
        ]
    return [*parts, _html("</details>")]


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")
