"""`robust-fe problems`: each student's problem sets, and the teacher's key.

The problems are the Markdown files in `sources`, whose form `source.py` describes. They stand
here, and not under `book`, so that no solution reaches the site.
"""
