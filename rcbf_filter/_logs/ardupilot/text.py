"""DataFlash logs as text, the `.log` of Mission Planner: a record a line, its name first.

pymavlink's reader of these makes an object of every line, and takes only ASCII with commas.
"""

import math
import re
from array import array
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._logs.ardupilot.records import Column, Records
from rcbf_filter._logs.limits import cut_short
from rcbf_filter._logs.progress_file import open_with_progress
from rcbf_filter._logs.text import quoted, text_lines
from rcbf_filter._progress import Progress

FORMAT_LINE = re.compile(r'(?:^|\r)"?FMT"? ?([,;\t]) ?"?\d+"? ?\1', re.MULTILINE)

_TEXT_LETTERS = "nNZa"
_MOST_BANNER_LINES = 20
# Mission Planner writes a mode's name for its number. These are the ones that matter.
_MODE_NUMBERS = {
    "GUIDED": 4,
    "GUIDEDNOGPS": 20,
    "QSTABILIZE": 17,
    "QHOVER": 18,
    "QLOITER": 19,
    "QLAND": 20,
    "QAUTOTUNE": 22,
    "QACRO": 23,
}


class _Kept:
    """The wanted columns of the records of one name."""

    def __init__(self, letters: dict[str, str], wanted: Collection[str]) -> None:
        self.letters = letters
        self.lines = array("q")
        places = [(name, at) for at, name in enumerate(letters, 1) if name in wanted]
        self.number_at = {name: at for name, at in places if letters[name] not in _TEXT_LETTERS}
        self.text_at = {name: at for name, at in places if letters[name] in _TEXT_LETTERS}
        self.numbers = array("d")
        self.texts: list[list[str]] = []
        # Only a text, which comes last, may hold the separator.
        self._ends_in_text = [*letters.values()][-1] in _TEXT_LETTERS

    def add(self, line: int, cells: list[str]) -> None:
        """Raises ValueError, with what is wrong in words."""
        width = len(self.letters)
        if len(cells) != width + 1 and (
            len(cells) <= width or ("".join(cells[width + 1 :]).strip() and not self._ends_in_text)
        ):
            raise ValueError(f"{quoted(','.join(cells))} lacks the {width} values of its FMT line")
        try:
            self.numbers.extend([float(cells[at]) for at in self.number_at.values()])
        except ValueError:
            self.numbers.extend([self._number(n, cells[at]) for n, at in self.number_at.items()])
        if self.text_at:
            self.texts.append([cells[at].strip() for at in self.text_at.values()])
        self.lines.append(line)

    def _number(self, column: str, cell: str) -> float:
        try:
            return float(cell.replace(",", ".").replace("−", "-"))
        except ValueError:
            if self.letters[column] == "M":
                return _MODE_NUMBERS.get(re.sub(r"[\W_]", "", cell).upper(), math.nan)
            raise ValueError(f"{quoted(cell)} in column {column} is not a number") from None


class TextRecords(Records):
    """Keeps only the `wanted` columns of each record."""

    def __init__(
        self, path: Path, wanted: Mapping[str, Collection[str]], progress: Progress
    ) -> None:
        super().__init__()
        self.banner: list[str] = []
        """The lines before the first record, in which old firmware names itself."""
        self._wanted = {**wanted, "FMTU": ("FmtType", "MultIds")}
        self._kept: dict[str, _Kept] = {}
        self._keys: dict[str, str] = {}
        faults, first_fault = 0, ""
        is_cut, separator = False, ""
        with open_with_progress(path, progress) as file:
            for number, line in enumerate(text_lines(file), 1):
                if not separator:
                    if not (match := FORMAT_LINE.match(line)):
                        self.banner += [line.strip('"\n ')][: _MOST_BANNER_LINES - len(self.banner)]
                        continue
                    separator = match[1]
                if not line.endswith("\n"):  # Its last number may be half written.
                    is_cut = bool(line.strip())
                    continue
                try:
                    self._take(number, line, separator)
                except ValueError as error:
                    faults, first_fault = faults + 1, first_fault or f"line {number}: {error}"
        if faults:
            self.warnings.append(
                f"Lines that could not be read were left out, {faults} in all. The first is "
                f"{first_fault}."
            )
        if is_cut:
            self.warnings.append(cut_short(path.name))

    def _take(self, number: int, line: str, separator: str) -> None:
        name = line.partition(separator)[0].strip('" ')
        if name == "FMT":
            self._define(re.split('[,;\t "]+', line.strip(',;\t "\n')))
        elif kept := self._kept.get(name):
            if name in self._wanted:
                kept.add(number, line.replace('"', "").split(separator))
            self.formats[name] = kept.letters

    def _define(self, cells: list[str]) -> None:
        """From FMT, the key, the length, the name, the letters and then the columns."""
        if len(cells) > 5 and cells[3] not in self.formats:
            _, key, _, name, letters, *columns = cells
            described = dict(zip(columns, letters, strict=False))
            self._kept[name], self._keys[name] = _Kept(described, self._wanted.get(name, ())), key

    def places(self, name: str) -> NDArray[Any]:
        return np.frombuffer(self._kept[name].lines, np.int64)

    def column(self, name: str, column: str) -> Column:
        kept = self._kept[name]
        if column in kept.text_at:
            return np.full(len(kept.lines), np.nan)
        index = list(kept.number_at).index(column)
        return np.frombuffer(kept.numbers)[index :: len(kept.number_at)].copy()

    def texts(self, name: str, column: str) -> list[str]:
        kept = self._kept[name]
        if column not in kept.text_at:
            return [""] * len(kept.lines)
        index = list(kept.text_at).index(column)
        return [row[index] for row in kept.texts]

    def unit(self, name: str, column: str) -> str:
        """Only as far as needed: "cm" where FMTU gives the multiplier B, a hundredth."""
        if not self.has("FMTU", "FmtType", "MultIds"):
            return ""
        keys = (f"{key:g}" for key in self.column("FMTU", "FmtType"))
        multipliers = dict(zip(keys, self.texts("FMTU", "MultIds"), strict=True))
        index = list(self.formats[name]).index(column)
        return "cm" if multipliers.get(self._keys[name], "")[index : index + 1] == "B" else ""
