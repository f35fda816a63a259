"""The `robust-fe` command."""

import argparse
import json
import math
import re
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

from robust_fe import __version__
from robust_fe.estimators import METHODS
from robust_fe.formula.parsing import names_used
from robust_fe.model import fit
from robust_fe.printing import printable
from robust_fe.publishing import PDF, BuildError, sources
from robust_fe.publishing.repository import Repository
from robust_fe.reading.read import read_panel
from robust_fe.results.results import Results
from robust_fe.tables.robustness import main_term

_BOOK_NEEDS = ("papermill", "ipykernel", "jupyter_book", "matplotlib", "linearmodels")
_READING = {
    "sheet": "the worksheet, if several hold tables",
    "encoding": "of a text file that is not Unicode, as in cp1251",
    "delimiter": "one character, or 'tab'",
    "decimal": "'.' or ','",
}


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parsers()[0].parse_args(arguments)
    try:
        options.run(options)
    except (BuildError, OSError, ValueError, MemoryError) as error:
        message = str(error) if isinstance(error, BuildError) else " ".join(str(error).split())
        _tell(message or "out of memory")
        return 1
    except KeyboardInterrupt:
        _tell("interrupted; the output was not changed.")
        return 130
    return 0


def _tell(message: str) -> None:
    print(printable(f"robust-fe: {message}", sys.stderr), file=sys.stderr)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # argparse would take the values -999,-998 and -1e-3 for unknown flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, printable(f"{self.prog}: {message}. See {self.prog} --help.\n", sys.stderr))


def _parsers() -> list[argparse.ArgumentParser]:
    """The program's parser, then each command's."""
    top = _Parser(prog="robust-fe", description="Robust estimation of fixed-effects panel models.")
    top.add_argument("--version", action="version", version=f"robust-fe {__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Any, purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}.",
            formatter_class=partial(argparse.HelpFormatter, width=78),
        )
        added.set_defaults(run=run, refuse=added.error)
        return added

    fitting = command("fit", _fit, "fit a model to a file and print the summary")
    _add_model_arguments(fitting)
    fitting.add_argument("--json", action="store_true", help="print JSON instead")

    report = command("report", _report, "write the fit and its diagnostics as one web page")
    _add_model_arguments(report)
    report.add_argument(
        "--term", metavar="NAME", help="the coefficient to lead with (default: the first term)"
    )
    report.add_argument("--out", type=Path, required=True, metavar="FILE", help="the HTML file")

    book = command("book", _book, "run the notebooks and build the book")
    book.add_argument(
        "--out",
        type=Path,
        default=Path("_build/html"),
        metavar="DIR",
        help="where index.html goes (default: _build/html)",
    )
    book.add_argument(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter in every notebook that declares it; a list is written a,b,c",
    )
    book.add_argument(
        "--repository", metavar="URL", help="its GitHub address, for source and launch buttons"
    )
    book.add_argument("--branch", default="main", help="that repository's branch (default: main)")
    book.add_argument(
        "--pdf", action="store_true", help="also typeset the book as one PDF; needs XeLaTeX"
    )

    notebooks = command("notebooks", _notebooks, "write editable copies of the notebooks")
    notebooks.add_argument("folder", type=Path, metavar="DIR")
    notebooks.add_argument(
        "--no-solutions", action="store_true", help="leave out the exercises' solutions"
    )
    notebooks.add_argument("--force", action="store_true", help="overwrite edited copies")

    problems = command("problems", _problems, "make each student's problem sets, and their key")
    _add_problem_arguments(problems)
    return [top, *commands.choices.values()]


def _add_problem_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument("folder", type=Path, metavar="DIR", help="where the sets and the key go")
    who = command.add_mutually_exclusive_group()
    who.add_argument(
        "--students", type=Path, metavar="FILE", help="a file with a name on each line"
    )
    who.add_argument("--names", nargs="+", action="extend", metavar="NAME", help="or their names")
    who.add_argument(
        "--count", type=int, metavar="N", help="or their number (default: the students in DIR)"
    )
    command.add_argument(
        "--lecture",
        type=int,
        nargs="+",
        action="extend",
        default=[],
        metavar="N",
        help="only these lectures (default: those in DIR, or else all)",
    )
    command.add_argument(
        "--secret",
        metavar="TEXT",
        help="decides the numbers (default: that in DIR, or a random one)",
    )
    command.add_argument(
        "--repository", metavar="URL", help="the GitHub address from which notebooks install"
    )
    command.add_argument(
        "--branch", default="main", help="that repository's branch (default: main)"
    )
    command.add_argument("--force", action="store_true", help="make sets afresh, over any edits")


def _add_model_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "path", metavar="FILE", help="CSV, TSV, Excel, Stata, Parquet or Feather; zipped too"
    )
    command.add_argument("formula", metavar="FORMULA", help="as in 'y ~ x + lag(z) | firm + year'")
    command.add_argument(
        "--entity", metavar="E", help="the column of units; by default the first after '|'"
    )
    command.add_argument(
        "--time", metavar="T", help="the column of periods; for a wide table, a name for them"
    )
    command.add_argument(
        "--method",
        default="adaptive",
        metavar="M",
        help=f"{', '.join(METHODS)} (default: adaptive)",
    )
    command.add_argument("--time-effects", action="store_true", help="give each period an effect")
    command.add_argument(
        "--weights", metavar="W", help="the column of sampling or analytic weights"
    )
    command.add_argument(
        "--cov",
        default="cluster",
        help="cluster (default), jackknife, driscoll_kraay, classical, paper or bootstrap",
    )
    command.add_argument(
        "--cluster",
        action="append",
        default=[],
        metavar="C",
        help="cluster by this column; twice for two-way",
    )
    command.add_argument("--seed", type=int, default=0, help="for random starts and the bootstrap")
    reading = command.add_argument_group("for a file that can be read in more than one way")
    for name, meaning in _READING.items():
        reading.add_argument(f"--{name}", help=meaning)
    reading.add_argument("--header", type=int, metavar="LINE", help="the line of the column names")
    reading.add_argument(
        "--missing",
        action="append",
        default=[],
        metavar="TEXT",
        help="a further spelling of missing, or several, as in -999,-998; may be repeated",
    )


