"""The algebra of walls that share one thrust vector. docs/guarantee.md derives it.

As in formulas.py, "toward the wall" is positive, and the same code runs on floats and on the
symbols of the proofs. A slope is the tangent of the tilt, along one axis of the room.
"""

from math import inf

from rcbf_filter._core.formulas import Number, advance, crosses_and_returns, fastest, rise


def need(gap: Number, v: Number, acceleration: Number, hold: Number) -> Number:
    """The least braking that turns the vehicle in time, after a `hold` at `acceleration`.

    A speed away from the wall counts, but not the gap that it gains: drag may take that.
    """
    if v < 0.0:
        if v + acceleration * hold <= 0.0:
            return 0.0
        v, hold = 0.0, hold + v / acceleration
    left, end_speed = advance(gap, v, acceleration, hold)
    if end_speed <= 0.0:
        return inf if crosses_and_returns(gap, v, end_speed, acceleration) else 0.0
    return 0.5 * end_speed * end_speed / left if left > 0.0 else inf


def pushed(slope: Number, low: Number, high: Number) -> Number:
    """The most acceleration that a slope gives, with any lift from `low` to `high`."""
    return slope * (high if slope > 0.0 else low)


def part_of(whole: Number, this: Number, other: Number) -> Number:
    """One axis's part of a disc of radius `whole`, when the two share as `this` to `other`."""
    return whole * this / (this * this + other * other) ** 0.5


def least_room(closing: Number, top: Number, brake: Number, hold: Number, turn: Number) -> Number:
    """The sum of two opposite gaps from which at most one wall needs more than `brake`.

    `closing` is the sum of the worst speeds toward the two. Each wall's plan has `hold`, and their
    two turns together add at most `turn`: a lean toward one wall is a lean away from the other.
    """
    return rise(closing + top * hold, top, brake, hold + turn)


def most_closing(room: Number, top: Number, brake: Number, hold: Number, turn: Number) -> Number:
    """The inverse of `least_room`."""
    return fastest(room, top, brake, hold + turn) - top * hold
