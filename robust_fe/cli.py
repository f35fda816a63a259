"""The `robust-fe` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from robust_fe import __version__
from robust_fe.publishing import BuildError, sources

_BOOK_NEEDS = ("papermill", "ipykernel", "jupyter_book", "matplotlib", "seaborn", "linearmodels")


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except (BuildError, OSError) as error:
        print(f"robust-fe: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("robust-fe: interrupted; the output was not changed.", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="robust-fe", description="Robust estimation of fixed-effects panel models."
    )
    parser.add_argument("--version", action="version", version=f"robust-fe {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    book = commands.add_parser("book", help="run the notebooks and build the book")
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
    book.set_defaults(run=_book)

    notebooks = commands.add_parser("notebooks", help="write editable copies of the notebooks")
    notebooks.add_argument("folder", type=Path, metavar="DIR")
    notebooks.add_argument("--force", action="store_true", help="overwrite edited copies")
    notebooks.set_defaults(run=_notebooks)
    return parser


def _book(options: argparse.Namespace) -> None:
    if missing := [name for name in _BOOK_NEEDS if find_spec(name) is None]:
        raise BuildError(
            f"The book needs {', '.join(missing)}. Install robust-fe again with the extra [book]."
        )
    from robust_fe.publishing.build import build_book

    print(build_book(sources.book_root(), options.out, dict(options.parameters)))


def _notebooks(options: argparse.Namespace) -> None:
    for path in sources.copy_notebooks(sources.book_root(), options.folder, options.force):
        print(path)
