"""Putting a finished site in place of the previous one, without losing anything."""

import shutil
from pathlib import Path

from robust_fe.publishing import BuildError

# Lists the files that the build wrote: the only ones that a later build may remove.
_MANIFEST = ".robust-fe-files"


def check_replaceable(out: Path) -> None:
    if Path.cwd().resolve().is_relative_to(out):
        raise BuildError(f"The book replaces {out}, so run this from outside it or change --out.")
    if out.exists() and not out.is_dir():
        raise BuildError(f"{out} is a file. Give --out a folder.")
    if out.exists() and any(out.iterdir()) and not (out / _MANIFEST).is_file():
        raise BuildError(f"{out} holds files and is not a built book. Give --out an empty folder.")


def install(site: Path, out: Path, retired: Path) -> None:
    """Rename `site` to `out`. Files that someone added to the old book, a CNAME say, carry over."""
    written = sorted(path.relative_to(site).as_posix() for path in _files(site))
    (site / _MANIFEST).write_text("\n".join(written), encoding="utf-8")
    check_replaceable(out)
    if (out / _MANIFEST).is_file():
        ours = {_MANIFEST, *(out / _MANIFEST).read_text(encoding="utf-8").splitlines(), *written}
        for path in _files(out):
            relative = path.relative_to(out)
            if relative.as_posix() not in ours:
                (site / relative).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(path, site / relative, follow_symlinks=False)
    try:
        if out.exists():
            out.rename(retired)
        site.rename(out)
    finally:
        if retired.exists() and not out.exists():
            retired.rename(out)


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_symlink() or path.is_file()]
