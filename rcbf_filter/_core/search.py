"""Find the value at which a certificate starts or stops holding, and round it safely."""

from collections.abc import Callable


def boundary(passes: Callable[[float], bool], good: float, bad: float) -> float:
    """The passing value nearest to `bad`, in as few digits as keep it close and passing."""
    inside, outside = good, bad
    for _ in range(80):
        middle = 0.5 * (inside + outside)
        if passes(middle):
            inside = middle
        else:
            outside = middle
    for digits in range(4, 16):
        rounded = float(f"{inside:.{digits}g}")
        exponent = int(f"{rounded:e}".partition("e")[2])
        step = 10.0 ** (exponent - digits + 1) * (1.0 if good > bad else -1.0)
        for candidate in (rounded, float(f"{rounded + step:.{digits}g}")):
            if passes(candidate):
                return candidate
    return inside