def _fitted(options: argparse.Namespace) -> tuple[Results, list[str]]:
    """The fit and its warnings, which are held back so that an error stands alone."""
    if not options.entity and not names_used(options.formula).effects:
        options.refuse("name the column of units with --entity, or after a '|' in the formula")
    shared = _picked(options, "entity", "time", "cluster", "weights")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        reading = _picked(options, *_READING, "header", "missing")
        data = read_panel(
            options.path, formula=options.formula, other_columns=False, **shared, **reading
        )
        model = _picked(options, "method", "time_effects", "cov", "seed")
        result = fit(options.formula, data, **shared, **model)
    return result, list(dict.fromkeys(str(warning.message) for warning in caught))


def _picked(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names}


def _fit(options: argparse.Namespace) -> None:
    result, cautions = _fitted(options)
    for caution in cautions:
        _tell(f"warning: {caution}")
    if not options.json:
        print(result.summary)
        return
    columns = {name: getattr(result, name) for name in ("params", "std_errors", "pvalues")}
    columns["df"] = pd.Series(result._covariance.term_df, result.params.index, dtype=float)
    by_term = {
        name: {term: value if math.isfinite(value) else None for term, value in values.items()}
        for name, values in columns.items()
    }
    facts = {
        name: getattr(result, name)
        for name in ("nobs", "method", "c", "scale", "converged", "dropped")
    }
    facts |= {
        "scale": result.scale if math.isfinite(result.scale) else None,
        "effects": result._sample.effect_names,
        "weights": options.weights,
        "notes": result._notes,
        "averages": _averages(result),
    }
    checks = json.loads(result._checks.to_json(orient="index", double_precision=15))
    print(json.dumps({**by_term, **facts, "warnings": cautions, "checks": checks}, indent=2))


def _averages(result: Results) -> dict[str, Any]:
    """Those of sunab(), if the model has it."""
    names = result._combinations.of_kind("att", "period", "cohort")
    if not names:
        return {}
    table = result._table(list(names), 0.95)
    return {
        name: {key: value if math.isfinite(value) else None for key, value in row.items()}
        for name, row in table.iterrows()
    }


def _report(options: argparse.Namespace) -> None:
    _require_book_extra("The report")
    from robust_fe.publishing.report import write_report

    main_term(_fitted(options)[0], options.term)  # so that bad input is answered at once
    if sys.stderr.isatty():
        _tell("refitting by nine estimators and without each unit, which can take a few minutes")
    own = ("run", "refuse", "out")
    given = {name: value for name, value in vars(options).items() if name not in own}
    parameters = given | {name: given[name] or "" for name in ("entity", "time", "weights", "term")}
    parameters["command_line"] = True
    write_report(sources.book_root() / "notebooks" / "your_data.ipynb", parameters, options.out)
    print(printable(str(options.out)))


def _book(options: argparse.Namespace) -> None:
    _require_book_extra("The book")
    from robust_fe.publishing.build import build_book

    repository, parameters = _repository(options), dict(options.parameters)
    root = sources.book_root()
    index = build_book(root, options.out, parameters, repository, _usage(), options.pdf)
    print(printable(str(index)))
    if options.pdf:
        print(printable(str(index.with_name(PDF))))


def _repository(options: argparse.Namespace) -> Repository | None:
    return None if options.repository is None else Repository(options.repository, options.branch)


def _usage() -> str:
    """Every command's help, as Markdown."""
    return "\n\n".join(
        f"## `{command.prog}`\n\n```text\n{command.format_help()}```" for command in _parsers()[1:]
    )


def _notebooks(options: argparse.Namespace) -> None:
    from robust_fe.publishing.copies import copy_notebooks

    root, solutions = sources.book_root(), not options.no_solutions
    for path in copy_notebooks(root, options.folder, solutions, options.force, _usage()):
        print(printable(str(path)))


def _problems(options: argparse.Namespace) -> None:
    _require_book_extra("The key to the problems")
    from robust_fe.publishing.problems import roster
    from robust_fe.publishing.problems.making import make_sets

    names = []
    if options.students is not None:
        names = roster.read_roster(options.students)
    elif options.names is not None:
        names = roster.checked(options.names, "--names")
    elif options.count is not None:
        if options.count < 1:
            options.refuse("--count must be at least 1")
        names = [f"Student {number:02}" for number in range(1, options.count + 1)]
    out, settings = options.folder, _picked(options, "secret", "force")
    made, kept = make_sets(
        sources.book_root(), out, names, options.lecture, _repository(options), **settings
    )
    print(f"Sets made: {made}." + (f" Already there, and left alone: {kept}." if kept else ""))
    print(printable(f"Give each student their own folder from {out / 'students'}"))
    print(printable(f"Keep the key to yourself, and start at {out / 'key' / 'index.html'}"))


def _require_book_extra(what: str) -> None:
    if missing := [name for name in _BOOK_NEEDS if find_spec(name) is None]:
        raise BuildError(f"{what} needs {', '.join(missing)}. Install robust-fe's extra [book].")
