"""Numbers and times from the cells of a CSV, in the spellings of different countries."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import UserError
from rcbf_filter._logs.text import quoted

_NO_SAMPLE = {"", "-", "–", "—", "na", "n/a", "#n/a", "null", "none", "\\n"}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_ISO_TIME = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:[.,](\d+))? ?(Z|[-+]\d\d:\d\d)?")
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells prove. A cell such as 1,234 proves nothing."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        last = max(cell.rfind("."), cell.rfind(","))
        if last >= 0 and cell.count(cell[last]) == 1 and not _EITHER_WAY.fullmatch(cell.strip()):
            votes[cell[last]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def is_number(cell: str) -> bool:
    return re.match(r"\W{0,3}\d", cell.strip()) is not None


class Column:
    """Reads the cells of one column."""

    def __init__(self, heading: str, mark: str) -> None:
        self._heading = heading
        self._mark = mark

    def numbers(
        self, cells: Sequence[str], lines: Sequence[int]
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """The values, and which cells hold one. An empty cell is no sample; `nan` is a sample."""
        try:
            return np.array(list(map(float, self._with_points(cells)))), np.ones(len(cells), bool)
        except ValueError:
            texts = [self._plain(cell, line) for cell, line in zip(cells, lines, strict=True)]
        values = [float(text) if text else math.nan for text in texts]
        return np.array(values), np.array([bool(text) for text in texts])

    def times_ns(self, cells: Sequence[str], lines: Sequence[int], unit_s: float) -> NDArray[Any]:
        """Whole nanoseconds, by way of Decimal: a float cannot hold Unix time that finely."""
        scale = Decimal(repr(unit_s)) * 10**9
        try:
            return np.array([round(Decimal(c) * scale) for c in self._with_points(cells)], np.int64)
        except (ValueError, ArithmeticError):
            pairs = zip(cells, lines, strict=True)
            return np.array([self._time_ns(cell, line, scale) for cell, line in pairs], np.int64)

    def _time_ns(self, cell: str, line: int, scale: Decimal) -> int:
        try:
            if match := _ISO_TIME.fullmatch(cell.strip()):
                zone = "+00:00" if match[4] in (None, "Z") else match[4]
                since = datetime.fromisoformat(f"{match[1]}T{match[2]}{zone}") - _EPOCH
                fraction_ns = int((match[3] or "").ljust(9, "0")[:9])
                return int(np.int64(since // timedelta(seconds=1) * 10**9 + fraction_ns))
            return int(np.int64(round(Decimal(self._plain(cell, line)) * scale)))
        except (ValueError, ArithmeticError) as error:
            raise UserError(
                f"line {line}: {quoted(cell)} in column {self._heading!r} is not a time in "
                "seconds. For another unit give --unit time=ms, us or ns."
            ) from error

    def _with_points(self, cells: Sequence[str]) -> Sequence[str]:
        if self._mark == ".":
            return cells
        # A point here groups thousands. Spoiling it sends the batch the careful way.
        return [cell.replace(".", "?").replace(",", ".") for cell in cells]

    def _plain(self, cell: str, line: int) -> str:
        text = unicodedata.normalize("NFKC", cell).strip()
        if text.casefold() in _NO_SAMPLE:
            return ""
        text = re.sub(r"^['=]|[\"\u200b\ufeff]", "", text).replace("−", "-").replace("–", "-")
        text = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", text)
        text = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", text)  # As accountants negate.
        other_mark = "," if self._mark == "." else "."
        if _GROUPED[self._mark].fullmatch(text):
            text = text.replace(other_mark, "")
        try:
            if other_mark in text:
                raise ValueError(text)
            text = text.replace(",", ".")
            float(text)
        except ValueError as error:
            raise UserError(
                f"line {line}: {quoted(cell)} in column {self._heading!r} is not a number with the "
                f"decimal mark {self._mark!r}. Correct the cell, or leave it empty."
            ) from error
        return text
