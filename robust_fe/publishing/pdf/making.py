"""From the staged sources to the PDF."""

from pathlib import Path

import yaml

from robust_fe import __version__
from robust_fe.publishing import PDF
from robust_fe.publishing.pdf import xelatex
from robust_fe.publishing.typesetting import run_jupyter_book

_SETTINGS, STYLE = "book/print/settings.yml", "book/print/robustfe.sty"


def make_pdf(staged: Path, work: Path, site_address: str = "") -> Path:
    """Typeset in the new folder `work`. Links to what is not printed lead to `site_address`."""
    return xelatex.compiled(write_latex(staged, work, site_address))


def write_latex(staged: Path, work: Path, site_address: str = "") -> Path:
    config, settings = (
        yaml.safe_load((staged / name).read_text(encoding="utf-8"))
        for name in ("_config.yml", _SETTINGS)
    )
    name = Path(PDF).with_suffix(".tex").name
    config["latex"] = {
        "use_jupyterbook_latex": False,  # it would number the chapters and parts a second time
        "latex_documents": {"targetname": name},
    }
    sphinx = config["sphinx"]["config"]
    sphinx["extensions"].append(f"{__package__}.extension")
    sphinx |= settings | {
        "latex_additional_files": [str(staged / STYLE)],
        "pdf_site_address": site_address,
        "release": __version__,
    }
    work.mkdir()
    (work / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    # An output folder of its own, so that extensions read the pages afresh for this builder.
    options = ["--builder", "latex", "--config", work / "_config.yml", "--path-output", work]
    return run_jupyter_book(staged, work / "_build" / "latex" / name, *map(str, options))
