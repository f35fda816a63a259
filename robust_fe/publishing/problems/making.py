"""Making the sets and their key, and adding to them, without losing anything."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
from tqdm import tqdm

from robust_fe.publishing import BuildError
from robust_fe.publishing.lectures import Lecture, lectures
from robust_fe.publishing.problems import key
from robust_fe.publishing.problems.course import RECORD, Course, Student, open_course
from robust_fe.publishing.problems.notebook import student_notebook
from robust_fe.publishing.problems.source import KINDS, problem
from robust_fe.publishing.problems.working import work
from robust_fe.publishing.repository import Repository


def make_sets(
    root: Path,
    out: Path,
    names: Sequence[str] = (),
    numbers: Sequence[int] = (),
    repository: Repository | None = None,
    secret: str | None = None,
    force: bool = False,
) -> tuple[int, int]:
    """How many sets were made, and how many were there already and are left as they are.

    Without `names` or `numbers`, the students or the lectures are those that `out` has so far.
    """
    if out.exists() and not out.is_dir():
        raise BuildError(f"{out} is a file. Name a folder for the problem sets.")
    plan, course = lectures(root), open_course(out, secret)
    chosen = _chosen(plan, numbers or course.lectures)
    students = [course.enrol(name) for name in names] or course.students
    if not students:
        raise BuildError(f"{out} has no students yet. Give --students, --names or --count.")
    if repository is not None:
        course.repository = [repository.address, repository.branch]
    asked = [(student, lecture) for student in students for lecture in chosen]
    wanted = [own for own in asked if force or not _is_made(out, *own)]
    if not wanted and all((out / name).exists() for name in (*key.OVERVIEW, key.MATHJAX)):
        return 0, len(asked)
    if not force:
        _refuse([name for name in key.OVERVIEW if _is_edited(out, name, course)], out)

    out.mkdir(parents=True, exist_ok=True)  # so that a bad place is known before the long wait
    matplotlib.use("agg")  # the key's figures need no window
    files: dict[str, bytes] = {}
    for student, lecture in tqdm(wanted, "Problem sets", unit="set", leave=False, disable=None):
        made = _make_set(course, student, lecture)
        if not force:
            _refuse([name for name, content in made.items() if _differs(out / name, content)], out)
        files |= made
    overview = key.overview(course, plan)
    course.digests = {name: _digest(content) for name, content in overview.items()}
    # The record goes first: with the secret, a rerun can make whatever an accident leaves out.
    _write(out, {RECORD: course.written(), **overview, key.MATHJAX: key.mathjax(), **files})
    return len(wanted), len(asked) - len(wanted)


def _chosen(plan: list[Lecture], numbers: Sequence[int]) -> list[Lecture]:
    if unknown := set(numbers) - {lecture.number for lecture in plan}:
        raise BuildError(
            f"There is no lecture {min(unknown)}. "
            f"Give --lecture numbers from {plan[0].number} to {plan[-1].number}."
        )
    return [lecture for lecture in plan if lecture.number in numbers or not numbers]


def _paths(student: Student, lecture: Lecture) -> tuple[str, str, str]:
    stem = f"{student.folder}/lecture-{lecture.number}"
    return f"students/{stem}.ipynb", f"students/{stem}.csv", f"key/{stem}.html"


def _is_made(out: Path, student: Student, lecture: Lecture) -> bool:
    paths = _paths(student, lecture)
    return lecture.number in student.answers and all((out / name).exists() for name in paths)


def _make_set(course: Course, student: Student, lecture: Lecture) -> dict[str, bytes]:
    """A set's files. Its answers go into the student's record."""
    notebook, data, solutions = _paths(student, lecture)
    file = Path(data).name
    worked = [
        work(problem(lecture.number, kind), course.seed(student, lecture.number, kind), file)
        for kind in KINDS
    ]
    student.answers[lecture.number] = [
        replace(answer, part=f"{number}({answer.part})")
        for number, own in enumerate(worked, start=1)
        for answer in own.findings.answers
    ]
    repository = Repository(*course.repository) if course.repository else None
    problems = [own.problem for own in worked]
    return {
        notebook: student_notebook(student.name, lecture, problems, file, repository),
        data: worked[KINDS.index("panel")].csv.encode(),
        solutions: key.solutions_page(student, lecture, worked),
    }


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_edited(out: Path, name: str, course: Course) -> bool:
    return (out / name).exists() and _digest((out / name).read_bytes()) != course.digests.get(name)


def _differs(path: Path, content: bytes) -> bool:
    return path.exists() and path.read_bytes() != content


def _refuse(names: list[str], out: Path) -> None:
    if names:
        raise BuildError(
            f"{out} already has a different {', '.join(names)}, so nothing was written. "
            "Move away what you want to keep, or pass --force to overwrite."
        )


def _write(out: Path, files: Mapping[str, bytes]) -> None:
    """Write every file before moving any into place, so that a full disk changes nothing."""
    with TemporaryDirectory(dir=out, prefix=".staging-") as staging:
        staged = {out / name: Path(staging, str(k)) for k, name in enumerate(files)}
        for path, content in zip(staged.values(), files.values(), strict=True):
            path.write_bytes(content)
        for target in staged:
            target.parent.mkdir(parents=True, exist_ok=True)
        for target, path in staged.items():
            path.replace(target)
