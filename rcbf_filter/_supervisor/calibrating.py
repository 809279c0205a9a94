"""When a calibration may start, and when it must end."""

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._errors import UserError
from rcbf_filter._supervisor.calibration import Calibration, push_m_s2, reach_m
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.flight import Flight
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.passage import SideStep

DONE = "done"

_HOVER_SLACK_M_S2 = 1.0
_WANDER_M = 0.5
_SIDE_ROOM_M = 0.75


def begin(inputs: Inputs, flight: Flight, t: float, sides: SideStep | None) -> Calibration:
    """For a vehicle that flies in its band. Raises the reason why not."""
    settings, limits = inputs.settings, inputs.limits
    if fault := _fault(inputs, t):
        raise UserError(f"there is a fault, so mend that first. {fault}")
    if (push := push_m_s2(settings)) is None:
        raise UserError(
            "the thrust limits are too close to the hover thrust to leave room for steps"
        )
    is_still = abs(inputs.state.velocity - settings.band.rate) <= limits.at_rest_m_s
    if not is_still or abs(flight.sent.mean_lift - GRAVITY) > settings["w_max"] + _HOVER_SLACK_M_S2:
        raise UserError("the vehicle is not hovering: let the controller hold it still first")
    _require_room(inputs, flight, t, reach_m(push, limits.dead_s), sides)
    return Calibration(t, _height_in_band(flight, t), push, flight.helm.turn_to_nudge)


def watch(inputs: Inputs, flight: Flight, calibration: Calibration, t: float) -> None:
    commands = inputs.commands
    if fault := _fault(inputs, t):
        calibration.end(f"ended early by {fault}")
    elif flight.blind_s or not commands.are_usable(t):
        calibration.end("ended early: the state or the controller went silent")
    elif commands.thrust <= inputs.settings.vehicle.thrust_min or (
        abs(_height_in_band(flight, t) - calibration.altitude) > inputs.limits.level_m + _WANDER_M
    ):
        calibration.end("ended early: the controller left its hover")
    elif calibration.left_s(t) <= 0.0:
        calibration.end(DONE)


def _fault(inputs: Inputs, t: float) -> str | None:
    active = inputs.node_conditions | inputs.conditions.active(t)
    active.pop(Condition.RATES_UNLIMITED, None)  # It tells of the settings, and rates get no steps.
    return next((f"{condition.label}: {text}" for condition, text in active.items()), None)


def _height_in_band(flight: Flight, t: float) -> float:
    return flight.altitude - flight.envelope.band.drift_m(t)


def _require_room(
    inputs: Inputs, flight: Flight, t: float, reach: float, sides: SideStep | None
) -> None:
    envelope, altitude = flight.envelope, flight.altitude
    lower, _, _, upper, _, _ = envelope.band.walls(t)
    floor_gap_m, ceiling_gap_m = envelope.resting_gaps_m
    gaps = {
        "below the ceiling": (upper - altitude, ceiling_gap_m + reach),
        "above the floor": (altitude - lower, floor_gap_m + reach),
    }
    if inputs.settings.band.lower is None:  # Then nothing but the room keeps it off the ground.
        clear_m = inputs.limits.near_m + inputs.limits.level_m + _WANDER_M + reach
        gaps["above the ground"] = flight.ground.height_m(altitude), clear_m
    if sides and inputs.side_state:
        needed_m = inputs.side_state.loop.position_error + _SIDE_ROOM_M
        gaps["from a side wall"] = min(sides.margins), needed_m
    for where, (gap_m, needed_m) in gaps.items():
        if gap_m < needed_m:
            raise UserError(
                f"there is no room: it is {gap_m:.2f} m {where}, and the steps need "
                f"{needed_m:.2f} m. Hover in the middle, or move that wall away."
            )
