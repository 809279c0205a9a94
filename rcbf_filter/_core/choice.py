"""Which budget suits a command. A poor choice costs freedom, and never safety."""

from math import inf
from typing import NamedTuple

from rcbf_filter._core.band_plan import BandPlan
from rcbf_filter._core.budget import Budget
from rcbf_filter._core.side_axis import Span

_MOST_NEED = 30.0  # m/s². A hopeless wall must not drown the others.
_OF_THE_REST = 0.03


class Demand(NamedTuple):
    """What a command asks of a budget. The first four are needs."""

    floor: float
    ceiling: float
    x: float
    y: float
    spans: tuple[Span, Span]
    wish: complex
    blur: float
    lift: float
    kick: float
    stray: float


def choose(rows: list[list[Budget]], demand: Demand, band: BandPlan) -> Budget:
    """The budget of which the demand takes the least share. Each row has one gear."""
    floor, ceiling, x_need, y_need = (min(need, _MOST_NEED) for need in demand[:4])
    x_lean, y_lean = abs(demand.wish.real) + demand.blur, abs(demand.wish.imag) + demand.blur
    best, least = rows[0][0], inf
    for row in rows:
        gear = row[0].gear
        stray = band.stray(gear, demand.lift, demand.kick)
        vertical = max(floor and floor / gear.floor, ceiling and ceiling / gear.ceiling)
        if stray + demand.kick > gear.most_stray:
            vertical = max(vertical, 1.0 + stray)
        if vertical >= least:
            continue
        for budget in row:
            _, x, y = budget
            along_x = max(x_need / x.brake, x_lean / x.reach)
            along_y = max(y_need / y.brake, y_lean / y.reach)
            score = max(vertical, along_x, along_y, 0.5 * (x_lean / x.box + y_lean / y.box))
            if score < least:
                if stray > x.most_stray or stray > y.most_stray:
                    score = max(score, 1.0 + stray)
                score += _OF_THE_REST * (vertical + along_x + along_y)
                if score < least:
                    best, least = budget, score
    return best
