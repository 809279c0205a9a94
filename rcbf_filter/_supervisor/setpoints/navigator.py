"""Joins the parts of a decision on setpoints, for the supervisor."""

from dataclasses import replace

from rcbf_filter._settings.setpoints_section import Setpoints
from rcbf_filter._supervisor.decider import Decider, Step
from rcbf_filter._supervisor.flight import Flight
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.phases import Phase
from rcbf_filter._supervisor.setpoints.lookout import Lookout, View
from rcbf_filter._supervisor.setpoints.pilot import Pilot


class Navigator(Decider):
    def __init__(self, inputs: Inputs, mode: Setpoints) -> None:
        super().__init__(inputs)
        self._lookout, self._pilot = Lookout(inputs), Pilot(inputs, mode)
        self._view: View | None = None

    def look(self, t: float, elapsed: float, phase: Phase, flight: Flight) -> None:
        """Before the phase is decided, since that may become a take-over."""
        assert flight.course
        self._view = view = self._lookout.look(t, elapsed, flight, flight.course)
        self._lookout.guard(t, elapsed, phase, flight, flight.course, view)

    def decide(self, t: float, elapsed: float, phase: Phase, flight: Flight) -> Step:
        assert flight.course
        assert self._view
        step = self._pilot.decide(t, elapsed, phase, flight, flight.course, self._view)
        if not phase.has_own_thrust:
            return step
        return replace(super().decide(t, elapsed, phase, flight), reshaped=step.reshaped)
