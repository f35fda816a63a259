"""`robust-fe problems`: rosters, secrets and reruns, on a toy problem that takes no time."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt

from robust_fe.cli import main
from robust_fe.publishing import BuildError
from robust_fe.publishing.problems import making, source
from robust_fe.publishing.problems.course import RECORD, open_course
from robust_fe.publishing.problems.roster import folder_for, read_roster
from tests.site.axe import violations

TOY = """\
# Toy

```python hidden
number = draw.between(1, 10**9)
draw.panel("farm", 2001, y=(rng.normal(size=(2, 2)), 4))
```
Your number is <<number>>.

## Question
Double it.
### Solution
```python hidden
key.answer("double", 2 * truth.number)
```
### Marks
- 1: The double.
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in an empty folder, and returns its status."""
    toy = source.Problem(Path("toy.md"), "Toy", *parsed(TOY))
    monkeypatch.setattr(making, "problem", lambda lecture, kind: toy)
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        try:
            return main(["problems", *arguments])
        except SystemExit as stop:
            return stop.code

    return command


def parsed(text):
    statement, question = text.partition("\n")[2].split("\n## Question\n")
    return source._blocks(statement), [source._part("a", question, Path("toy.md"))]


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def answers(folder):
    with Path(folder, "key/answers.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("saved", "names"),
    [
        ("\ufeffZoë Adams\r\n\r\n  Bo   Li \r\n".encode(), ["Zoë Adams", "Bo Li"]),
        ("Zoe\u0308 Adams\r李明\r".encode("utf-16"), ["Zoë Adams", "李明"]),
        (b'Student Name,\n"Adams, Zoe",\n,\nLi,Bo\n', ["Adams, Zoe", "Li, Bo"]),
        (b'Adams\tZoe\nLi;Bo\nJo "JJ" O\'Neil\n', ["Adams, Zoe", "Li, Bo", 'Jo "JJ" O\'Neil']),
    ],
)
def test_rosters_as_people_save_them(saved, names, tmp_path):
    (tmp_path / "roster").write_bytes(saved)
    assert read_roster(tmp_path / "roster") == names


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (b"Bo Li\nBO  LI\n", 'both "Bo Li" and "BO LI"'),
        ("Zoë\nZoe\u0308\u200b\n".encode(), "count as one name"),
        ("Zoë".encode("cp1252"), "CSV UTF-8"),
        (b"PK\x03\x04\x00\x00", "not text"),
        (b"Name\n\n", "no names"),
        (b"Surname,First name,Mark\nLi,Bo,7\n", "several columns"),
    ],
)
def test_a_roster_that_could_be_misread_is_refused(saved, message, tmp_path):
    (tmp_path / "roster").write_bytes(saved)
    with pytest.raises(BuildError, match=message):
        read_roster(tmp_path / "roster")


def test_any_name_gets_a_plain_folder_of_its_own():
    folders = []
    for name in ["../../Bo Li", "Bo: Li.", "C:\\Zoë", "NUL", "..", "?", "李明", "x" * 300]:
        folders.append(folder_for(name, folders))
    assert folders == [
        "bo-li",
        "bo-li-2",
        "c-zoë",
        "nul-2",
        "student",
        "student-2",
        "李明",
        "x" * 40,
    ]


def test_late_students_and_later_lectures_get_the_sets_that_they_would_have_had(run):
    assert run("steps", "--names", "Bo", "--lecture", "1") == 0
    assert run("steps", "--names", "Ann", "BO") == 0
    assert {(row["student"], row["lecture"]) for row in answers("steps")} == {
        ("Ann", "1"),
        ("Bo", "1"),
    }
    assert run("steps", "--lecture", "3") == 0
    secret = json.loads(Path("steps/key/course.json").read_bytes())["secret"]
    assert run("once", "--names", "Bo", "Ann", "--lecture", "3", "1", "--secret", secret) == 0
    assert contents("steps") == contents("once")
    given = contents("once/students")
    assert sorted(given) == [
        f"{name}/lecture-{n}.{end}"
        for name in ("ann", "bo")
        for n in (1, 3)
        for end in ("csv", "ipynb")
    ]
    assert not any(secret.encode() in content for content in given.values())
    assert run("another", "--names", "Bo", "--lecture", "1") == 0
    doubles = [row["answer"] for row in answers("once") + answers("another")]
    assert len(set(doubles)) == len(doubles) == 15
    assert f"is {int(doubles[0]) // 2}.".encode() in given["bo/lecture-1.ipynb"]


def test_edits_are_overwritten_only_by_force(run, capsys):
    assert run("out", "--count", "2", "--lecture", "1") == 0
    original = contents("out")
    notebook = Path("out/students/student-01/lecture-1.ipynb")
    notebook.write_text("edited")
    Path("out/students/student-02/lecture-1.csv").unlink()
    assert run("out") == 0
    assert contents("out") == original | {"students/student-01/lecture-1.ipynb": b"edited"}
    for edit, name in [
        (notebook.with_suffix(".csv").unlink, "lecture-1.ipynb"),
        (lambda: Path("out/key/answers.csv").write_text("marks"), "answers.csv"),
    ]:
        edit()
        before = contents("out")
        assert run("out") == 1
        assert f"{name}, so nothing was written" in capsys.readouterr().err
        assert contents("out") == before
    assert run("out", "--force") == 0
    assert contents("out") == original


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError("No space left on device")])
def test_a_failure_part_way_changes_nothing(run, failure, monkeypatch):
    assert run("out", "--count", "1", "--lecture", "1") == 0
    before, write = contents("out"), Path.write_bytes

    def failing(path, content):
        if b"Student 03" in content and b"nbformat" in content:
            raise failure
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", failing)
    assert run("out", "--count", "3") in (1, 130)
    assert contents("out") == before


def test_a_record_of_the_first_format_opens_whole(tmp_path):
    stored = (Path(__file__).parent / "course_format_1.json").read_bytes()
    (tmp_path / "key").mkdir()
    (tmp_path / RECORD).write_bytes(stored)
    assert json.loads(open_course(tmp_path, None).written()) == json.loads(stored)


def test_bad_input_is_one_line_and_changes_nothing(run, capsys):
    assert run("out", "--names", "Bo", "--lecture", "1") == 0
    shutil.copytree("out/students", "keyless/students")
    Path("damaged/key").mkdir(parents=True)
    Path("damaged/key/course.json").write_text("[]")
    Path("later/key").mkdir(parents=True)
    Path("later/key/course.json").write_text('{"format": 2, "secret": "s"}')
    before = contents(".")
    for arguments, message in [
        (["new"], "no students yet"),
        (["new", "--count", "0"], "at least 1"),
        (["new", "--count", "1", "--lecture", "9"], "from 1 to 8"),
        (["new", "--count", "1", "--secret", " "], "--secret is empty"),
        (["new", "--students", "30"], "or use --names or --count"),
        (["new", "--names", "Bo", " "], "empty name"),
        (["out", "--secret", "other", "--force"], "another secret"),
        (["out/key/index.html", "--count", "1"], "is a file"),
        (
            ["keyless", "--names", "Ann", "--force"],
            "course.json, which has their secret, is missing",
        ),
        (["damaged"], "is damaged"),
        (["later"], "Upgrade robust-fe"),
    ]:
        assert run(*arguments) != 0
        (line,) = capsys.readouterr().err.splitlines()
        assert message in line
    assert contents(".") == before
    assert not Path("new").exists()


def test_a_name_stays_text_and_the_repository_is_remembered(run):
    name = "=1+1 <b>$a$</b> *x* <<7>> #?"
    assert (
        run("out", "--count", "1", "--lecture", "2", "--repository", "https://github.com/o/r") == 0
    )
    assert run("out", "--names", name) == 0
    assert answers("out")[-1]["student"] == f"'{name}"
    link = BeautifulSoup(Path("out/key/index.html").read_bytes(), "html.parser").select("th a")[-1]
    page = BeautifulSoup(Path("out/key", link["href"]).read_bytes(), "html.parser")
    assert link.text == page.find("bdi").text == name
    notebook = Path("out/students", link["href"]).with_suffix(".ipynb")
    opening, install = (
        "".join(own["source"]) for own in json.loads(notebook.read_bytes())["cells"][:2]
    )
    assert name in BeautifulSoup(MarkdownIt().render(opening), "html.parser").text
    assert "git+https://github.com/o/r@main" in install


@pytest.mark.site
@pytest.mark.plain
def test_the_key_is_typeset_offline_and_fits_a_phone(browser, tmp_path):
    assert main(["problems", str(tmp_path), "--names", "Zoë", "--lecture", "4"]) == 0
    page = browser.new_page(viewport={"width": 360, "height": 700}, offline=True)
    page.goto((tmp_path / "key/index.html").as_uri())
    assert violations(page) == []
    page.get_by_role("link", name="Zoë").click()
    page.wait_for_selector("mjx-container svg")
    page.evaluate("MathJax.startup.promise")
    assert page.locator("mjx-container").count() == page.locator(".math").count() > 50
    assert page.locator("[data-mjx-error]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert violations(page) == []
    page.close()
