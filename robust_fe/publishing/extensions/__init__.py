"""The book's Sphinx extensions. Each module here with a `setup` is one, and loads its own files."""

from importlib import import_module
from pkgutil import iter_modules

from sphinx.application import Sphinx


def setup(app: Sphinx) -> None:
    for module in iter_modules(__path__, f"{__name__}."):
        if hasattr(import_module(module.name), "setup"):
            app.setup_extension(module.name)
