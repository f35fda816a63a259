"""A student's notebook: the statements and the questions, with cells to fill in."""

import json

from robust_fe.display.prose import literal
from robust_fe.publishing.copies import install_cell, new_cell
from robust_fe.publishing.lectures import Lecture
from robust_fe.publishing.problems.source import KINDS, Problem
from robust_fe.publishing.problems.working import IMPORTS
from robust_fe.publishing.repository import Repository

_OPENING = """\
# Problems for lecture {lecture.number}: {lecture.title}

**For {name}.** The numbers and the data are your own, so your answers will differ from others'.

There are three problems, worth {marks} marks in all. Allow about an hour for each. Write your \
reasoning in the text cells and your code in the code cells, and give numbers to three significant \
figures. The symbols, and the numbers of equations and results, are those of the book. When you \
fit the default estimator, give it the periods with `time="year"`.

Keep `{file}` in the same folder as this notebook. In Colab, upload it in the Files pane. \
Before you hand in, restart the kernel and run every cell."""
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def student_notebook(
    name: str, lecture: Lecture, problems: list[Problem], file: str, repository: Repository | None
) -> bytes:
    marks = sum(problem.marks for problem in problems)
    opening = _OPENING.format(lecture=lecture, name=literal(name), marks=marks, file=file)
    texts = [("markdown", opening), ("code", IMPORTS)]
    for number, (kind, problem) in enumerate(zip(KINDS, problems, strict=True), start=1):
        texts.append(
            ("markdown", f"## {number}. {problem.title}\n\n*A {kind}, {problem.marks} marks.*")
        )
        texts += [
            ("code" if block.kind == "code" else "markdown", block.content)
            for block in problem.statement
        ]
        for part in problem.parts:
            heading = f"### {number}({part.letter}) [{part.marks} mark{'s' * (part.marks > 1)}]"
            texts.append(("markdown", f"{heading}\n\n{part.question}"))
            if any(block.kind == "code" for block in part.solution):
                texts.append(("code", "# Your code."))
            texts.append(("markdown", "*Your answer.*"))
    cells = [new_cell(kind, f"cell-{k}", text) for k, (kind, text) in enumerate(texts, start=1)]
    notebook = {"cells": cells, "metadata": _METADATA, "nbformat": 4, "nbformat_minor": 5}
    cells.insert(1, install_cell(notebook, repository))
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode() + b"\n"
