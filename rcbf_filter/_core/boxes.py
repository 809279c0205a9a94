"""The boxes of slopes that are worth having in one gear."""

import math
from collections.abc import Iterator

from rcbf_filter._core.budget import Budget, Gear, Means

_SPLITS = tuple(math.tan(math.radians(deg)) for deg in (41, 37, 33, 29, 24, 19, 15, 12, 9, 5, 0.5))
_SHRINK = 0.92
_SMALLEST = 0.3  # Of the cone.


def square_boxes(means: Means, gear: Gear) -> Iterator[Budget]:
    """Those with at least a third of the commanded tilt limit along each axis, largest first."""
    for radius in _radii(means.cone, math.sqrt(2.0) * math.tan(means.tilt / 3.0)):
        if (budget := means.budget(gear, radius, 1.0, 1.0)) is None:
            return
        yield budget


def fitting_boxes(means: Means, gear: Gear) -> list[Budget]:
    """The largest of each shape that fits the room."""
    square = [budget for budget in square_boxes(means, gear) if budget.fits]
    # A smaller box leaves more of the width for a sharp turn or a burst of thrust.
    roomiest = max(square, key=lambda each: min(each.x.most_stray, each.y.most_stray), default=None)
    boxes = square[:1] + ([roomiest] if roomiest and roomiest is not square[0] else [])
    long_in_x = [box for split in _SPLITS if (box := _largest(means, gear, 1.0, split))]
    if means.widths[0] == means.widths[1] and means.has_walls[0] == means.has_walls[1]:
        return boxes + long_in_x + [Budget(gear, y, x) for _, x, y in long_in_x]
    return (
        boxes + long_in_x + [box for split in _SPLITS if (box := _largest(means, gear, split, 1.0))]
    )


def _largest(means: Means, gear: Gear, x: float, y: float) -> Budget | None:
    least_excess = math.inf
    for radius in _radii(means.cone, _SMALLEST * means.cone):
        budget = means.budget(gear, radius, x, y)
        if budget is None or budget.fits:
            return budget
        excess = max(budget.x.min_width - means.widths[0], budget.y.min_width - means.widths[1])
        if excess > least_excess:  # From here on a smaller box loses more braking than push.
            break
        least_excess = excess
    return None


def _radii(most: float, least: float) -> Iterator[float]:
    while most > least:
        yield most
        most *= _SHRINK
    yield least
