"""Running XeLaTeX, and saying what went wrong. Latexmk is not used, as it would need Perl."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import sphinx

from robust_fe.publishing import BuildError

_PROGRAMS = ("xelatex", "makeindex", "xdvipdfmx")
_REMEDY = """\
On Debian or Ubuntu, install them with
    apt-get install texlive-xetex texlive-fonts-recommended lmodern \\
        fonts-texgyre fonts-texgyre-math fonts-dejavu-core
Elsewhere install TeX Live, MacTeX or MiKTeX. Without --pdf, the book needs no TeX."""
_TRIAL = r"""\def\sphinxdocclass{book}\documentclass{sphinxmanual}
\usepackage{amsmath}\usepackage{sphinx}\usepackage{geometry}\usepackage{hyperref}\usepackage{%s}
\begin{document}$x$\end{document}
"""
_MOST_PASSES = 6  # page numbers settle in three or four
_CARRIED = (".aux", ".toc", ".ind")  # what one pass leaves for the next
# The translator writes this to the log as each page of the book begins.
PAGE_MARK = "Book page: "
_FAULT = re.compile(
    r"Missing character: There is no .*? in font \[?[\w.-]+|.*' on page .* undefined"
    r"|There were undefined references"  # for a TeX that folds the lines of its log
)


def check_installed(style: Path) -> None:
    """Typeset one letter in the book's `style`, which loads every package and font."""
    if missing := [name for name in _PROGRAMS if shutil.which(name) is None]:
        raise BuildError(f"--pdf needs TeX, and cannot find {', '.join(missing)}.\n{_REMEDY}")
    with TemporaryDirectory() as name:
        folder = Path(name)
        for path in (style, *Path(sphinx.package_dir, "texinputs").glob("sphinx*")):
            shutil.copyfile(path, folder / path.name)
        (folder / "sphinxhighlight.sty").touch()  # Sphinx writes this one during a build
        (folder / "trial.tex").write_text(_TRIAL % style.stem, encoding="utf-8")
        try:
            _one_pass(folder / "trial.tex")
        except BuildError as error:
            raise BuildError(
                f"--pdf needs LaTeX packages and fonts, and one did not load.\n{error}\n{_REMEDY}"
            ) from None


def compiled(source: Path) -> Path:
    """The PDF, after as many passes as its page numbers need."""
    before: list[bytes] = []
    for _ in range(_MOST_PASSES):
        log = _one_pass(source)
        if source.with_suffix(".idx").is_file():
            _make_index(source)
        carried = (source.with_suffix(suffix) for suffix in _CARRIED)
        after = [path.read_bytes() for path in carried if path.is_file()]
        if after == before:
            break
        before = after
    else:
        raise BuildError(
            f"The PDF's page numbers still moved after {_MOST_PASSES} passes of LaTeX."
        )
    if found := faults(log):
        raise BuildError("The PDF would have gaps:\n" + "\n".join(found))
    _run_or_fail(source, "xdvipdfmx", "-q", "-E", source.with_suffix(".xdv").name)
    return source.with_suffix(".pdf")


def faults(log: str) -> list[str]:
    """The missing glyphs and undefined references, each with the page of the book that has it."""
    found = (_page_at(log, own.start()) + own[0].replace("[", "") for own in _FAULT.finditer(log))
    return list(dict.fromkeys(found))


def first_error(log: str) -> str:
    """TeX's message, and the text at which it stopped."""
    found = re.search(r"^! .*?^l\.\d+ [^\n]*\n[^\n]*|^! [^\n]*", log, re.MULTILINE | re.DOTALL)
    if found is None:
        return "\n".join(log.splitlines()[-10:])
    lines = [line.rstrip() for line in found[0].removeprefix("! ").splitlines() if line.strip()]
    return _page_at(log, found.start()) + "\n".join(lines[:3] + lines[3:][-2:])


def _page_at(log: str, place: int) -> str:
    pages = re.findall(rf"^{PAGE_MARK}(.*)", log[:place], re.MULTILINE)
    return f"{pages[-1]}: " if pages else ""


def _one_pass(source: Path) -> str:
    options = ["-no-pdf", "-no-shell-escape", "-halt-on-error", "-interaction=nonstopmode"]
    done = _run(source, "xelatex", *options, source.name)
    path = source.with_suffix(".log")
    log = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else done.stdout
    if done.returncode:
        raise BuildError(f"XeLaTeX failed: {first_error(log)}")
    return log


def _make_index(source: Path) -> None:
    _run_or_fail(source, "makeindex", "-q", "-s", "python.ist", source.with_suffix(".idx").name)
    log = source.with_suffix(".ilg").read_text(encoding="utf-8", errors="replace")
    if rejected := re.findall(r"^!! .*\n.*", log, re.MULTILINE):  # makeindex succeeds without them
        raise BuildError("makeindex rejected entries of the index:\n" + "\n".join(rejected))
    index = source.with_suffix(".ind")
    index.write_text(without_repeated_pages(index.read_text(encoding="utf-8")), encoding="utf-8")


def without_repeated_pages(index: str) -> str:
    """makeindex lists a page twice if it both defines a term (in bold) and discusses it."""
    bold = r"\\hyperindexformat\{\\spxpagem\}"
    index = re.sub(rf"\\hyperpage(\{{\d+\}}),\s+({bold}\1)", r"\2", index)
    return re.sub(rf"({bold}(\{{\d+\}})),\s+\\hyperpage\2", r"\1", index)


def _run_or_fail(source: Path, *command: str) -> None:
    if (done := _run(source, *command)).returncode:
        raise BuildError(f"{command[0]} failed:\n{done.stdout.strip()}")


def _run(source: Path, *command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=source.parent,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env={**os.environ, "max_print_line": "10000"},  # or TeX folds its messages at 79 columns
        check=False,
    )
