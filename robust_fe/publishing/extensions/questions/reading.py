"""A question, read from its section of the page and checked.

    ### A title

    Any paragraphs that set the scene.

    The question itself?

    - [x] The right option.
      > Why it is right, with a link such as Proposition 2.1.
    - [ ] A wrong option.
      > Why it is wrong, with a link too.

If a line such as "Give a number to 2 decimal places." stands before the list, the reader types a
number. The options are then expressions in backticks: the answer, and any mistakes to expect.
"""

import math
import re
from dataclasses import dataclass
from itertools import combinations
from string import ascii_lowercase

from docutils import nodes
from sphinx import addnodes

from robust_fe.publishing.extensions.questions.arithmetic import evaluate

_BOX = re.compile(r"\[([ xX])\] +")
_REQUEST = re.compile(r"Give a (?:whole number|(number|share) to (\d) decimal places?)\.")


class Malformed(Exception):
    """The message continues the words "The question", and `node` is where the fault is."""

    def __init__(self, node: nodes.Element, message: str) -> None:
        super().__init__(message)
        self.node = node


@dataclass(frozen=True)
class Request:
    """The line that asks for a number."""

    text: str
    places: int
    is_share: bool

    def written(self, value: float) -> str:
        """Halves round away from zero, as they do by hand."""
        steps = math.floor(round(abs(value) * 10**self.places, 6) + 0.5)
        return f"{'−' if value < 0 and steps else ''}{steps / 10**self.places:.{self.places}f}"


@dataclass(frozen=True)
class Option:
    name: str  # a letter in brackets, or the number as it is printed
    is_right: bool
    wording: list[nodes.Node]
    explanation: list[nodes.Node]
    value: float | None


@dataclass(frozen=True)
class Question:
    section: nodes.section
    scene: list[nodes.Node]
    asked: nodes.paragraph
    request: Request | None  # None for multiple choice
    options: list[Option]

    @property
    def answer(self) -> Option:
        return next(option for option in self.options if option.is_right)

    def explained(self) -> list[tuple[Option, list[nodes.Node]]]:
        """The answer and then the wrong options, each explanation under its verdict."""
        found = []
        for option in sorted(self.options, key=lambda option: not option.is_right):
            verdict = f"The answer is {option.name}." if option.is_right else f"Not {option.name}."
            first, *rest = (node.deepcopy() for node in option.explanation)
            first[:0] = [nodes.strong("", verdict, classes=["verdict"]), nodes.Text(" ")]
            found.append((option, [first, *rest]))
        return found


def subsections(parent: nodes.Element) -> list[nodes.section]:
    return [child for child in parent.children if isinstance(child, nodes.section)]


def read_question(section: nodes.section) -> Question:
    _, *body = section.children
    if not body or not isinstance(items := body.pop(), nodes.bullet_list):
        raise Malformed(section, 'must end with its options, as a list of "- [ ]" and "- [x]".')
    request = _request(body[-1]) if body else None
    if request is not None:
        body.pop()
    if not body or not isinstance(asked := body.pop(), nodes.paragraph):
        raise Malformed(section, "asks nothing. Put the question in a paragraph above its options.")
    fewest = 1 if request else 2
    if not fewest <= len(items) <= len(ascii_lowercase):
        raise Malformed(
            section,
            f"needs from {fewest} to {len(ascii_lowercase)} options, and has {len(items)}. "
            'To ask for a number, put a line such as "Give a whole number." above the list.',
        )
    lettered = zip(ascii_lowercase, items.children, strict=False)
    options = [_option(item, letter, request) for letter, item in lettered]
    if (right := sum(option.is_right for option in options)) != 1:
        raise Malformed(section, f'has {right} right answers. Mark exactly one with "[x]".')
    if request is not None:
        _check_apart(section, options, request)
    return Question(section, body, asked, request, options)


def _request(node: nodes.Node) -> Request | None:
    text = " ".join(node.astext().split())
    if found := _REQUEST.fullmatch(text):
        return Request(text, int(found[2] or 0), found[1] == "share")
    return None


def _option(item: nodes.list_item, letter: str, request: Request | None) -> Option:
    line = item[0] if len(item) else None
    box = _BOX.match(line[0].astext()) if isinstance(line, nodes.paragraph) and len(line) else None
    if line is None or box is None:
        raise Malformed(item, 'has an option that is not "- [ ]" or "- [x]" and then its wording.')
    start = line[0].astext()[box.end() :]
    wording = [*([nodes.Text(start)] if start else []), *line[1:]]
    is_right, explanation = box[1] != " ", _explanation(item)
    if request is not None:
        value = _value(item, wording, request)
        return Option(request.written(value), is_right, wording, explanation, value)
    if _expression_value(wording) is not None:
        raise Malformed(
            item,
            "has an expression for an option, but does not ask for a number. Above the list, write "
            '"Give a whole number.", "Give a number to 2 decimal places." or "Give a share to 2 '
            'decimal places."',
        )
    return Option(f"({letter})", is_right, wording, explanation, None)


def _explanation(item: nodes.list_item) -> list[nodes.Node]:
    quote = item[-1]
    is_quote = len(item) == 2 and isinstance(quote, nodes.block_quote) and len(quote)
    if not is_quote or not isinstance(quote[0], nodes.paragraph):
        raise Malformed(item, 'has an option with no explanation. Put one under it, after "  > ".')
    if not any(quote.findall(_is_link)):
        raise Malformed(
            item,
            "has an explanation that does not lead to the book. "
            'Mention a place such as "equation (2.1)" in it, or link to a chapter.',
        )
    return list(quote.children)


def _is_link(node: nodes.Node) -> bool:
    if isinstance(node, nodes.raw):  # as references.linked writes them
        return node.astext().startswith("<a ")
    return isinstance(node, nodes.reference | addnodes.pending_xref)


def _expression_value(wording: list[nodes.Node]) -> float | None:
    if len(wording) != 1 or not isinstance(wording[0], nodes.literal):
        return None
    try:
        return evaluate(wording[0].astext())
    except ValueError:
        return None


def _value(item: nodes.list_item, wording: list[nodes.Node], request: Request) -> float:
    value = _expression_value(wording)
    if value is None:
        raise Malformed(
            item,
            "has an option that gives no number. "
            "Write an expression in backticks, with numbers, brackets and + - * / ** only.",
        )
    if request.is_share and not 0 <= value <= 1:
        raise Malformed(
            item, f'asks for a share, but has the option {value:g}. Ask for a "number".'
        )
    if request.places == 0 and not math.isclose(value, round(value), abs_tol=1e-9):
        raise Malformed(
            item, f"asks for a whole number, but has the option {value:g}. Ask for decimal places."
        )
    return value


def _check_apart(section: nodes.section, options: list[Option], request: Request) -> None:
    """A typed number matches an option within half a step, and must not match two."""
    values = [option.value for option in options if option.value is not None]
    for one, other in combinations(values, 2):
        steps = round(abs(one - other) * 10**request.places, 6)
        if steps == 0 or (request.places and steps <= 1):
            raise Malformed(
                section,
                f"has the options {one:g} and {other:g}, which are too close to tell apart. "
                "Ask for more decimal places, or remove one.",
            )
