"""The rows of a table as columns of numbers, without what is not data."""

import itertools
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rcbf_filter._errors import UserError
from rcbf_filter._logs.csv.columns import Source, plain_name
from rcbf_filter._logs.csv.numbers import Column, decimal_mark, is_number
from rcbf_filter._logs.csv.table import Table, open_table
from rcbf_filter._logs.limits import cut_short, missing_signals
from rcbf_filter._logs.progress_file import open_with_progress
from rcbf_filter._logs.text import quoted
from rcbf_filter._progress import Progress

_BATCH_ROWS = 5000

_Row = tuple[int, list[str]]


class Values(NamedTuple):
    values: NDArray[Any]
    given: NDArray[Any]


class Columns(NamedTuple):
    lines: NDArray[Any]
    times_ns: NDArray[Any]
    values: dict[str, Values]


class _Growing:
    """An array in one block. Joined from parts, it would leave as much memory again in holes."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype, self._bytes = dtype, bytearray()

    def extend(self, values: ArrayLike) -> None:
        self._bytes += np.asarray(values, self._dtype).tobytes()

    def whole(self) -> NDArray[Any]:
        return np.frombuffer(self._bytes, self._dtype)


def read_columns(
    table: Table,
    sources: dict[str, Source],
    file_name: str,
    warnings: list[str],
    optional: Collection[str] = (),
) -> Columns:
    """`sources` includes "time". A bad cell costs an `optional` column, and not the file."""
    needed = [source for name, source in sources.items() if name not in optional]
    last_needed = max(max(source.indices) for source in needed)
    rows = _data_rows(table, sources["time"].indices[0], last_needed, file_name, warnings)
    used = sorted({index for source in sources.values() for index in source.indices})
    marks: dict[int, str | None] = dict.fromkeys(used)
    all_lines, times_ns = _Growing(np.int64), _Growing(np.int64)
    parts = {name: (_Growing(float), _Growing(bool)) for name in sources if name != "time"}
    while batch := list(itertools.islice(rows, _BATCH_ROWS)):
        lines = [line for line, _ in batch]
        cells = {index: [row[index] for _, row in batch] for index in used}
        marks = {index: marks[index] or decimal_mark(cells[index][::7]) for index in used}
        usual_mark = "," if "," in marks.values() and "." not in marks.values() else "."
        readers = {
            i: Column(table.header[i], marks[i] or decimal_mark(cells[i]) or usual_mark)
            for i in used
        }
        (time_index, *_), time_unit_s = sources["time"]
        all_lines.extend(lines)
        times_ns.extend(readers[time_index].times_ns(cells[time_index], lines, time_unit_s))
        for name in list(parts):
            indices, factor = sources[name]
            try:
                numbers = [readers[i].numbers(cells[i], lines) for i in indices]
            except UserError as error:
                if name not in optional:
                    raise
                warnings.append(f"{name} was left out: {error}")
                del parts[name]
                continue
            values, given = zip(*numbers, strict=True)
            with np.errstate(all="ignore"):
                parts[name][0].extend(np.mean(values, axis=0) * factor)
            parts[name][1].extend(np.all(given, axis=0))
    columns = {name: Values(own.whole(), given.whole()) for name, (own, given) in parts.items()}
    return Columns(all_lines.whole(), times_ns.whole(), columns)


def read_named_columns(
    path: Path, stamp: str, names: Iterable[str], progress: Progress, warnings: list[str]
) -> dict[str, NDArray[Any]]:
    """Those of the names that the file has, and `stamp`, in microseconds, in its full rows."""
    with open_with_progress(path, progress) as file:
        table = open_table(file, {plain_name(name) for name in (stamp, *names)})
        indices = {plain_name(heading): index for index, heading in enumerate(table.header)}
        if plain_name(stamp) not in indices:
            fix = "Give the file as it was exported."
            raise missing_signals([f"column {stamp!r}"], "columns", table.header, fix)
        sources = {n: Source((indices[p],), 1.0) for n in names if (p := plain_name(n)) in indices}
        sources["time"] = Source((indices[plain_name(stamp)],), 1e-6)
        _, times_ns, columns = read_columns(table, sources, path.name, warnings)
    full = np.all([np.ones(len(times_ns), bool), *(c.given for c in columns.values())], axis=0)
    return {stamp: times_ns[full] // 1000, **{n: c.values[full] for n, c in columns.items()}}


def _data_rows(
    table: Table, time_index: int, last_needed: int, file_name: str, warnings: list[str]
) -> Iterator[_Row]:
    """Rows as wide as the header, without repeated headers, a footer or a half-written end."""
    width = len(table.header)
    held: list[_Row] = []  # Odd rows are an error only if data follows them.
    previous: _Row | None = None
    before: list[str] = []

    def widened(row: _Row) -> _Row:
        return row if len(row[1]) >= width else (row[0], row[1] + [""] * (width - len(row[1])))

    for row in table.rows:
        line, cells = row
        time = cells[time_index] if time_index < len(cells) else ""
        if len(cells) <= last_needed or not (time[:1].isdigit() or is_number(time)):
            if time.strip("\ufeff ") != table.header[time_index]:
                held.append(row)
            continue
        if held and (previous or any(map(is_number, held[0][1]))):
            raise _odd_row(held[0], table.header, time_index, last_needed)
        if len(cells) > width and (extra := [cell for cell in cells[width:] if cell.strip()]):
            raise UserError(
                f"line {line} has {len(cells)} cells, but the header has {width}: "
                f"{quoted(extra[0])} is under no heading. If commas are both the separator and "
                "the decimal mark, save the file with semicolons."
            )
        held.clear()
        if previous:
            yield widened(previous)
            before = previous[1]
        previous = row
    if previous is None:
        if numeric := [row for row in held if any(map(is_number, row[1]))][:-1]:
            raise _odd_row(numeric[0], table.header, time_index, last_needed)
        return
    # A cut can fall inside the last row's last cell, leaving it empty or half a number.
    cut = bool(before) and _looks_cut(previous[1], before)
    if not cut:
        yield widened(previous)
    if cut or (held and is_number(held[-1][1][0])):
        warnings.append(cut_short(file_name))
    elif held:
        line, cells = held[0]
        warnings.append(
            f"The text from line {line} on, {quoted(' '.join(cells))}, is not data and was "
            "left out."
        )


def _odd_row(row: _Row, header: list[str], time_index: int, last_needed: int) -> UserError:
    line, cells = row
    if len(cells) <= last_needed:
        return UserError(
            f"line {line}, {quoted(', '.join(cells))}, has only {len(cells)} of the header's "
            f"{len(header)} cells. Complete the line or delete it."
        )
    return UserError(
        f"line {line}: {quoted(cells[time_index])} in column {header[time_index]!r} is not a "
        "time. Correct the cell, or delete the line."
    )


def _looks_cut(last: list[str], before: list[str]) -> bool:
    unfinished = last[-1].endswith(("-", "+", "e", "E")) and is_number(before[-1])
    return unfinished or len(last) < len(before)
