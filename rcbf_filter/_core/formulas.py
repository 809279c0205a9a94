"""Each formula of the law, stated once. docs/guarantee.md derives them.

All are for one wall, with "toward the wall" positive: `gap` is the distance left, `v` the speed,
`brake` the deceleration that can be relied on. They use operators alone, so the same code runs
on floats, on arrays (those without an `if`) and on the symbols of the proofs.
"""

from math import inf
from typing import Any

Number = Any  # A float, an array or a symbol.

EASED_SHARE = 0.8
"""How much of the braking `ease` plans on."""


def margin(gap: Number, v: Number, brake: Number) -> Number:
    """The paper's -H: the gap that is left after braking to rest."""
    return gap - abs(v) * v / (2.0 * brake)


def phi(gap: Number, v: Number, brake: Number, alpha: Number) -> Number:
    """The paper's bound on the total acceleration, brake (α margin - v) / |v|, for v != 0."""
    return brake * (alpha * gap - v) / abs(v) - 0.5 * alpha * v


def least_alpha(width: Number, w_max: Number, brake: Number, other_brake: Number) -> Number:
    """The α from which the two walls' bounds meet, for motion toward the wall with `brake`."""
    shortfall = 2.0 * w_max + brake - other_brake
    if shortfall <= 0.0:
        return 0.0
    worst_gap = width if brake <= 2.0 * other_brake else other_brake * width / (brake - other_brake)
    speed = (2.0 * brake * worst_gap) ** 0.5
    return shortfall * speed / (brake * worst_gap + other_brake * (width - worst_gap))


def advance(gap: Number, v: Number, acceleration: Number, time: Number) -> tuple[Number, Number]:
    """Gap and speed after a time at constant acceleration."""
    end_speed = v + acceleration * time
    return gap - 0.5 * (v + end_speed) * time, end_speed


def rise(v: Number, acceleration: Number, brake: Number, hold: Number) -> Number:
    """Distance to the turning point after `hold` at `acceleration` and braking from then on.

    Meaningful when the hold ends moving toward the wall.
    """
    gap, end_speed = advance(0.0, v, acceleration, hold)
    return -margin(gap, end_speed, brake)


def fastest(gap: Number, acceleration: Number, brake: Number, hold: Number) -> Number:
    """The speed whose `rise` is `gap`, for a gap and an acceleration that are not negative."""
    both = (brake + acceleration) * hold
    return (brake * (both * hold + 2.0 * gap)) ** 0.5 - both


def reach_then_brake(gap: Number, v: Number, brake: Number, hold: Number) -> Number:
    """`reach` when the hold has room to stop: the turn comes while braking, exactly at the wall."""
    half = 0.5 * brake * hold
    return ((half * half + brake * (2.0 * gap - v * hold)) ** 0.5 - half - v) / hold


def turn_at_wall(gap: Number, v: Number) -> Number:
    """The constant acceleration that turns the vehicle exactly at the wall, for gap > 0."""
    return -0.5 * v * v / gap


def reach(gap: Number, v: Number, brake: Number, hold: Number) -> Number:
    """The most acceleration that may be held, so that braking afterwards turns in time."""
    if 2.0 * gap >= v * hold:
        return reach_then_brake(gap, v, brake, hold)
    if v <= 0.0:
        return -v / hold
    return turn_at_wall(gap, v) if gap > 0.0 else -inf


def crosses_and_returns(gap: Number, v: Number, end_speed: Number, acceleration: Number) -> Number:
    """Whether a stretch at constant acceleration has a turning point beyond the wall."""
    return (v > 0.0) & (end_speed <= 0.0) & (v * v > -2.0 * acceleration * gap)


def guard(
    gap: Number, v: Number, brake: Number, pending: Number, period: Number, dead: Number
) -> Number:
    """The most total acceleration that a new command may cause.

    `gap` and `v` are the worst that the measurement allows. `pending` bounds what the commands
    already sent cause during the `dead` time, before the new one acts.
    """
    held = reach(gap, v, brake, period + dead)
    if held >= pending:
        return held
    moved_gap, moved_v = advance(gap, v, pending, dead)
    if crosses_and_returns(gap, v, moved_v, pending):
        return -inf
    after = reach(moved_gap, moved_v, brake, period)
    return after if after < pending else pending


def ease(gap: Number, v: Number, gain: Number, bend: Number) -> Number:
    """Steer to gap = 0: critically damped when near, and braking at gain² / bend when far."""
    root = (1.0 + bend * (gap + abs(gap))) ** 0.5
    return gain * (2.0 * gain * gap / (1.0 + root) - v - v / root)


def least_gap_sum(
    closing: Number, top: Number, other_top: Number, other_brake: Number, hold: Number
) -> Number:
    """The two walls' `rise`, added, at the speed where this wall's hold ends at rest.

    `closing` is the sum of the worst speeds toward the two walls, and `top` the most
    acceleration toward this one. The larger of this and its mirror is the most that the two
    guards can need at once.
    """
    v = -top * hold
    return -advance(0.0, v, top, hold)[0] + rise(closing - v, other_top, other_brake, hold)
