"""The algebra of the tilt barrier. A lean, or a roll and pitch rate, is a point of the plane.

As in formulas.py, the same code runs on complex numbers and on the symbols of the proofs.
"""

from rcbf_filter._core.formulas import Number


def within(point: Number, radius: Number) -> Number:
    """The nearest point of the disc around zero: `point` itself if it is inside."""
    length = abs(point)
    return point if length <= radius else point * (radius / length)


def safe_rate(rate: Number, lean: Number, gain: Number, radius: Number) -> Number:
    """The nearest rate that aims within the disc: `rate` itself if it does."""
    centre = lean * -gain
    if abs(rate - centre) <= gain * radius:
        return rate
    return centre + within(rate - centre, gain * radius)


def toward(start: Number, end: Number, step: Number) -> Number:
    """No further than `step` on the way to `end`: `end` itself if that is in reach."""
    return end if abs(end - start) <= step else start + within(end - start, step)
