"""Reading a deck's outline: Markdown, in which a few words have a meaning at a line's start.

`#` names a part of the lecture, and `##` begins a slide. `Show:` and `Beside:` name something in
the book, `Ask:` puts a question to the class, and all that follows `Notes:` is for the speaker.
"""

import re
from dataclasses import dataclass, field

_OPENING = re.compile(r"(#{1,2}|Show:|Beside:|Ask:|Notes:)(?:\s+|$)(.*)")


@dataclass
class Block:
    kind: str  # "Show", "Beside", "Ask" or "Text"
    text: str
    line: int


@dataclass
class SlideOutline:
    heading: Block
    part: str = ""
    blocks: list[Block] = field(default_factory=list)
    notes: list[Block] = field(default_factory=list)


def read_outline(text: str, title: str) -> list[SlideOutline]:
    """The slides. Whatever comes before the first heading goes on the slide with the `title`."""
    slides = [SlideOutline(Block("Text", title, 1))]
    part, blocks = "", slides[0].blocks
    for number, line in enumerate(text.splitlines(), 1):
        opening = _OPENING.fullmatch(line)
        word, rest = (opening[1].rstrip(":"), opening[2].strip()) if opening else ("", line)
        if word == "#":
            part = rest
        elif word == "##":
            slides.append(SlideOutline(Block("Text", rest, number), part))
            blocks = slides[-1].blocks
        elif word == "Notes":
            blocks = slides[-1].notes
            blocks.append(Block("Text", rest, number))
        elif word:
            blocks.append(Block(word, rest, number))
        elif blocks and _continues(blocks[-1]):
            blocks[-1].text += f"\n{line}"
        elif line.strip():
            blocks.append(Block("Text", line, number))
    return slides


def _continues(block: Block) -> bool:
    """A reference takes one line, and a question ends at an empty one."""
    return block.kind == "Text" or (block.kind == "Ask" and not block.text.endswith("\n"))
