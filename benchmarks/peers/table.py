"""Markdown tables of contenders and of targets."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

OURS, PAPER, OSQP, CBFPY = "rcbf_filter", "Paper's law alone", "OSQP", "cbfpy"


class Row(NamedTuple):
    label: str
    values: Mapping[str, float]
    number_format: str
    more_is_better: bool = False


class Target(NamedTuple):
    text: str
    measured: str
    holds: bool


def print_table(header: Sequence[str], lines: Iterable[Sequence[str]]) -> None:
    for cells in (header, ["---"] * len(header), *lines):
        print("| " + " | ".join(cells) + " |")
    print(flush=True)


def print_rows(title: str, rows: Sequence[Row]) -> None:
    """The last column names whoever is better than us, at the printed precision."""
    names = list(dict.fromkeys(name for row in rows for name in row.values))
    lines = []
    for label, values, number_format, more_is_better in rows:
        shown = {name: format(value, number_format) for name, value in values.items()}
        sign = 1.0 if more_is_better else -1.0
        better = [name for name in shown if sign * (float(shown[name]) - float(shown[OURS])) > 0.0]
        lines.append([label, *(shown.get(name, "") for name in names), ", ".join(better)])
    print_table([title, *names, "We lose to"], lines)


def print_targets(targets: Sequence[Target]) -> bool:
    lines = ([text, measured, "yes" if holds else "**no**"] for text, measured, holds in targets)
    print_table(["Target", "Measured", "Holds"], lines)
    return all(target.holds for target in targets)
