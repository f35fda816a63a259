"""Working a problem for one student: drawing the numbers, then running the solution on them."""

import base64
import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import Any

import jinja2
import matplotlib.pyplot as plt
import numpy as np

from robust_fe.publishing import BuildError
from robust_fe.publishing.problems.drawing import Draw
from robust_fe.publishing.problems.marking import Findings, shown
from robust_fe.publishing.problems.source import Block, Part, Problem, Step

IMPORTS = """\
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import robust_fe as rfe"""
# Most first draws are sound, so this many failures mean a fault in the problem, not bad luck.
_MOST_DRAWS = 20

# Jinja's own marks, such as {{ and {#, occur in LaTeX.
_JINJA = jinja2.Environment(
    "<%", "%>", "<<", ">>", "<#", "#>", undefined=jinja2.StrictUndefined, finalize=shown
)
_template = cache(_JINJA.from_string)


@dataclass(frozen=True)
class Worked:
    problem: Problem  # with the student's numbers, the code's output, and no hidden blocks
    csv: str
    findings: Findings
    values: dict[str, Any]  # what the shown code computed


def work(problem: Problem, seed: int, file: str) -> Worked:
    """The first draw whose solution finds just the planted rows, and whose key is true."""
    for attempt in range(_MOST_DRAWS):
        try:
            worked = work_once(problem, np.random.default_rng([seed, attempt]), file)
        except (ArithmeticError, LookupError, ValueError) as error:
            fault = repr(error)  # one odd panel must not stop a whole class
            continue
        if worked.findings.sound:
            return worked
        fault = "; ".join(worked.findings.untrue) or "the rows that it finds"
    raise BuildError(
        f"The solution in {problem.path} failed on {_MOST_DRAWS} draws in a row. "
        f"If you have edited it, check what failed last: {fault}."
    )


def work_once(problem: Problem, rng: np.random.Generator, file: str) -> Worked:
    """`file` is the name by which the student's code reads the panel."""
    draw = Draw(rng)
    drawn: dict[str, Any] = {"draw": draw, "rng": rng, "file": file}
    values: dict[str, Any] = {}
    for scope in drawn, values:
        exec(IMPORTS, scope)
    findings = Findings(draw)
    for block in problem.statement:
        if block.kind == "hidden":
            _execute(block, drawn, problem)
    statement = [
        Block(block.kind, _filled(block.content, drawn))
        for block in problem.statement
        if block.kind != "hidden"
    ]
    # The solution reads the very file that the student gets.
    with TemporaryDirectory() as folder, chdir(folder):
        Path(file).write_bytes(draw.csv.encode())
        for block in statement:
            if block.kind == "code":
                list(_outputs(block, values, problem))
        parts = [_solved(part, drawn, values, findings, problem) for part in problem.parts]
    return Worked(replace(problem, statement=statement, parts=parts), draw.csv, findings, values)


def _solved(
    part: Part, drawn: dict[str, Any], values: dict[str, Any], findings: Findings, problem: Problem
) -> Part:
    findings.part = part.letter
    private = {"truth": SimpleNamespace(**drawn), "key": findings}
    solution = []
    for block in part.solution:
        if block.kind == "code":
            solution += [block, *_outputs(block, values, problem)]
        elif block.kind == "hidden":
            _execute(block, values | private, problem)
        else:
            solution.append(Block("text", _filled(block.content, values | private)))
    steps = [Step(step.marks, _filled(step.text, values | private)) for step in part.steps]
    mistakes = _filled(part.mistakes, values | private)
    return Part(part.letter, _filled(part.question, drawn), solution, steps, mistakes)


def _filled(text: str, values: Mapping[str, Any]) -> str:
    return _template(text).render(values)


def _execute(block: Block, scope: dict[str, Any], problem: Problem) -> None:
    exec(compile(block.content, f"a block of {problem.path.name}", "exec"), scope)


def _outputs(block: Block, values: dict[str, Any], problem: Problem) -> Iterator[Block]:
    """What a student would see under this code: its warnings, what it prints, and its figures."""
    others = set(plt.get_fignums())
    with redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        _execute(block, values, problem)
    cautions = dict.fromkeys(f"Warning: {warning.message}\n" for warning in caught)
    if text := ("".join(cautions) + printed.getvalue()).rstrip():
        yield Block("output", text)
    for number in sorted(set(plt.get_fignums()) - others):
        figure, picture = plt.figure(number), io.BytesIO()
        figure.savefig(picture, format="png", metadata={"Software": None})
        plt.close(figure)
        description = figure.axes[0].get_title()
        yield Block("figure", base64.b64encode(picture.getvalue()).decode(), description)
