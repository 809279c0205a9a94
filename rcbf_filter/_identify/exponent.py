"""Fit a log with the thrust exponent that the log itself shows."""

from rcbf_filter._errors import UserError
from rcbf_filter._identify.estimate import Identification, identify
from rcbf_filter._logs.flight import Flight

EXPONENTS = (0.25, 4.0)
_CLEAR_SHARE = 0.15


def contradicts(found: Identification, exponent: float) -> bool:
    fitted = found.thrust_exponent
    return bool(
        fitted and abs(fitted.value - exponent) >= _CLEAR_SHARE * exponent + fitted.uncertainty
    )


def fit_with_exponent(
    flight: Flight, assumed: float, is_fixed: bool, thrust_max: float | None = None
) -> tuple[Identification, float]:
    """The assumed exponent stands unless the log is clearly against it, and agrees with another."""
    found = identify(flight, assumed, thrust_max)
    if is_fixed or found.thrust_exponent is None or not contradicts(found, assumed):
        return found, assumed
    exponent = round(found.thrust_exponent.value, 2) if contradicts(found, 1.0) else 1.0
    if not EXPONENTS[0] <= exponent <= EXPONENTS[1]:
        return found, assumed
    try:
        again = identify(flight, exponent, thrust_max)
    except UserError:
        return found, assumed
    is_confirmed = again.thrust_exponent is not None and not contradicts(again, exponent)
    return (again, exponent) if is_confirmed else (found, assumed)
