"""Building the book: papermill runs the notebooks, then Jupyter Book sets the pages."""

PDF = "robust-fe.pdf"  # at the top of the site


class BuildError(Exception):
    """The book could not be built or copied; the message says where and why."""
