"""Rows of cells from a CSV as spreadsheets, loggers and people save it."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from rcbf_filter._errors import UserError
from rcbf_filter._logs.csv.columns import is_unit_row, plain_name
from rcbf_filter._logs.text import text_lines

_SEPARATORS = ",;\t| "
_COMMENT = re.compile(r"```|#(?!N/A$|[A-Z/0]+[!?]$)")  # #DIV/0! is a spreadsheet's failed cell.
_HEADER_WITHIN_LINES = 200


class Table(NamedTuple):
    header: list[str]
    unit_row: list[str]
    rows: Iterator[tuple[int, list[str]]]
    """The line number and cells of each row below the header that is not blank or a comment."""


def open_table(file: io.BufferedReader, wanted_names: set[str]) -> Table:
    """The header is the early line that names the most wanted columns, under any separator."""
    lines = text_lines(file)
    opening = list(itertools.islice(lines, _HEADER_WITHIN_LINES))
    best = (0, 0)
    header: list[str] = []
    header_line, separator = 0, ","
    for (number, line), candidate in itertools.product(enumerate(opening, 1), _SEPARATORS):
        cells = [cell.strip() for cell in _split(line.lstrip("#%\ufeff "), candidate)]
        if not "".join("".join(cells).split()).replace("\u200b", "").isprintable():
            continue
        names = {plain_name(cell) for cell in cells if any(map(str.isalpha, cell[:1] + cell[-1:]))}
        # Spaces separate the words of a title too, so they count only where they name most.
        if candidate == " " and len(names & wanted_names) < 4:
            continue
        names |= {plain_name(cell) for cell in cells if cell.endswith((")", "]"))}
        score = (len(names & wanted_names), len(names))
        if score > best:
            best, header, header_line, separator = score, cells, number, candidate
    if len(header) < 2:
        raise UserError(
            "this is text, but neither an ArduPilot log nor a CSV with a header row. "
            "A CSV starts with: time,altitude,vertical_velocity,thrust,roll,pitch"
        )
    rows = _rows(itertools.chain(opening[header_line:], lines), separator, header_line)
    first = list(itertools.islice(rows, 1))
    if first and is_unit_row(first[0][1]):
        return Table(header, first[0][1], rows)
    return Table(header, [], itertools.chain(first, rows))


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.strip("\n ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _rows(
    lines: Iterator[str], separator: str, lines_before: int
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            lead = "".join(cells[:1]).strip() or "".join(cells).strip()
            if lead and not _COMMENT.match(lead):
                yield lines_before + reader.line_num, cells
    except csv.Error as error:
        line = lines_before + reader.line_num
        raise UserError(f"line {line} is not CSV ({error}). Look for a stray quote.") from error
