"""What a subcommand hands back, and how that is printed."""

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from rcbf_filter._files import NotWritten

JSON_FORMAT = 1


class Unwritten(list[str]):
    """Why files could not be written. That costs the files, and never the verdict."""

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except NotWritten as error:
            self.append(str(error))


@dataclass(frozen=True)
class Report:
    """The outcome of a subcommand: `text` for people, `input` and `result` for `--json`."""

    input: dict[str, Any]
    result: dict[str, Any]
    text: str
    ok: bool = True
    unwritten: Sequence[str] = ()

    def to_json(self) -> str:
        result = self.result | ({"unwritten": self.unwritten} if self.unwritten else {})
        body = {"format": JSON_FORMAT, "input": self.input, "result": result}
        return json.dumps(_plain(body), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN or infinity, so both become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def table(rows: Sequence[Sequence[str]], indent: str = "  ") -> str:
    """Rows of equal length as left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)) for row in rows)
    return "\n".join(indent + line.rstrip() for line in lines)
