"""The record that is kept with the key: the secret, the students, and the answers so far."""

import hmac
import json
import secrets
from dataclasses import asdict, dataclass, field
from pathlib import Path

from robust_fe.publishing import BuildError
from robust_fe.publishing.problems.marking import Answer
from robust_fe.publishing.problems.roster import folder_for, identity

RECORD = "key/course.json"
_FORMAT = (
    1  # teachers keep the record, so a change to its fields needs a new number and a migration
)


@dataclass
class Student:
    name: str
    folder: str
    answers: dict[int, list[Answer]] = field(default_factory=dict)  # by lecture


@dataclass
class Course:
    secret: str
    students: list[Student] = field(default_factory=list)
    repository: list[str] = field(default_factory=list)  # its address and branch, if given
    digests: dict[str, str] = field(default_factory=dict)  # of the overview's files, as written

    @property
    def lectures(self) -> list[int]:
        return sorted({number for student in self.students for number in student.answers})

    def enrol(self, name: str) -> Student:
        for student in self.students:
            if identity(student.name) == identity(name):
                return student
        self.students.append(Student(name, folder_for(name, {own.folder for own in self.students})))
        return self.students[-1]

    def seed(self, student: Student, lecture: int, kind: str) -> int:
        """Each problem has its own, so the numbers in one say nothing of another's."""
        message = json.dumps([identity(student.name), lecture, kind]).encode()
        secret = self.secret.encode(errors="backslashreplace")
        return int.from_bytes(hmac.digest(secret, message, "sha256"))

    def written(self) -> bytes:
        return json.dumps({"format": _FORMAT, **asdict(self)}, indent=1).encode() + b"\n"


def open_course(out: Path, secret: str | None) -> Course:
    """The course that `out` holds, or a new one."""
    if secret is not None and not secret.strip():
        raise BuildError("--secret is empty. Give it some words, or leave it out for a random one.")
    path = out / RECORD
    if path.exists():
        course = _read(path)
        if secret not in (None, course.secret):
            raise BuildError(
                f"The sets in {out} were made with another secret. "
                "Leave out --secret to add to them, or choose another folder."
            )
        return course
    if secret is None and any(out.glob("students/*/lecture-*.ipynb")):
        raise BuildError(
            f"{out} holds problem sets, but {RECORD}, which has their secret, is missing. "
            "Put it back, give the secret with --secret, or choose another folder."
        )
    return Course(secret or secrets.token_hex(16))


def _read(path: Path) -> Course:
    try:
        record = json.loads(path.read_bytes())
        if record.pop("format") > _FORMAT:
            raise BuildError(f"{path} was made by a later version. Upgrade robust-fe to add to it.")
        course = Course(**record)
        course.students = [_student(**own) for own in course.students]  # type: ignore[arg-type]
    except (ValueError, TypeError, AttributeError, KeyError) as error:
        raise BuildError(
            f"{path} is damaged ({error}). Restore it from a copy, "
            "or move it away and give the secret in it with --secret."
        ) from None
    return course


def _student(name: str, folder: str, answers: dict[str, list[dict[str, str]]]) -> Student:
    read = {int(number): [Answer(**own) for own in listed] for number, listed in answers.items()}
    return Student(name, folder, read)
