"""Reading a block of ordinary numbers at once. Any other text is left to `DistinctCells`."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from robust_fe.reading.cells.numbers import MISSING, PATTERNS

_DIGITS = b"0123456789"
_MOST_DIGITS = 18  # of a whole number that is sure to fit in 64 bits
_FIRST_LOOK = 3  # cells; they rule out most readings at no cost
_MISSING = pa.array(sorted(MISSING))


def plain_numbers(text: pa.Array, mark: str | None, missing: Collection[str]) -> pa.Array | None:
    """The numbers, if `DistinctCells` would read the same. With no `mark`, only whole numbers."""
    if not all(_may_read(cell, mark, missing) for cell in text[:_FIRST_LOOK].to_pylist()):
        return None
    others = _content(text).translate(None, _DIGITS)
    if others or missing or np.diff(_offsets(text)).min(initial=1) == 0:
        text = pc.utf8_trim_whitespace(text) if b" " in others else text
        if missing:
            text = _without(text, pc.is_in(text, pa.array(list(missing), pa.string())))
        text = _without(text, pc.is_in(pc.ascii_lower(text), _MISSING))
        others = _content(text).translate(None, _DIGITS + b"-")
    if _has_leading_zeros(text):
        return None
    try:
        if not others:
            fits = np.diff(_offsets(text)).max(initial=0) <= _MOST_DIGITS
            return text.cast(pa.int64()) if fits else None
        if mark is None or others.translate(None, b".,+eEinfI"):
            return None
        group = "," if mark == "." else "."
        if group.encode() in others:
            if not pc.all(pc.match_substring_regex(text, f"^(?:{PATTERNS[mark]})$")).as_py():
                return None
            text = pc.replace_substring(text, group, "")
        return (_with_points(text) if mark == "," else text).cast(pa.float64())
    except pa.ArrowInvalid:
        return None


def _may_read(cell: str, mark: str | None, missing: Collection[str]) -> bool:
    cell = cell.strip()
    is_number = re.fullmatch(PATTERNS[mark] if mark else r"-?\d+", cell)
    return bool(is_number) or cell.lower() in MISSING or cell in missing


def joined(blocks: list[pa.Array]) -> np.ndarray | pd.api.extensions.ExtensionArray:
    """One column, typed as by `DistinctCells.numbers`. Empties `blocks`, to save memory."""
    is_whole = all(block.type == pa.int64() for block in blocks)
    has_gaps = any(block.null_count for block in blocks)
    if is_whole and has_gaps:
        whole = pa.chunked_array(blocks)
        if (pc.max(pc.abs(whole)).as_py() or 0) > 2**53:
            return pd.Int64Dtype().__from_arrow__(whole)
    column = np.empty(sum(map(len, blocks)), np.int64 if is_whole and not has_gaps else float)
    end = len(column)
    while blocks:
        block = blocks.pop()
        column[end - len(block) : end] = block.to_numpy(zero_copy_only=False)
        end -= len(block)
    return column


def _offsets(text: pa.Array) -> np.ndarray:
    return np.frombuffer(text.buffers()[1], np.int32, len(text) + 1, 4 * text.offset)


def _content(text: pa.Array) -> bytes:
    """All the characters, end to end."""
    offsets = _offsets(text)
    return bytes(memoryview(text.buffers()[2] or b"")[offsets[0] : offsets[-1]])


def _without(text: pa.Array, unwanted: pa.Array) -> pa.Array:
    if not unwanted.true_count:
        return text
    return text.take(pa.array(np.arange(len(text)), mask=np.asarray(unwanted)))


def _has_leading_zeros(text: pa.Array) -> bool:
    """As in 007, which is a code."""
    offsets = _offsets(text)
    starts = offsets[:-1][np.diff(offsets) > 1] - offsets[0]
    content = np.frombuffer(_content(text), np.uint8)
    return bool(((content[starts] == ord("0")) & (content[starts + 1] - ord("0") < 10)).any())


def _with_points(text: pa.Array) -> pa.Array:
    validity, offsets, content = text.buffers()
    points = pa.py_buffer(content.to_pybytes().replace(b",", b"."))
    return pa.Array.from_buffers(text.type, len(text), [validity, offsets, points], -1, text.offset)
