"""Finding a text file's encoding."""

import codecs
import re
from itertools import chain, islice

from robust_fe.errors import DataError
from robust_fe.reading.source import Source

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
SAVE_AS = "Save it as CSV, xlsx, Stata or Parquet."
# Latin-1 reads any byte, and `as_windows_1252` then makes it Windows-1252.
FALLBACK_ENCODING = "iso8859-1"


def as_windows_1252(text: str) -> str:
    def windows(found: re.Match[str]) -> str:
        return found[0].encode(FALLBACK_ENCODING).decode("cp1252", "ignore") or found[0]

    return re.sub("[\x80-\x9f]", windows, text)


def refuse_nul(content: bytes, first_line: int) -> None:
    if (place := content.find(0)) >= 0:
        line = first_line + content.count(b"\n", 0, place)
        raise DataError(
            f"Line {line} has a NUL byte, so the file is damaged or is not text. {SAVE_AS}"
        )


def find_encoding(source: Source, given: str | None, cautions: list[str]) -> str:
    """The file's encoding. It is "utf-8" only if the whole file has been checked to be valid."""
    head = source.read(2000)
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return marked
    if given:
        try:
            b"\0".decode(given, "ignore")
        except LookupError:
            raise DataError(f"Unknown encoding {given!r}. Try 'utf-8' or 'cp1252'.") from None
        return given.upper()
    if _is_utf_16(head[::2], head[1::2]):
        return "utf-16-be"
    if _is_utf_16(head[1::2], head[::2]):
        return "utf-16-le"
    refuse_nul(head.rstrip(b"\0"), 1)
    return _utf_8_or_windows(source, cautions)


def _is_utf_16(high: bytes, low: bytes) -> bool:
    """Digits and delimiters have a high byte of zero; a binary file has zeros in both places."""
    return high.count(0) > max(len(high) / 4, 10 * low.count(0))


def _utf_8_or_windows(source: Source, cautions: list[str]) -> str:
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    wide = strays = chunks_before = 0
    example = b""
    for number, chunk in enumerate(chain(source.chunks(), [b""])):
        if chunk.isascii() and not decoder.getstate()[0]:
            continue
        text = decoder.decode(chunk, final=not chunk)
        own = len(text) - len(text.encode("utf-8", "ignore").decode())
        wide += len(text) - len(text.encode("ascii", "ignore"))
        if own and not strays:
            chunks_before, example = number, text.encode("utf-8", "surrogateescape")
        strays += own
    if not strays:
        return "utf-8"
    if wide > 2 * strays:
        before = sum(chunk.count(10) for chunk in islice(source.chunks(), chunks_before))
        line = before + example.decode("utf-8", "replace").partition("\ufffd")[0].count("\n") + 1
        raise DataError(
            f"The file is UTF-8, except for a stray byte in line {line}. Correct that line, "
            "or name another encoding with the option encoding."
        )
    # Any one-byte code page keeps the numbers right and different labels different.
    word = next(w for w in re.split(rb'[\s,;"|]', example) if not w.isascii())
    cautions.append(
        "The file is not UTF-8, and was read as Windows-1252. If "
        f"{as_windows_1252(word.decode(FALLBACK_ENCODING))[:30]!r} looks wrong, "
        "name the code page with the option encoding."
    )
    return FALLBACK_ENCODING
