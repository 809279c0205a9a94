"""The filter's node: it carries messages to and from the supervisor, and decides nothing."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from std_srvs.srv import Trigger

from rcbf_filter._errors import UserError
from rcbf_filter._ros.inbox import Inbox
from rcbf_filter._ros.parameters import ParameterFiles, SettingsNode
from rcbf_filter._ros.raw_odometry import read_odometry
from rcbf_filter._ros.recording import Recording
from rcbf_filter._ros.rivals import Rivals
from rcbf_filter._ros.stall import Stall
from rcbf_filter._ros.telemetry import Telemetry
from rcbf_filter._ros.topics import advertise, one_round_later, resolve, subscribe
from rcbf_filter._ros.wiring import Wiring
from rcbf_filter._settings.cautions import questions, unguarded
from rcbf_filter._settings.verdict import RATES_UNPROMISED
from rcbf_filter._settings.walls_section import SIDES
from rcbf_filter._stacks import Input, adapter_for
from rcbf_filter._supervisor.conditions import ERROR, Condition, Conditions
from rcbf_filter._supervisor.driver import nanoseconds
from rcbf_filter._supervisor.events import Output, Rival, Tick
from rcbf_filter._supervisor.phases import Phase
from rcbf_filter._supervisor.services import SERVICES
from rcbf_filter._supervisor.supervisor import Supervisor

_WALLS = ("band.lower", "band.upper", *SIDES)
_HOUSEKEEPING_S = 0.1
_WIRING_CHECK_S = 0.9  # Within the time for which a condition lingers.
_DISCOVERY_S = 3.0
_CLOCK_STOPPED_S = 0.5
_LOCKSTEP_PATIENCE_S = 60.0
_LONGEST_LEVELLING_S, _LONGEST_SHUTDOWN_S = 1.5, 4.0
_STILL_S = 0.5
_TICK = Tick()
_DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
_ODOMETRY = "nav_msgs/msg/Odometry"


class FilterNode(SettingsNode):
    def __init__(self, files: ParameterFiles) -> None:
        super().__init__("rcbf_filter", files, changeable=_WALLS)
        self._supervisor = supervisor = Supervisor(self.settings, self._publish)
        self._adapter = adapter_for(self.settings)
        self._wiring, self._own_conditions = Wiring(self), Conditions()
        supervisor.conditions.on_begin = self._own_conditions.on_begin = self._log
        self._now = self._sim_time if self.uses_sim_time else time.monotonic
        self._outputs: dict[str, tuple[Any, Any]] = {}
        self._unshown: dict[Condition, str] = {}
        self._last_output: Output | None = None
        self._output_at = self._sim_seen = 0.0
        # A simulator that waits for each answer takes its time on a busy computer, harmlessly.
        self._is_in_lockstep = bool(self.uses_sim_time and self.settings["sim.publish_clock"])
        self._awaits_first_clock = self._is_in_lockstep
        self._patience_s = _LOCKSTEP_PATIENCE_S if self._is_in_lockstep else 0.0
        self._sim_moved_at = time.monotonic() + _DISCOVERY_S
        self._next_wiring_check = self._sim_moved_at + self._patience_s
        self._topics: dict[str, tuple[str, str]] = {}
        """The full name and the type of each role's topic."""
        self._inputs: list[Any] = []
        stall_s = max(self.settings.command_timeout_s, 2.0 * _HOUSEKEEPING_S)
        self._stall = Stall(math.inf if self.uses_sim_time else stall_s, self._now())
        self._connect()
        self._rivals = Rivals(self, self._adapter.rivals, self._on_rival)
        self._telemetry = Telemetry(self, supervisor)
        self._recording = self._start_recording() if self.settings["record"] else None

        # A steady clock, so that setting the computer's time does nothing to the filter.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        interval = supervisor.tick_interval_s
        tick_clock = self.get_clock() if self.uses_sim_time else steady
        self._tick_timer = self.create_timer(interval, self._on_timer, clock=tick_clock)
        self._tick_timer.timer_period_ns = nanoseconds(interval)  # rclpy rounds down.
        self.create_timer(_HOUSEKEEPING_S, self._keep_house, clock=steady)
        if self.uses_sim_time:
            self.create_timer(interval, self._watch_sim_clock, clock=steady)
        for service in SERVICES:
            self._serve(service)
        self.add_on_set_parameters_callback(self._on_parameters)
        self._announce()

    def run(self, executor: Any, should_stop: Callable[[], bool]) -> int:
        if not self.uses_sim_time:  # There /clock and the tick must keep their turn.
            executor = Inbox(self, executor, self._inputs)
        while not should_stop():
            executor.spin_once()
        # The autopilot will hold the last thrust, so stop the climb before leaving.
        self._supervisor.stop_obeying()
        began = time.monotonic()
        self._tick()
        while not self._supervisor.is_calm and time.monotonic() - began < self._shutdown_s:
            if self._is_in_lockstep and time.monotonic() - self._sim_moved_at > _CLOCK_STOPPED_S:
                break  # The simulator has ended, and left no vehicle to calm.
            executor.spin_once()
        if self._recording:
            self._recording.close()
            if self._recording.failure:
                self.get_logger().warning(self._recording.failure)
            else:
                self.get_logger().info(f"recorded {self._recording.folder}")
        return 0

    @property
    def _shutdown_s(self) -> float:
        """Longer for a vehicle that may be on the ground, so that its motors are left off, and
        for one that must stop sideways.
        """
        flight = self._supervisor.flight
        may_stand = not flight.is_aloft or flight.ground.stillness.lasted_s > _STILL_S
        return (
            _LONGEST_SHUTDOWN_S
            if may_stand or flight.sides or flight.course
            else _LONGEST_LEVELLING_S
        )

    def _connect(self) -> None:
        hint = self._adapter.install_hint
        for role, topic in self._adapter.outputs.items():
            message_class, name = resolve(topic, hint)
            publisher = advertise(self, message_class, name)
            self._outputs[role] = publisher, message_class
            self._topics[role] = publisher.topic_name, topic.type_name
            # Setpoints are shaped just as well beside a heartbeat of the controller's own.
            if role == "output" or (role == "heartbeat" and not self.settings.setpoints):
                self._wiring.outputs.append(publisher)
        taken = {publisher.topic_name for publisher, _ in self._outputs.values()}
        for role, source in self._adapter.inputs.items():
            message_class, name = resolve(source.topic, hint)
            # Every command is answered, but only the newest state matters.
            depth = 100 if role == "nominal" else 1
            callback: Callable[[Any], None] = partial(self._on_message, role, source)
            if role == "nominal" and self._is_in_lockstep:
                callback = one_round_later(self, callback)
            as_bytes = source.topic.type_name == _ODOMETRY
            subscription = subscribe(self, message_class, name, callback, depth, as_bytes)
            self._inputs.append(subscription)
            if subscription.topic_name in taken:
                raise UserError(
                    f"{subscription.topic_name} is both an input and an output, so the filter "
                    "would obey itself: remap the controller's topic, not the filter's"
                )
            self._topics[role] = subscription.topic_name, source.topic.type_name
            if source.required:
                self._wiring.awaited[role] = subscription, source.topic.type_name

    def _start_recording(self) -> Recording:
        # The bag's time runs with the filter's own, so setting the computer's clock leaves no step.
        self._epoch_ns = 0 if self.uses_sim_time else time.time_ns() - time.monotonic_ns()
        self._topics["diagnostics"] = self._telemetry.diagnostics.topic_name, _DIAGNOSTICS
        recording = Recording(self.settings, self.get_namespace(), dict(self._topics.values()))
        self.get_logger().info(f"recording to {recording.folder}")
        return recording

    def _record(self, role: str, now: float, message: Any) -> None:
        if self._recording:
            self._recording.add(self._topics[role][0], self._epoch_ns + nanoseconds(now), message)

    def _announce(self) -> None:
        settings, band = self.settings, self.settings.band
        nominal = self._wiring.awaited["nominal"][0].topic_name
        output = self._outputs["output"][0].topic_name
        verdict = "certified" if settings.flies_thrust else "shaping setpoints"
        sides = "".join(f"{k} {settings[k]}, " for k in SIDES if settings[k] is not None)
        self.get_logger().info(
            f"{verdict}: floor {band.lower}, ceiling {band.upper}, {sides}"
            f"stack {settings['stack']}, {nominal} -> {output}"
        )
        if settings.setpoints and settings.setpoints.no_take_over:
            self.get_logger().warning(unguarded(settings.setpoints.no_take_over))
        for question in questions(settings):
            self.get_logger().warning(question)
        if settings["shadow"]:
            self.get_logger().warning("shadow mode: commands pass unchanged, nothing is protected")
        if settings.steering is None and settings["px4.setpoint"] == "rates":
            self.get_logger().warning(RATES_UNPROMISED)
        if settings["law"] == "paper":
            self.get_logger().warning("law: paper ignores the loop, and can leave the band")

    def _sim_time(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _on_message(self, role: str, source: Input, message: Any) -> None:
        now = self._now()
        self._stall.note_running(now)
        is_old = role == "nominal" and self._stall.is_catching_up
        if is_old and not self._supervisor.flight.is_aloft:
            return  # It could start motors that the controller has long since stopped.
        fields = read_odometry(message) if isinstance(message, bytes) else message
        if fields is None:
            return
        self._record(role, now, message)  # First, since a command is changed in place.
        for event in source.decode(fields):
            self._supervisor.handle(now, event)
        if role == "nominal":
            self._answered()
        self._wiring.awaited.pop(role, None)

    def _on_rival(self, topic: str) -> None:
        self._supervisor.handle(self._now(), Rival(topic))

    def _on_timer(self) -> None:
        # The first /clock is a jump that sets the timer off, though no time has passed.
        if self._awaits_first_clock and "nominal" in self._wiring.awaited:
            self._tick_timer.reset()
        else:
            self._tick()
        self._awaits_first_clock = False

    def _tick(self) -> None:
        self._last_output = None
        self._supervisor.handle(self._now(), _TICK)
        self._answered()

    def _answered(self) -> None:
        self._tick_timer.reset()
        self._telemetry.publish_numbers()

    def _publish(self, output: Output) -> None:
        messages = self._adapter.encode(output, self._new_message)
        now = self._now() if self._recording else 0.0
        for role, message in messages:
            self._outputs[role][0].publish(message)
        for role, message in messages if self._recording else ():
            self._record(role, now, message)
        if output.thrust is not None or output.setpoint:
            self._last_output, self._output_at = output, time.monotonic()

    def _new_message(self, role: str) -> Any:
        message = self._outputs[role][1]()
        if hasattr(message, "header"):
            message.header.stamp = self.get_clock().now().to_msg()
        return message

    def _watch_sim_clock(self) -> None:
        """While simulated time stands still, so does the vehicle: repeat the last answer."""
        steady, sim_time = time.monotonic(), self._sim_time()
        if sim_time != self._sim_seen:
            self._sim_seen, self._sim_moved_at = sim_time, steady
        elif steady - self._sim_moved_at > _CLOCK_STOPPED_S + self._patience_s:
            what = "has stopped" if sim_time else "has never come, though use_sim_time is set"
            self._own_conditions.report(steady, Condition.CLOCK_STOPPED, f"/clock {what}")
            is_due = steady - self._output_at > 0.2 * self.settings.loop.period
            if self._last_output and is_due and self._supervisor.inputs.autopilot.takes_stream:
                self._publish(self._last_output)

    def _keep_house(self) -> None:
        steady = time.monotonic()
        self._stall.note_running(self._now())
        if unheard := self._rivals.look():
            self._own_conditions.report(steady, Condition.FILTER_BYPASSED, unheard)
        if self.settings.setpoints and "heartbeat" in self._topics:
            is_shared = self.count_publishers(self._topics["heartbeat"][0]) > 1
            self._supervisor.inputs.autopilot.shares_heartbeat = is_shared
        if steady >= self._next_wiring_check:
            self._next_wiring_check = steady + _WIRING_CHECK_S - _HOUSEKEEPING_S
            for condition, message in self._wiring.faults().items():
                self._own_conditions.report(steady, condition, message)
        if self._recording:
            self._recording.flush()
            if failure := self._recording.failure:
                self._own_conditions.report(steady, Condition.RECORDING_FAILED, failure)
        own = self._supervisor.inputs.node_conditions = self._own_conditions.active(steady)
        flight = self._supervisor.conditions.active(self._supervisor.now)
        # On a fast simulated clock a condition can end between two of these calls.
        begun, self._unshown = self._unshown, {}
        if diagnostics := self._telemetry.update(steady, begun | own | flight):
            self._record("diagnostics", self._now(), diagnostics)

    def _log(self, _t: float, condition: Condition, message: str) -> None:
        self._unshown[condition] = message
        if condition.level == ERROR:
            self.get_logger().error(f"{condition.label}: {message}")
        else:
            self.get_logger().warning(f"{condition.label}: {message}")

    def _serve(self, service: Callable[[Supervisor], str]) -> None:
        def answer(_request: Any, response: Any) -> Any:
            try:
                response.success, response.message = True, service(self._supervisor)
            except UserError as error:
                response.success, response.message = False, str(error)
            if self._supervisor.phase is Phase.STOPPED and not self._is_in_lockstep:
                self._tick()  # The zero must not wait for a timer, or for a clock that stands.
            self.get_logger().info(f"{service.__name__}: {response.message}")
            self._keep_house()  # The new phase shows at once.
            return response

        self.create_service(Trigger, f"~/{service.__name__}", answer)

    def _on_parameters(self, parameters: Sequence[Any]) -> SetParametersResult:
        changes = {parameter.name: parameter.value for parameter in parameters}
        try:
            if fixed := sorted(set(changes) - set(_WALLS)):
                raise UserError(f"{', '.join(fixed)} cannot be changed without a restart")
            self._supervisor.move_band(changes)
        except ValueError as error:
            self.get_logger().warning(f"band change rejected: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        self.get_logger().info(f"band change accepted: {changes}")
        return SetParametersResult(successful=True)
