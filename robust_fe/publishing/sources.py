"""Where the book's sources are, and copies of them."""

import json
import shutil
from pathlib import Path

from robust_fe.atomic_write import write_whole
from robust_fe.publishing import BuildError

PACKAGE = Path(__file__).resolve().parent.parent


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


def copy_notebooks(root: Path, target: Path, solutions: bool, force: bool) -> list[Path]:
    """Write editable copies into `target`, or nothing at all if that would lose someone's edits."""
    copies = {target / path.name: _copy(path, solutions) for path in notebooks_in(root)}
    edited = [
        path.name for path, text in copies.items() if path.exists() and path.read_bytes() != text
    ]
    if edited and not force:
        raise BuildError(
            f"{target} already has a different {', '.join(edited)}. "
            "Choose another folder, or pass --force to overwrite."
        )
    target.mkdir(parents=True, exist_ok=True)
    for path, text in copies.items():
        write_whole(path, text)
    return list(copies)


def _copy(notebook: Path, solutions: bool) -> bytes:
    if solutions:
        return notebook.read_bytes()
    content = json.loads(notebook.read_bytes())
    content["cells"] = [
        cell for cell in content["cells"] if "solution" not in cell["metadata"].get("tags", ())
    ]
    return json.dumps(content, indent=1, ensure_ascii=False).encode() + b"\n"
