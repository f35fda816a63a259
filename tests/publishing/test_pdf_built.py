"""The built PDF, read with poppler's tools; and the site's LaTeX downloads, compiled."""

import re
import shutil
import subprocess
from base64 import b64decode
from pathlib import Path
from unicodedata import combining

import nbformat
import pytest

from robust_fe.publishing import PDF, BuildError, references
from robust_fe.publishing.pdf import making, xelatex
from robust_fe.tables.escaping import latex_text

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.site
MARGINS = 70.7, 524.6  # of the text, in PostScript points


def poppler(*command):
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


@pytest.fixture(scope="module")
def pdf(site):
    if not (site / PDF).is_file():
        pytest.skip("The site has no PDF. Build it with --pdf.")
    return site / PDF


@pytest.fixture(scope="module")
def text(pdf):
    return poppler("pdftotext", "-layout", pdf, "-")


@pytest.fixture(scope="module")
def chapters():
    return [nbformat.read(path, 4).cells for path in sorted(ROOT.glob("notebooks/*.ipynb"))]


def test_every_numbered_thing_is_printed(text, chapters):
    labels = {own for cells in chapters for cell in cells for own in references.labels(cell.source)}
    printed = {("equation", own) for own in re.findall(r"  \((\d+\.\d+)\)$", text, re.MULTILINE)}
    for kind, number in re.findall(r"^\f? *([A-Z][a-z]+) (\d+\.\d+)(?:\.| \()", text, re.MULTILINE):
        printed.add((kind.lower(), number))
    assert len(labels) > 300
    assert labels - printed == set()


def test_each_exercise_and_its_solution_at_the_back_give_each_others_page(text, chapters):
    count = sum("exercise" in cell.metadata.get("tags", ()) for own in chapters for cell in own)
    pages = text.split("\f")
    pages = pages[next(k for k, own in enumerate(pages) if own.split()[:1] == ["Preface"]) :]
    forth, back = (
        [(k, int(own)) for k, page in enumerate(pages, 1) for own in re.findall(pattern, page)]
        for pattern in (r"Solution on page (\d+)", r"Exercise on page (\d+)")
    )
    assert len(forth) == len(back) == count
    assert max(here for here, _ in forth) < min(here for here, _ in back)
    for (link, to_solution), (solution, to_exercise) in zip(forth, back, strict=True):
        assert to_solution == solution
        assert link - to_exercise in (0, 1)  # the link ends its exercise


def test_no_markup_is_printed(text):
    markup = (
        r"\?\?|</?(?:a|div|details|summary|table)\b|\]\(\S+\.(?:md|ipynb)|\\(?:book|tag|sphinx)"
    )
    assert re.findall(rf"{markup}|Show the (?:solution|code)|<IPython|\{{cite|\$\$", text) == []


def test_nothing_passes_the_margins(pdf):
    pages = poppler("pdftotext", "-bbox", pdf, "-").split("<page ")[1:]
    word = r'xMin="([-\d.]+)" \S+ xMax="([\d.]+)" \S+>(.*)<'
    assert [
        (number, own)
        for number, page in enumerate(pages, 1)
        for left, right, own in re.findall(word, page)
        if (float(left) < MARGINS[0] - 1 or float(right) > MARGINS[1] + 1)
        and not all(map(combining, own))  # an accent is drawn to the left of its own box
    ] == []


def test_it_has_its_title_pictures_references_and_index(pdf, text):
    assert re.search(r"Title: +Robust fixed effects", poppler("pdfinfo", pdf))
    figures = set(re.findall(r"Figure (\d+\.\d+)\.", text))
    assert poppler("pdfimages", "-list", pdf).count(" image ") >= len(figures)
    assert "Robust estimation of a location parameter" in text.partition("Works cited")[2]
    assert re.search(r"breakdown point, \d+", text)
    assert not re.search(
        r"\w, (\d+), \1\b", text.rpartition("Works cited")[2].rpartition("Index")[2]
    )
    works = text.partition("Works cited")[2]
    assert works.index("Reweighted least trimmed squares") < works.index(
        "Robust estimation of a location parameter"
    )


def test_the_site_links_to_it_if_and_only_if_it_was_built(site, new_page, address):
    page = new_page(viewport={"width": 360, "height": 700})
    page.goto(f"{address}book/notation.html")
    link = page.locator(f'.bd-header-article a[href="../{PDF}"]')
    assert link.count() == (site / PDF).is_file()
    if link.count():
        box = link.bounding_box()
        assert 0 < box["x"] < box["x"] + box["width"] < 360


def test_a_missing_package_is_named(pdf, tmp_path):
    style = tmp_path / "robustfe.sty"
    style.write_text(r"\RequirePackage{notinstalled}" + (ROOT / making.STYLE).read_text())
    with pytest.raises(BuildError, match=r"(?s)notinstalled\.sty' not found.*apt-get install"):
        xelatex.check_installed(style)


@pytest.mark.parametrize(
    ("body", "reason"),
    [(r"\nonsense", "Undefined control"), (r"\pageref{gone}", "`gone'"), ("漢", "no 漢")],
)
def test_an_error_or_a_gap_gives_no_pdf(pdf, tmp_path, body, reason):
    source = tmp_path / "a.tex"
    document = rf"\documentclass{{article}}\begin{{document}}a {body}\end{{document}}"
    source.write_text(document, encoding="utf-8")
    with pytest.raises(BuildError, match=reason):
        xelatex.compiled(source)
    assert not source.with_suffix(".pdf").exists()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed.")
def test_every_tables_download_and_a_users_symbols_compile_under_pdflatex(site, tmp_path):
    tables = [
        b64decode(encoded).decode()
        for page in site.glob("notebooks/*.html")
        for encoded in re.findall(r'\.tex" href="[^,]*,([^"]*)', page.read_text(encoding="utf-8"))
    ]
    assert len(tables) > 90
    symbols = latex_text("αβγδεζηθικλμνξοπρστυφχψω ΑΩ ά β̂ x̄ ≈≠∞√→ m³ CO₂ ½ € ‰ Þórð Łęk ệ «ﬁ»")
    body = "\\clearpage\n".join([*tables, symbols])
    document = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}"
    (tmp_path / "a.tex").write_text(document + r"\end{document}", encoding="utf-8")
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "a.tex"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    log = (tmp_path / "a.log").read_text(encoding="utf-8", errors="replace")
    assert re.findall(r"^(?:!|Missing character).*", log, re.MULTILINE) == []
