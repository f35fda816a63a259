"""Text that any stream can print, such as a Windows pipe, which has only its code page."""

import sys
from typing import TextIO

# Signs in our own labels and messages.
_SPELLED_OUT = {"…": "...", "−": "-", "×": "x", "†": "+", "✓": "ok", "χ": "chi", "²": "2"}


def printable(text: str, stream: TextIO | None = None) -> str:
    r"""The text, with an escape such as \u0416 for each character that the stream lacks.

    The stream is standard output unless another is given.
    """
    encoding = _encoding(stream or sys.stdout)
    lacking = {
        sign: plain for sign, plain in _SPELLED_OUT.items() if not sign.encode(encoding, "ignore")
    }
    text = text.translate(str.maketrans(lacking))
    return text.encode(encoding, "backslashreplace").decode(encoding)


def printable_html(html: str) -> str:
    """The same HTML, with a character reference for whatever standard output lacks."""
    encoding = _encoding(sys.stdout)
    return html.encode(encoding, "xmlcharrefreplace").decode(encoding)


def _encoding(stream: TextIO | None) -> str:
    return getattr(stream, "encoding", None) or "utf-8"
