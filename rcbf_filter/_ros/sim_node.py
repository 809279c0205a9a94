"""The simulated vehicle and its controller as a node."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from geometry_msgs.msg import QuaternionStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from rcbf_filter._files import writing
from rcbf_filter._plotting import check_plot_name
from rcbf_filter._ros.parameters import ParameterFiles, SettingsNode
from rcbf_filter._ros.sim_display import Display
from rcbf_filter._ros.sim_user import Keyboard, Requests
from rcbf_filter._ros.topics import advertise, subscribe
from rcbf_filter._sim.outcome import Outcome, describe_flight
from rcbf_filter._sim.pilots import Teleop
from rcbf_filter._sim.summary import Summary
from rcbf_filter._sim.turning import world_for
from rcbf_filter._sim.world import Row, Sample
from rcbf_filter._stacks.base import read_quaternion, read_vector, write_quaternion, write_vector
from rcbf_filter._view.page import check_page_name

_PATIENCE_S, _PATIENCE_WITH_A_LIVE_FILTER_S = 3.0, 20.0
_MOST_ROWS = 40_000  # Ten minutes at the usual period.
_RETRY_S, _QUIET_S = 0.1, 0.5


class SimNode(SettingsNode):
    """With its own clock it waits for each answer, so the loop is as declared on any computer.

    On the wall clock it cannot wait, and leaves half of `loop.delay` to the real transport.
    """

    def __init__(self, files: ParameterFiles) -> None:
        super().__init__("rcbf_sim", files, shares_settings_with="rcbf_filter")
        self._owns_clock = self.settings.get("sim.publish_clock", self.uses_sim_time)
        self._is_filtered = self.settings["sim.filter"]
        self._world = world_for(self.settings, delay_share=1.0 if self._owns_clock else 0.5)
        self._plot, self._report = (
            Path(name) if (name := self.settings[key]) else None
            for key in ("sim.plot_file", "sim.report_file")
        )
        for path, check in ((self._plot, check_plot_name), (self._report, check_page_name)):
            if path:
                check(path)
        self._display = Display(self)
        self._requests = Requests(self, self._world, self._owns_clock)
        if isinstance(pilot := getattr(self._world, "pilot", None), Teleop):
            Keyboard(self, pilot)
        self._clock_out = advertise(self, Clock, "/clock") if self._owns_clock else None
        self._attitude_out = advertise(self, QuaternionStamped, "attitude")
        self._odometry_out = advertise(self, Odometry, "odom") if self.settings.walls else None
        self._numbers_out = {
            name: advertise(self, Float64, name)
            for name in ("altitude", "vertical_velocity", "thrust_nominal", "true_altitude")
        }
        self._is_steered = self.settings["sim.turns"] == "scripted"
        """Whether the filter's attitudes or rates arrive, where any are needed."""
        if not self._is_steered:
            self._connect_turns()
        self._answered_ns: int | None = None
        self._answers = 0
        self._filter_is_alive = True
        if self._is_filtered:
            subscribe(self, Float64, "thrust", self._on_thrust, depth=10)

    def _connect_turns(self) -> None:
        self._target_out = advertise(self, QuaternionStamped, "attitude_nominal")
        self._rates_out = advertise(self, Vector3Stamped, "rates_nominal")
        if self._is_filtered:
            subscribe(self, QuaternionStamped, "attitude_setpoint", self._on_turn, depth=10)
            subscribe(self, Vector3Stamped, "rates_setpoint", self._on_turn, depth=10)

    def run(self, executor: Any, should_stop: Callable[[], bool]) -> int:
        def spin_until(is_done: Callable[[], bool], deadline: float) -> bool:
            while not (is_done() or should_stop()) and (left := deadline - time.monotonic()) > 0.0:
                executor.spin_once(timeout_sec=min(left, _RETRY_S))
            return is_done()

        world, summary = self._world, Summary()
        path = self.settings["sim.trace_file"]
        rows: deque[Row] = deque(maxlen=_MOST_ROWS if self._plot or self._report else 1)
        self.get_logger().info(describe_flight(self.settings))
        with writing(path), ExitStack() as stack:
            trace = stack.enter_context(open(path, "w", buffering=1)) if path else None
            if trace:
                print(*Row._fields, sep=",", file=trace)
            sample = world.sense()
            self._meet_filter(sample, spin_until, should_stop)
            self._hear_filter_out(spin_until)
            due = time.monotonic()
            while not should_stop():
                step_began, due = due, due + world.step_ns / 1e9
                spin_until(lambda: False, due)
                due = max(due, time.monotonic() - (0.1 if self._owns_clock else 0.0))
                row = world.advance(None if self._owns_clock else round((due - step_began) * 1e9))
                summary.add(row)
                rows.append(row)
                self._display.show(row, self._stamp(sample), self._requests.phase)
                if trace:
                    print(*row, sep=",", file=trace)
                if world.is_over:
                    break
                sample = world.sense()
                self._publish(sample)
                self._await_answer(sample, spin_until, should_stop)
        code = 0 if summary.held or should_stop() else 1
        if rows:
            self._conclude(list(rows), summary)
        return code

    def _conclude(self, rows: list[Row], summary: Summary) -> None:
        outcome = Outcome(self.settings, rows, summary, compares=False)
        acted = f"the filter acted {summary.share_acted:.0%} of the time"
        verdict = f"{summary}; {acted if self._is_filtered else 'flown without the filter'}"
        for line in (verdict, *outcome.lines_on_tilt()):
            self.get_logger().info(line)
        for line in outcome.save_if_possible(self._plot, self._report):
            self.get_logger().info(line)

    def _meet_filter(
        self, sample: Sample, spin_until: Callable[..., bool], should_stop: Callable[[], bool]
    ) -> None:
        """Hold the vehicle still until the filter answers, however long discovery takes."""
        complain_at = time.monotonic() + _PATIENCE_WITH_A_LIVE_FILTER_S
        while not should_stop():
            self._publish(sample)
            has_answer = spin_until(
                lambda: self._answered_ns is not None and self._is_steered,
                time.monotonic() + _RETRY_S,
            )
            if has_answer or not self._is_filtered:
                return
            if sample.nominal is None and self._clock_out and self.count_publishers("thrust"):
                return  # With no command to answer, the filter speaks only once time runs.
            if time.monotonic() > complain_at:
                complain_at = float("inf")
                self.get_logger().warning(
                    "waiting for an answer on thrust: start filter_node, or set sim.filter to false"
                )

    def _hear_filter_out(self, spin_until: Callable[..., bool]) -> None:
        """It answers each repeat of a sample, and those must not pass for later answers."""
        if not (self.settings["sim.publish_clock"] and self._answers):
            return  # Another filter would take the pause for a stopped clock.
        give_up_at = time.monotonic() + _PATIENCE_S
        while time.monotonic() < give_up_at:
            self._answers = 0
            if not spin_until(lambda: self._answers > 0, time.monotonic() + _QUIET_S):
                return

    def _await_answer(
        self, sample: Sample, spin_until: Callable[..., bool], should_stop: Callable[[], bool]
    ) -> None:
        if not (self._owns_clock and self._is_filtered and self._filter_is_alive):
            return
        # Without a command, the filter still owes one answer a period.
        slack_ns = 0 if sample.nominal is not None else self._world.step_ns
        began, has_repeated = time.monotonic(), False
        while not spin_until(
            lambda: (self._answered_ns or 0) >= sample.time_ns - slack_ns,
            time.monotonic() + _PATIENCE_S,
        ):
            if should_stop():
                return
            is_overdue = time.monotonic() - began > _PATIENCE_WITH_A_LIVE_FILTER_S
            if is_overdue or sample.nominal is None or not self.count_publishers("thrust"):
                self._filter_is_alive = False
                self.get_logger().warning(
                    "the filter has gone silent: flying on with its last thrust"
                )
                return
            self._publish(sample)  # DDS drops what it cannot hand to a stalled process.
            has_repeated = True
        if has_repeated:
            self._hear_filter_out(spin_until)

    def _stamp(self, sample: Sample) -> Any:
        now = Time(nanoseconds=sample.time_ns) if self._clock_out else self.get_clock().now()
        return now.to_msg()

    def _publish(self, sample: Sample) -> None:
        stamp = self._stamp(sample)
        if self._clock_out:
            self._clock_out.publish(Clock(clock=stamp))
        attitude = QuaternionStamped()
        attitude.header.stamp = stamp
        write_quaternion(attitude.quaternion, sample.attitude)
        self._attitude_out.publish(attitude)
        if self._odometry_out and sample.sideways:
            (position, velocity), odometry = sample.sideways, Odometry(header=attitude.header)
            write_quaternion(odometry.pose.pose.orientation, sample.attitude)
            write_vector(
                odometry.pose.pose.position, (position.real, position.imag, sample.altitude)
            )
            write_vector(
                odometry.twist.twist.linear, (velocity.real, velocity.imag, sample.velocity)
            )
            self._odometry_out.publish(odometry)
        if sample.target:
            write_quaternion(attitude.quaternion, sample.target)
            self._target_out.publish(attitude)
        elif sample.rates:
            rates = Vector3Stamped(header=attitude.header)
            write_vector(rates.vector, sample.rates)
            self._rates_out.publish(rates)
        values = (sample.altitude, sample.velocity, sample.nominal, self._world.plant.altitude)
        for publisher, value in zip(self._numbers_out.values(), values, strict=True):
            if value is not None:
                publisher.publish(Float64(data=float(value)))
        if sample.nominal is not None and not self._is_filtered:
            self._world.steer(sample.target, sample.rates)
            self._world.actuate(sample.nominal)

    def _on_turn(self, message: Any) -> None:
        self._is_steered = True
        if isinstance(message, QuaternionStamped):
            self._world.steer(read_quaternion(message.quaternion), None)
        else:
            self._world.steer(None, read_vector(message.vector))

    def _on_thrust(self, message: Any) -> None:
        self._world.actuate(message.data)
        self._answers += 1
        self._answered_ns, self._filter_is_alive = self._world.time_ns, True
