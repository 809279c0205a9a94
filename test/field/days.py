"""Whole days at the field, drawn by Hypothesis. `Rules` judges every answer on the way."""

import math
from collections import Counter

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from field.field import Field, frozen, go_to, shifted, silence
from field.rules import STATUS_LATE_S, Rules
from rcbf_filter._supervisor.services import SERVICES

EVENTS_A_DAY = 8
HARMLESS = {"taken_over", "filter_bypassed"}
"""What a healthy day may show, since a pilot or another node does fly then."""

grounded = precondition(lambda day: not day.plant.is_free)
airborne = precondition(lambda day: day.plant.is_free)
moments = st.sampled_from([0.02, 0.1, 0.4, 1.2])
# From 100 up, Hypothesis mixes in the constants of whichever modules happen to be imported, and a
# seed would give other days in each run of the tests.
numbers = st.tuples(*[st.integers(0, 99)] * 2).map(lambda pair: 100 * pair[0] + pair[1])


class Day(RuleBasedStateMachine):
    stack = "generic"
    seen = None
    """Days, seconds and phases, over a run."""

    @initialize(
        number=numbers,
        detector=st.booleans(),
        band=st.sampled_from(["takeoff", "origin"]),
        wind=st.sampled_from([0.0, -0.9, -0.4, 0.4, 0.9]),
        opening=st.sampled_from(["controller", "controller", "pilot", "nothing"]),
        speed=st.sampled_from([2.0, 1.0, 0.5]),
    )
    def arrive(self, number, detector, band, wind, opening, speed):
        self.field = field = Field(self.stack, number, detector, band__relative_to=band)
        self.plant, self.autopilot, self.rules = field.plant, field.autopilot, Rules(field)
        self.plant.wind = wind * field.settings["w_max"]
        self.is_healthy = True
        if opening == "pilot" and self.autopilot.has_pilot:
            self.pilot_takes_off(speed)
        elif opening != "nothing":
            self.take_off(speed)

    def teardown(self):
        if hasattr(self, "field"):
            self.seen.update(days=1, seconds=self.plant.t)
            if self.is_healthy:
                assert self.field.statuses <= HARMLESS, "an alarm on a healthy day"

    def _run(self, *arguments, **options):
        result = self.field.run(*arguments, **options)
        self.seen[self.field.node.phase.name] += 1
        return result

    def _fault(self):
        self.is_healthy = self.rules.is_calm = False

    def _call(self, name):
        succeeded = self.field.call(name)
        assert self.field.answer
        if name == "stop":
            self._fault()
            self.rules.is_stopped = self.rules.may_cut = True
        elif name == "resume" and succeeded:
            assert not (self.rules.is_stopped and self.plant.is_free), "rule 4: resumed in the air"
            self.rules.is_stopped = False
        self.rules.is_landing |= name == "land" and succeeded
        return succeeded

    def _settle(self):
        """Stand at idle until everyone agrees that it stands."""
        if self.autopilot.has_modes:
            self.autopilot.fly_to(-math.inf)
            self.autopilot.disarm()
        else:
            self.autopilot.give_control()
        self._run(2.4, 0.0)
        if self.field.phase == "stopped" or "handed_over" in self.field.active:
            self._run(1.5)
            self._call("resume")
        if self.field.is_relative:
            self.field.origin = self.plant.z
        self.rules.is_calm, self.rules.may_cut = True, False

    def _arm(self):
        self._settle()
        if self.autopilot.has_modes:
            self.autopilot.arm()

    @property
    def _is_in_control(self):
        return self.autopilot.obeys and self.field.phase == "flying"

    @grounded
    @rule(
        to=st.sampled_from([0.0, 0.3, 1.2]),
        seconds=st.sampled_from([0.9, 2.0]),
        idle=st.sampled_from([None, 0.0]),
    )
    def carry(self, to, seconds, idle):
        self._settle()
        self._fault()
        self.field.controller = idle
        self.field.carry(self.plant.z + 1.0, 1.0)
        self.field.carry(to if self.field.is_relative else min(to, self.field.middle), seconds)
        self.field.let_go()

    @grounded
    @rule(thrust=st.sampled_from([0.3, 0.7, 0.8]), seconds=moments, then=st.sampled_from([0, None]))
    def spin_up(self, thrust, seconds, then):
        self._arm()
        self.autopilot.give_control()
        self._run(0.3)
        self._run(seconds, thrust)
        self._run(1.0, then)

    @grounded
    @rule(speed=st.sampled_from([0.5, 1.0, 8.0]))
    def take_off(self, speed):
        field = self.field
        self._arm()
        self.autopilot.give_control()
        self._run(0.3)
        self._run(30.0, go_to(field.middle, speed), until=lambda: self.plant.z > field.middle - 0.1)
        self._run(1.6)
        is_on_a_table = self.plant.surface > field.floor
        assert field.phase == "flying" or is_on_a_table, "it did not find the flight"

    @precondition(lambda day: day.autopilot.has_pilot and not day.plant.is_free)
    @rule(speed=st.sampled_from([0.5, 2.0]))
    def pilot_takes_off(self, speed):
        field = self.field
        self._arm()
        field.controller = None
        self._run(0.7)
        self.autopilot.fly_to(field.middle, speed)
        self._run(30.0, until=lambda: self.plant.z > field.middle - 0.1)
        self._run(0.3, go_to(field.middle))
        self.autopilot.give_control()
        self._run(STATUS_LATE_S + 0.5)

    @airborne
    @rule(thrust=st.sampled_from([0.0, 2.0, 0.0, 1.1]), seconds=st.sampled_from([0.3, 1.0, 3.0]))
    def misbehave(self, thrust, seconds):
        was_held = self._is_in_control and self.rules.is_calm
        self.is_healthy &= was_held
        self.rules.is_calm = was_held
        self._run(seconds, thrust)
        assert self._is_in_control or not was_held, "it let go of a healthy flight"
        self._run(0.5, go_to(self.field.middle))

    @precondition(lambda day: day.autopilot.has_pilot and day.plant.is_free)
    @rule(seconds=st.sampled_from([0.5, 3.0]), thrust=st.sampled_from([0.0, 1.0, None]))
    def pilot_takes_over(self, seconds, thrust):
        self._fault()
        self.autopilot.fly_to(self.field.middle)
        self._run(seconds, thrust)
        self._run(0.1, go_to(self.field.middle))
        self._call("resume")
        self.autopilot.give_control()
        self._run(STATUS_LATE_S)

    @rule(seconds=st.sampled_from([0.3, 1.0, 5.0]), heartbeat=st.booleans())
    def controller_stops(self, seconds, heartbeat):
        self.is_healthy = False
        controller, self.field.sends_heartbeat = self.field.controller, heartbeat
        self._run(seconds, None)
        self.field.sends_heartbeat = False
        self._run(0.2, controller)

    @rule(
        kind=st.sampled_from(["silence", "frozen"]),
        seconds=st.sampled_from([0.05, 0.2, 0.7, 0.7, 1.5, 21.0]),
    )
    def state_stops(self, kind, seconds):
        self._fault()
        self.field.tamper = silence if kind == "silence" else frozen()
        self.rules.may_cut |= seconds > 1.0
        self._run(seconds)
        self.field.tamper = None
        self._run(0.3)

    @rule(
        share=st.sampled_from([-20.0, -4.0, 4.0, 20.0]),
        speed=st.sampled_from([0.0, 0.0, -5.0, 5.0]),
        seconds=moments,
    )
    def tracker_glitches(self, share, speed, seconds):
        self._fault()
        metres = share * (self.field.settings.loop.position_error + 0.1)
        self.field.tamper = shifted(metres, speed if seconds < 0.05 else 0.0)
        self.rules.true_offset_m = metres if self.field.phase == "flying" else 0.0
        self._run(seconds)
        self.field.tamper, self.rules.true_offset_m = None, 0.0
        self._run(1.1)

    @rule(share=st.sampled_from([-0.7, 0.7]))
    def estimator_drifts_and_resets(self, share):
        self._fault()
        was_displaced = bool(self.field.node.flight.frame.offset_m)
        drift_m = share * self.field.settings.loop.position_error
        for _ in range(20):
            self.field.drift_m += drift_m / 20
            self.field.run(0.1)
        self.field.reset_estimator(-drift_m)
        self._run(0.3)
        assert not self.field.node.flight.frame.offset_m or was_displaced, (
            "rule 5: a correction moved it"
        )

    @precondition(lambda day: day.autopilot.has_modes)
    @rule()
    def autopilot_lies(self):
        self.autopilot.lies = 1
        self._run(2.2)

    @airborne
    @rule(where=st.sampled_from(["ground", "net"]), then=st.sampled_from([0.0, 2.0, None]))
    def crash(self, where, then):
        self._fault()
        self.rules.may_cut = True
        if where == "ground":
            self.field.carry(self.plant.surface, 0.2 + 0.25 * self.plant.height)
        self.field.pin()
        self._run(6.5, then)
        self._call("stop")
        self.field.carry(self.plant.surface, 1.0 + 0.25 * self.plant.height)
        self.field.let_go()

    @rule(name=st.sampled_from([service.__name__ for service in SERVICES]), seconds=moments)
    def call(self, name, seconds):
        self._fault()
        self._call(name)
        self._run(seconds)

    @airborne
    @rule(thrust=st.sampled_from([0.0, 2.0, None]))
    def filter_lands(self, thrust):
        was_held = self._is_in_control and self.rules.is_calm
        assert self._call("land") or not was_held
        if not was_held:
            return
        self.field.mark()
        is_off = self._run(30.0, thrust, until=lambda: self.field.phase == "stopped")
        assert is_off, "rule 4: ~/land did not end with the motors off"
        assert self.plant.impact < 1.5, "rule 4: ~/land was not gentle"

    @airborne
    @rule(then=st.sampled_from([0.0, 0.7, None]))
    def controller_lands(self, then):
        self.is_healthy &= self._is_in_control and then is not None
        if self._call("release_floor"):
            self._run(25.0, go_to(-math.inf, 0.9), until=lambda: not self.plant.is_free)
            self._run(1.0, then)

    @rule(down_s=st.sampled_from([0.0, 0.3, 1.5]))
    def node_restarts(self, down_s):
        self._fault()
        self.field.restart_node(down_s)
        self.rules.node_restarted()
        self._run(2.0)


def fly_days(stack, count, first_seed=0, shrink=True):
    """Raises with the day's events if a rule is broken. Gives what was seen."""
    day = seed(first_seed)(type(f"Day_{stack}", (Day,), {"stack": stack, "seen": Counter()}))
    run_state_machine_as_test(
        day,
        settings=settings(
            max_examples=count,
            stateful_step_count=EVENTS_A_DAY,
            deadline=None,
            database=None,
            phases=[Phase.generate, Phase.shrink] if shrink else [Phase.generate],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        ),
    )
    return day.seen
