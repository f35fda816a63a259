import base64
import csv
import io
import re

import pandas as pd
import pytest

from robust_fe.tables.table import Table, rounded

VALUES = pd.DataFrame(
    {"5% & up": [-1.23456, float("nan")], "note": ["<b>$x_1$", "@a"]}, index=["=cmd()", "[k]"]
)
TABLE = rounded(VALUES, ".2f", "R&D", "name")


def test_html_keeps_text_as_text():
    html = TABLE.as_html()
    assert "&lt;b&gt;$x_1$" in html
    assert "R&amp;D" in html
    assert "−1.23<" in html


def test_latex_keeps_text_as_text():
    latex = TABLE.as_latex()
    assert r"5\% \& up" in latex
    assert r"$-$1.23 & \textless{}b\textgreater{}\$x\_1\$ \\" in latex
    assert "{[}k{]}" in latex


def test_the_csv_download_has_full_numbers_and_no_formulas():
    encoded = re.search(r'download="name.csv" href="[^,]*,([^"]*)"', TABLE.as_html())[1]
    read = pd.read_csv(io.BytesIO(base64.b64decode(encoded)), index_col=0)
    assert read.iloc[0, 0] == -1.23456
    assert list(read.index) == ["'=cmd()", "[k]"]
    assert read.iloc[1, 1] == "'@a"


def csv_rows(label):
    """The label in every place that a table has for one."""
    index = pd.MultiIndex.from_tuples([(label, label)], names=[label, "b"])
    frame = pd.DataFrame([[label, -1.5]], index, [label, "c"])
    return list(csv.reader(io.StringIO(Table(frame).as_csv(), newline="")))


@pytest.mark.parametrize("start", ["", *"\n\r\t\v\f\x01\x7f\x85\xa0\u200b\u3000\ufeff", " \r\n "])
@pytest.mark.parametrize("sign", "=+-@＝")
def test_no_blank_hides_a_formula_in_a_csv(start, sign):
    safe = f"'{start}{sign}2+2"
    assert csv_rows(safe[1:]) == [[safe, "b", safe, "c"], [safe, safe, safe, "-1.5"]]


@pytest.mark.parametrize("label", ["a\r=2+2", "a\n=2+2", 'a"\r\n=2', "-3", "a=b"])
def test_any_other_label_stays_in_its_cell_unchanged(label):
    assert csv_rows(label) == [[label, "b", label, "c"], [label, label, label, "-1.5"]]


def test_a_wide_table_puts_each_error_under_its_value():
    for width, cell in [(3, "<td>1.5 (0.2)</td>"), (7, "<td>1.5<br>(0.2)</td>")]:
        assert Table(pd.DataFrame([["1.5 (0.2)"] * width])).as_html().count(cell) == width


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("ν ≈ Δ", r"$\nu$ $\approx$ $\Delta$"),
        ("m³ x₁ n⁻ᵝ", r"m$^3$ x$_1$ n$^-$$^{\beta}$"),
        ("β̂ x̄", r"$\hat{\beta}$ \={x}"),
        ("Čech ệ", r"\v{C}ech \^{\d{e}}"),
        ("ą", r"{\fontencoding{T1}\selectfont \k{a}}"),
        ("½ ﬁ 𝛽", r"1/2 fi $\beta$"),
        ("％＼\u200b", r"\%\textbackslash{}"),  # full-width signs stay text too
        ("Йошкар 東京", "Йошкар 東京"),  # LaTeX has no commands for these
    ],
)
def test_latex_writes_a_symbol_as_its_command(text, latex):
    table = Table(pd.DataFrame({text: [text]}, [text]), text)
    assert table.as_latex().count(latex) == 4
