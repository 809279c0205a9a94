"""What the node shows: diagnostics, numbers to plot, and the walls for RViz."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from rcbf_filter._core.clip import SIDE_WALLS, Status
from rcbf_filter._ros.markers import wall_markers
from rcbf_filter._ros.parameters import SettingsNode
from rcbf_filter._ros.topics import advertise
from rcbf_filter._supervisor.calibration import Calibration
from rcbf_filter._supervisor.conditions import OK, Condition
from rcbf_filter._supervisor.passage import Hold
from rcbf_filter._supervisor.supervisor import Step, Supervisor


def _side_margin(index: int, step: Step) -> float:
    sides = step.sides
    return sides.margins[index] if sides and sides.is_placed else math.nan


_NUMBERS: dict[str, Callable[[Step], float]] = {
    "thrust_filtered": lambda step: step.thrust,
    "thrust_lower": lambda step: step.thrust_lower,
    "thrust_upper": lambda step: step.thrust_upper,
    "band_lower": lambda step: step.band_lower,
    "band_upper": lambda step: step.band_upper,
    "margin_floor": lambda step: step.altitude - step.band_lower,
    "margin_ceiling": lambda step: step.band_upper - step.altitude,
}
_SIDE_NUMBERS: dict[str, Callable[[Step], float]] = {
    f"margin_{wall.value}": partial(_side_margin, index) for index, wall in enumerate(SIDE_WALLS)
}
_SETPOINT_NUMBERS: dict[str, Callable[[Step], float]] = {
    "setpoint_change": lambda step: step.reshaped.change_m_s2 if step.reshaped else math.nan
}
_TURN_NUMBERS: dict[str, Callable[[Step], float]] = {
    "attitude_change_deg": lambda step: step.steered.attitude_change_deg,
    "rates_change_deg": lambda step: step.steered.rates_change_deg,
}
_DIAGNOSTICS_INTERVAL_S = 0.5


class Telemetry:
    def __init__(self, node: SettingsNode, supervisor: Supervisor) -> None:
        self._node, self._supervisor = node, supervisor
        self.diagnostics = advertise(node, DiagnosticArray, "/diagnostics")
        self._markers = advertise(node, MarkerArray, "~/band")
        self._shown_numbers = _NUMBERS | (_SIDE_NUMBERS if node.settings.walls else {})
        self._shown_numbers |= _SETPOINT_NUMBERS if node.settings.setpoints else {}
        self._numbers = [
            (advertise(node, Float64, f"~/{n}"), get)
            for n, get in (self._shown_numbers | _TURN_NUMBERS).items()
        ]
        self._watched: list[tuple[Any, Callable[[Step], float]]] = []
        self._phase, self._shown = "", (set[Condition](), -math.inf)
        self._logged_calibration: Calibration | None = None

    def publish_numbers(self) -> None:
        """Only those that have a subscriber, to keep the way from command to thrust short."""
        if step := self._supervisor.step:
            for publisher, get in self._watched:
                if math.isfinite(value := get(step)):
                    publisher.publish(Float64(data=float(value)))

    def update(self, steady_time: float, conditions: dict[Condition, str]) -> Any:
        """Gives the diagnostics, if it has published them."""
        self._watched = [pair for pair in self._numbers if pair[0].get_subscription_count()]
        if self._supervisor.step and self._markers.get_subscription_count():
            self._markers.publish(wall_markers(self._node, self._supervisor.step))
        phase, (shown, shown_at) = self._supervisor.phase.label, self._shown
        calibration = self._supervisor.flight.calibration
        if calibration and calibration.outcome and calibration is not self._logged_calibration:
            self._logged_calibration = calibration
            self._node.get_logger().info(f"calibration {calibration.outcome}")
        if phase != self._phase:
            self._node.get_logger().info(phase)
        elif shown == set(conditions) and steady_time - shown_at < _DIAGNOSTICS_INTERVAL_S:
            return None
        self._phase, self._shown = phase, (set(conditions), steady_time)
        message = DiagnosticArray(status=[self._status(phase, conditions)])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self.diagnostics.publish(message)
        return message

    def _walls_word(self, hold: Hold) -> str:
        is_only_shaped = hold is Hold.HELD and not self._supervisor.can_brake
        return "shaped" if is_only_shaped else hold.name.lower()

    def _status(self, phase: str, conditions: dict[Condition, str]) -> DiagnosticStatus:
        values = {"phase": phase, "shadow": str(self._node.settings["shadow"]).lower()}
        if step := self._supervisor.step:
            values["action"] = step.status.value
            numbers = {name: get(step) for name, get in self._shown_numbers.items()}
            if step.sides:
                values["walls"] = self._walls_word(step.sides.hold)
            if (turn := step.steered.turn.status) is not Status.OK:
                values["turn"] = turn.value
                numbers |= {name: get(step) for name, get in _TURN_NUMBERS.items()}
            values |= {name: f"{x:.4f}" for name, x in numbers.items() if math.isfinite(x)}
        if calibration := self._supervisor.flight.calibration:
            values["calibration"] = calibration.describe(self._supervisor.now)
        values |= {condition.label: text for condition, text in conditions.items()}
        first = next((c for c in Condition if c in conditions), None)
        return DiagnosticStatus(
            level=bytes([max((condition.level for condition in conditions), default=OK)]),
            name=self._node.full_name,
            hardware_id=self._node.get_namespace(),
            message=f"{first.label}: {conditions[first]}" if first else phase,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
