"""Lines of text from a file in any of the usual encodings, and the test of whether it is text."""

import codecs
import io
import re
from collections.abc import Iterator

from rcbf_filter._errors import UserError

OPENING_BYTES = 1 << 16

_MAX_LINE_CHARACTERS = 1 << 20
_BYTE_ORDER_MARKS = (  # UTF-32 first: its mark begins with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Neither zero, which a power loss leaves, nor what ends a line, a page or a DOS file.
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f\x7f]")
_MOST_CONTROL_SHARE = 0.01
_LEAST_ASCII_SHARE = 0.5


def as_text(opening: bytes) -> str | None:
    """The beginning of a file, or None if it is binary."""
    text = opening.decode(_encoding(opening), "replace").replace("\x00", "")
    has_controls = len(_CONTROL.findall(text)) > _MOST_CONTROL_SHARE * len(text)
    # In any language a table is mostly digits, which bytes read as UTF-16 are not.
    is_foreign = len(text.encode("ascii", "ignore")) < _LEAST_ASCII_SHARE * len(text)
    return None if has_controls or is_foreign else text


def text_lines(file: io.BufferedReader) -> Iterator[str]:
    encoding = _encoding(file.peek(OPENING_BYTES)[:OPENING_BYTES])
    with io.TextIOWrapper(file, encoding, errors="replace") as text:
        while line := text.readline(_MAX_LINE_CHARACTERS):
            # A power loss leaves zeros at the end of a file, and DOS an end-of-file mark.
            line = line.strip("\x00\x1a")
            if len(line) == _MAX_LINE_CHARACTERS:
                raise UserError("this is not a log: it has a line of over a million characters.")
            yield line


def quoted(cell: str) -> str:
    """For a message: short, and with whatever is not printable spelled out."""
    cell = cell.strip()
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")


def _encoding(opening: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if opening.startswith(mark):
            return encoding
    start = opening[:64]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(opening)
    except UnicodeDecodeError:
        return "cp1252"  # Numbers read the same in every code page; only headings could differ.
    return "utf-8"
