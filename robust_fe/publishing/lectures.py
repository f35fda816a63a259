"""The course's lectures, as the plan on the page "For teachers" lists them."""

import re
from dataclasses import dataclass
from pathlib import Path

_ROW = re.compile(r"^\| (\d+)\. ([^|]+) \|(.*)", re.MULTILINE)


@dataclass(frozen=True)
class Lecture:
    number: int
    title: str
    chapters: tuple[str, ...]  # the notebooks that its row links to, as "fixed_effects"


def lectures(root: Path) -> list[Lecture]:
    plan = (root / "book" / "teaching.md").read_text(encoding="utf-8")
    return [
        Lecture(int(number), title, tuple(dict.fromkeys(re.findall(r"(\w+)\.ipynb", rest))))
        for number, title, rest in _ROW.findall(plan)
    ]
