"""Between a setpoint in its message's frame, and aims along the room's axes."""

import math
from cmath import rect
from collections.abc import Sequence

from rcbf_filter._core.rotation import Vector
from rcbf_filter._core.setpoints.aim import Aim
from rcbf_filter._supervisor.events import Setpoint


class Frames:
    """For one step. `here` is the vehicle's place along the room's axes."""

    def __init__(self, setpoint: Setpoint, room_deg: float, heading: float, here: Vector) -> None:
        self._setpoint = setpoint
        self._turn = rect(1.0, heading * setpoint.is_turned - math.radians(room_deg))
        x, y, self._z = here if setpoint.is_offset else (0.0, 0.0, 0.0)
        self._origins = complex(x, y), 0j, 0j
        sides = [
            complex(*part[:2]) * self._turn + origin
            for part, origin in zip(setpoint.parts, self._origins, strict=True)
        ]
        position, velocity, acceleration = (part[2] for part in setpoint.parts)
        self.aims = [
            Aim(*(side.real for side in sides)),
            Aim(*(side.imag for side in sides)),
            Aim(position + self._z, velocity, acceleration),
        ]

    def setpoint(self, aims: Sequence[Aim]) -> Setpoint:
        """Every number that these leave alone stays bit for bit as it came."""
        parts = []
        for i, (x, y, z) in enumerate(self._setpoint.parts):
            is_changed = [_differ(new[i], old[i]) for new, old in zip(aims, self.aims, strict=True)]
            if is_changed[0] or is_changed[1]:
                side = (complex(aims[0][i], aims[1][i]) - self._origins[i]) / self._turn
                x, y = side.real, side.imag
            parts.append((x, y, aims[2][i] - (0.0 if i else self._z) if is_changed[2] else z))
        return self._setpoint._replace(position=parts[0], velocity=parts[1], acceleration=parts[2])


def _differ(new: float, old: float) -> bool:
    return new != old and not math.isnan(old)
