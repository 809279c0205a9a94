"""One proposed value, and what it does to the value that the file has already."""

from decimal import ROUND_CEILING, Context
from enum import Enum, auto
from typing import Any, NamedTuple


class Rule(Enum):
    """A guess in the file gives way under each of these, unless the proposal is a guess too."""

    REPLACES = auto()
    """A flag, or something that this log measures outright."""
    RAISES = auto()
    """A bound that depends on the day and the manoeuvres, so the larger one stands."""
    FILLS = auto()
    """Only for a file that lacks it."""


class Entry(NamedTuple):
    value: Any
    """None if the user has to fill it in."""
    comment: str = ""
    rule: Rule = Rule.REPLACES
    is_guess: bool = False


def round_up(value: float) -> float:
    """To three digits, but not up from what is a round number but for floating point."""
    return float(Context(prec=3, rounding=ROUND_CEILING).create_decimal(f"{value:.5g}"))
