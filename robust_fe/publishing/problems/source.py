"""A problem's source: one Markdown file with its statement, its solution and its marking guide.

    # Title
    A hidden block that draws the student's numbers, then the statement and any code that is given.
    ## Question            once for each part, with the three headings below
    ### Solution           text, code that the key shows and runs, and hidden blocks
    ### Marks              a list of steps, each as "- 2: what earns two marks"
    ### Common mistakes    optional

A hidden block opens with "```python hidden". The first has the tools of `drawing.Draw`, and those
in a solution have the tools of `marking.Findings`. Text and given code quote a value as <<value>>.
A statement or a question sees only what was drawn. A solution's text sees what its code has
computed so far, and what was drawn as `truth`. The code that is shown never sees `truth`.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from robust_fe.publishing import BuildError

FOLDER = Path(__file__).with_name("sources")
KINDS = ("derivation", "simulation", "panel")

_FENCE = re.compile(r"^```python( hidden)?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_PART = re.compile(
    r"(.*?)^### Solution\n(.*?)^### Marks\n(.*?)(?:^### Common mistakes\n(.*))?\Z",
    re.MULTILINE | re.DOTALL,
)
_STEP = re.compile(r"^- (\d+): (.*(?:\n  .*)*)", re.MULTILINE)


@dataclass(frozen=True)
class Block:
    kind: str  # "text", "code" or "hidden"; once worked, also "output" or "figure"
    content: str
    description: str = ""  # of a figure


@dataclass(frozen=True)
class Step:
    marks: int
    text: str


@dataclass(frozen=True)
class Part:
    letter: str
    question: str
    solution: list[Block]
    steps: list[Step]
    mistakes: str

    @property
    def marks(self) -> int:
        return sum(step.marks for step in self.steps)


@dataclass(frozen=True)
class Problem:
    path: Path
    title: str
    statement: list[Block]
    parts: list[Part]

    @property
    def marks(self) -> int:
        return sum(part.marks for part in self.parts)


@cache
def problem(lecture: int, kind: str) -> Problem:
    path = FOLDER / f"{lecture}-{kind}.md"
    if not path.is_file():
        raise BuildError(f"Lecture {lecture} has no {kind}: {path} is missing.")
    heading, _, text = path.read_text(encoding="utf-8").partition("\n")
    statement, *questions = text.split("\n## Question\n")
    parts = [_part(chr(ord("a") + k), own, path) for k, own in enumerate(questions)]
    return Problem(path, heading.removeprefix("# "), _blocks(statement), parts)


def _part(letter: str, text: str, path: Path) -> Part:
    found = _PART.match(text)
    steps = _STEP.findall(found[3]) if found else []
    if not found or not steps:
        raise BuildError(f"Part ({letter}) of {path} needs a solution and a list of marks.")
    marked = [Step(int(marks), words) for marks, words in steps]
    return Part(letter, found[1].strip(), _blocks(found[2]), marked, (found[4] or "").strip())


def _blocks(text: str) -> list[Block]:
    blocks, end = [], 0
    for fence in _FENCE.finditer(text):
        blocks.append(Block("text", text[end : fence.start()].strip()))
        blocks.append(Block("hidden" if fence[1] else "code", fence[2].strip()))
        end = fence.end()
    blocks.append(Block("text", text[end:].strip()))
    return [block for block in blocks if block.content]
