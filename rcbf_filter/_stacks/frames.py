"""Between an autopilot's NED and FRD and our ENU and FLU. Each function is its own inverse.

They work on the columns of an array as well as on numbers.
"""

import math
from typing import Any

_HALF_ROOT = math.sqrt(0.5)


def other_attitude(w: Any, x: Any, y: Any, z: Any) -> tuple[Any, Any, Any, Any]:
    return _HALF_ROOT * (w + z), _HALF_ROOT * (x + y), _HALF_ROOT * (x - y), _HALF_ROOT * (w - z)


def other_rates(roll: Any, pitch: Any, yaw: Any) -> tuple[Any, Any, Any]:
    return roll, 0.0 - pitch, 0.0 - yaw  # A plain minus would give -0.0.
