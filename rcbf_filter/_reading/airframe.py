"""Whether the log is of a vehicle that hangs on its thrust."""

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import UserError
from rcbf_filter._logs.airframes import MULTICOPTER, VTOL
from rcbf_filter._logs.flight import Flight
from rcbf_filter._logs.series import Array, held

ONLY_MULTICOPTERS = "The filter is for multicopters, and for a VTOL while it hovers."


def check_airframe(flight: Flight) -> None:
    if flight.airframe not in (None, MULTICOPTER, VTOL):
        raise UserError(
            f"the log says that the vehicle's type is {flight.airframe}. {ONLY_MULTICOPTERS}"
        )
    if flight.airframe == VTOL and not flight.hovering["is_hovering"].any():
        why = "never hovers" if len(flight.hovering) else "does not say when it hovers"
        raise UserError(f"the log is of a VTOL, and {why}. {ONLY_MULTICOPTERS}")


def is_hovering(flight: Flight, time_s: Array) -> NDArray[np.bool_]:
    """False while a VTOL flies on its wing or changes over, and before it has said which."""
    if flight.airframe != VTOL:
        return np.ones(len(time_s), bool)
    rows = flight.hovering
    return held(time_s, rows["time_s"], rows["is_hovering"], False).astype(bool)
