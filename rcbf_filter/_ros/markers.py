"""The walls for RViz: orange while they act, green while they hold, and grey while they do not."""

import math
from cmath import rect

from visualization_msgs.msg import Marker, MarkerArray

from rcbf_filter._core.clip import SIDE_WALLS, Status
from rcbf_filter._ros.parameters import SettingsNode
from rcbf_filter._supervisor.passage import Hold
from rcbf_filter._supervisor.supervisor import Step

_OPEN_SIZE_M, _THICKNESS_M = 6.0, 0.01
_ACTING, _HELD, _IDLE = (0.9, 0.4, 0.0), (0.0, 0.6, 0.45), (0.5, 0.5, 0.5)
_WALLS = (Status.FLOOR, Status.CEILING, *SIDE_WALLS)


def wall_markers(node: SettingsNode, step: Step) -> MarkerArray:
    sides = step.sides if step.sides and step.sides.is_placed else None
    places = (step.band_lower, step.band_upper, *(sides.bounds if sides else (math.inf,) * 4))
    margins = [step.altitude - step.band_lower, step.band_upper - step.altitude]
    margins += sides.margins if sides else ()
    spans = [_span(*places[index : index + 2]) for index in (0, 2, 4)]
    yaw = math.radians(node.settings["walls.yaw_deg"])
    markers = []
    for index, (wall, place) in enumerate(zip(_WALLS, places, strict=True)):
        if math.isinf(place):
            continue
        marker = Marker(ns=node.full_name, id=index, type=Marker.CUBE, action=Marker.ADD)
        marker.header.frame_id = node.settings["marker_frame"]
        slab = [(place, _THICKNESS_M) if n == index // 2 else span for n, span in enumerate(spans)]
        (z, marker.scale.z), (x, marker.scale.x), (y, marker.scale.y) = slab
        centre, pose = complex(x, y) * rect(1.0, yaw), marker.pose
        pose.position.x, pose.position.y, pose.position.z = centre.real, centre.imag, float(z)
        pose.orientation.w, pose.orientation.z = math.cos(0.5 * yaw), math.sin(0.5 * yaw)
        is_lost = step.status is Status.UNSAFE and (not sides or margins[index] == min(margins))
        acts = is_lost or wall is step.status or wall in (sides.acting if sides else ())
        holds = {Status.FLOOR: step.floor_engaged, Status.CEILING: True}.get(
            wall, sides is not None and sides.hold is Hold.HELD
        )
        colour = marker.color
        colour.r, colour.g, colour.b = _ACTING if acts else _HELD if holds else _IDLE
        colour.a = 0.3
        markers.append(marker)
    return MarkerArray(markers=markers)


def _span(lower: float, upper: float) -> tuple[float, float]:
    """The middle and the size of what is drawn between two walls, which may be absent."""
    if math.isinf(lower):
        lower = -0.5 * _OPEN_SIZE_M if math.isinf(upper) else upper - _OPEN_SIZE_M
    if math.isinf(upper):
        upper = lower + _OPEN_SIZE_M
    return 0.5 * (lower + upper), float(upper - lower)
