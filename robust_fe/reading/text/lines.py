"""A text file as blocks of whole lines, in UTF-8."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

import numpy as np

from robust_fe.errors import DataError
from robust_fe.reading.source import Source
from robust_fe.reading.text.encoding import FALLBACK_ENCODING, SAVE_AS, as_windows_1252, refuse_nul

_LONGEST_LINE = 1 << 24  # a hundred characters for each of the most variables that Stata allows
_BYTE_ORDER_MARK = "\ufeff".encode()


@dataclass(frozen=True)
class Block:
    content: bytes
    lines: range  # their numbers in the file

    def __add__(self, following: "Block") -> "Block":
        lines = range(self.lines.start, following.lines.stop)
        return Block(self.content + following.content, lines)


class Lines:
    def __init__(self, binary: IO[bytes], encoding: str, is_plain: bool) -> None:
        self.binary, self.encoding, self.next_line = binary, encoding, 1
        self.text = None if is_plain else io.TextIOWrapper(binary, encoding, newline="")

    def block(self, size: int) -> Block:
        """About `size` characters, up to the end of a line; no lines at the end of the file."""
        if self.text is None:
            content = self.binary.read(size) + (rest := self.binary.readline(_LONGEST_LINE))
            overlong = len(rest) == _LONGEST_LINE
        else:
            text = self.text.read(size) + (more := self.text.readline(_LONGEST_LINE))
            content = (
                as_windows_1252(text) if self.encoding == FALLBACK_ENCODING else text
            ).encode()
            overlong = len(more) == _LONGEST_LINE
        if _BYTE_ORDER_MARK[:1] in content:  # not only first: files get joined end to end
            content = content.replace(_BYTE_ORDER_MARK, b"")
        content = content if overlong else content.rstrip(b"\0\x1a")
        refuse_nul(content, self.next_line)
        if overlong:
            raise DataError(f"A line is over {_LONGEST_LINE:,} characters long. {SAVE_AS}")
        first, self.next_line = self.next_line, self.next_line + _count_lines(content)
        return Block(content, range(first, self.next_line))


@contextmanager
def lines_of(source: Source, encoding: str) -> Iterator[Lines]:
    """The file's lines. Valid UTF-8 is passed on undecoded, unless its lines end in a bare CR."""
    is_plain = encoding == "utf-8" and not re.search(rb"\r[^\n]", source.read(1 << 16))
    try:
        with source.open() as stream:
            yield Lines(stream, encoding, is_plain)
    except UnicodeError:
        raise DataError(
            f"The file is not valid {encoding}. Save it again as UTF-8, "
            "or name its encoding with the option encoding."
        ) from None


def _count_lines(content: bytes) -> int:
    codes = np.frombuffer(content, np.uint8)
    ends = codes[:-1] == ord("\n")
    if b"\r" in content:
        ends |= (codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))
    return int(np.count_nonzero(ends)) + bool(content)
