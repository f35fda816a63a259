"""Where the book's sources are."""

import shutil
from pathlib import Path

from robust_fe.publishing import BuildError

PACKAGE = Path(__file__).resolve().parent.parent
# Code in Markdown. A link or a mention inside it is an example, and stays as typed.
CODE = r"```.*?```|`[^`]*`"


def book_root() -> Path:
    """The copy inside an installed wheel, or else the checkout that holds the package."""
    for root in (PACKAGE / "_book", PACKAGE.parent):
        if (root / "_toc.yml").is_file():
            return root
    raise BuildError("The book's sources are missing from this installation. Reinstall robust-fe.")


def notebooks_in(root: Path) -> list[Path]:
    return sorted((root / "notebooks").glob("*.ipynb"))


def copy_prose(root: Path, target: Path) -> None:
    """Copy everything but the notebooks. Contents only: the installation may be read-only."""
    pages = (path for path in (root / "book").rglob("*") if path.is_file())
    for path in (root / "_config.yml", root / "_toc.yml", *pages):
        relative = path.relative_to(root)
        if not any(part.startswith((".", "__")) for part in relative.parts):
            (target / relative).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target / relative)
