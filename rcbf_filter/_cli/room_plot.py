"""The room from above: its walls, and the part of it that a controller can use."""

from cmath import rect
from math import radians
from typing import Any

import numpy as np

from rcbf_filter import _plotting as plotting
from rcbf_filter._core.room import RoomCertificate
from rcbf_filter._core.walls import Walls

_OPEN_VIEW_M = 5.0
_Span = tuple[float | None, float | None]


def draw_room(axes: Any, walls: Walls, room: RoomCertificate, origin: str) -> None:
    """In the world's frame, so that a wrong `yaw_deg` or sign shows."""
    turn = rect(1.0, radians(walls.yaw_deg))
    (left, right), (near, far) = (
        _view((walls.x_min, walls.x_max)),
        _view((walls.y_min, walls.y_max)),
    )
    holds = (room.hold_x_min, room.hold_x_max, room.hold_y_min, room.hold_y_max)
    x0, x1, y0, y1 = (
        edge if hold is None else hold
        for hold, edge in zip(holds, (left, right, near, far), strict=True)
    )
    usable = turn * np.array([complex(x0, y0), complex(x1, y0), complex(x1, y1), complex(x0, y1)])
    axes.fill(usable.real, usable.imag, color=plotting.BLUE, alpha=0.45, lw=0, label="usable")
    sides = {
        "x_min": (complex(left, near), complex(left, far)),
        "x_max": (complex(right, near), complex(right, far)),
        "y_min": (complex(left, near), complex(right, near)),
        "y_max": (complex(left, far), complex(right, far)),
    }
    for name, ends in sides.items():
        if getattr(walls, name) is not None:
            line = turn * np.array(ends)
            axes.plot(line.real, line.imag, color=plotting.GREEN, lw=2)
            label = {
                "ha": "center",
                "va": "center",
                "bbox": {"fc": "white", "ec": "none", "pad": 1},
            }
            axes.text(line.mean().real, line.mean().imag, name, fontsize=8, **label)
    axes.plot(0.0, 0.0, "+", color="black", ms=10, label=origin)
    axes.margins(0.1)
    axes.set_aspect("equal", adjustable="datalim")
    plotting.tidy(axes, "x in ENU (m)", "y in ENU (m)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=2, frameon=False)


def _view(span: _Span) -> tuple[float, float]:
    """A side without a wall is cut off some way from the opposite one."""
    lower, upper = span
    if lower is None:
        upper = 0.5 * _OPEN_VIEW_M if upper is None else upper
        return upper - _OPEN_VIEW_M, upper
    return lower, lower + _OPEN_VIEW_M if upper is None else upper
