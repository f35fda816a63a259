"""The book as one PDF: Sphinx writes it as LaTeX, and XeLaTeX typesets that.

`making` runs the two. The other modules are a Sphinx extension, which starts in `extension`.
"""
