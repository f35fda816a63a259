"""Real processes whose streams lack most of Unicode, as a Windows pipe does."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import robust_fe as rfe
from tests.panels import fit_toy, toy

NAME, ESCAPED = "доход", r"\u0434\u043e\u0445\u043e\u0434"
SCRIPT = """
import sys
import robust_fe as rfe

data = rfe.read_panel(sys.argv[1])
name, options = data.columns[-1], {"entity": "unit", "time": "period", "method": "ls"}
result = rfe.fit(f"y ~ lag(y) + {name}", data, cov="paper", **options)
table = rfe.compare({name: result})
print(result, result.summary.as_text(), result.wald_test(f"{name} = 0"), table, table.as_text())
print(table.as_html(), result.summary.as_html(), rfe.simulation.Design(9, 3, errors="chi2"))
print("checks:", *rfe.fit(f"y ~ {name}", data, **options).checks().advice)
for formula, entity in (("y ~ unknown", "unit"), ("y ~ b", None)):
    try:
        rfe.fit(formula, data, entity=entity)
    except rfe.DataError as error:
        print(error)
"""

narrow = pytest.mark.parametrize("encoding", ["cp1252", "ascii"])


def run(encoding, *arguments):
    """The exit status, standard output and standard error."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        cwd=Path(__file__).parents[1],
        env={**os.environ, "PYTHONIOENCODING": encoding},
        encoding=encoding,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done.returncode, done.stdout, done.stderr


@pytest.fixture
def file(tmp_path):
    data = toy()[["unit", "period", "y", "b", "a"]].rename(columns={"a": NAME})
    data.loc[::23, NAME] = -999  # so that a check names it
    data["unit"] = "北京" + data.unit.astype(str)
    data.to_csv(tmp_path / "данные.csv", index=False)
    return tmp_path / "данные.csv"


@narrow
def test_the_library_prints(encoding, file):
    status, out, _ = run(encoding, "-c", SCRIPT, file)
    assert status == 0
    assert "Wald test: chi2(1)" in out
    assert NAME.encode("ascii", "xmlcharrefreplace").decode() in out
    assert ESCAPED in next(line for line in out.splitlines() if line.startswith("checks:"))
    lines = out.splitlines()
    row = next(k for k, line in enumerate(lines) if line.startswith(ESCAPED))
    assert len(lines[row]) == len(lines[row - 1])  # the columns are still aligned


@narrow
def test_the_command_line_prints(encoding, file, tmp_path):
    def command(*arguments):
        return run(encoding, "-m", "robust_fe", *arguments)

    fit = ["fit", file, f"y ~ lag(y) + {NAME} | unit", "--time", "period", "--method", "ls"]
    assert ESCAPED in command(*fit)[1]
    printed = json.loads(command(*fit, "--json")[1])
    assert NAME in printed["params"]
    assert NAME in printed["checks"]["suspect_values"]["advice"]
    status, _, error = command(*fit, "--weights", "unknown")
    assert status == 1
    assert ESCAPED in error
    assert "--missing" in command("fit", "--help")[1]
    assert ESCAPED in command("notebooks", tmp_path / NAME)[1]


def test_our_own_words_print_to_any_stream_and_labels_stay_where_they_can():
    data = toy().rename(columns={"a": NAME})
    assert NAME in str(rfe.fit(f"y ~ {NAME} | unit", data, method="ls"))
    lagged = rfe.fit("y ~ lag(y) | unit", data, time="period", method="ls", cov="paper")
    plain = fit_toy(toy(), "ls", cov="paper")
    pipe = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    print(lagged, plain.wald_test("a = 0"), rfe.compare([lagged, plain]), file=pipe)
