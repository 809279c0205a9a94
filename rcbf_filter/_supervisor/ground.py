"""Where the vehicle last stood, and the evidence that it stands now."""

from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.response import Resistance, Stillness

_IDLE_S = 0.5
_QUIET_S = 0.5
_SETTLED_S = 0.3
_AGAINST_DETECTOR_S = 3.0
_FIRST_DETECTOR_REPORT_S = 1.2
_NEAR_ORIGIN_M = 0.3
_SHAKING_M_S, _SHAKING_M = 1.5, 0.2


class Ground:
    """Altitudes are in the band's frame."""

    def __init__(self, inputs: Inputs, takeoff_altitude: float | None) -> None:
        settings, limits = inputs.settings, inputs.limits
        self._inputs, self._limits, self._profile = inputs, limits, settings.profile
        self.takeoff_altitude = takeoff_altitude
        self.rest_altitude = takeoff_altitude
        """The latest altitude at which something was shown to hold it up."""
        self.stillness = Stillness(limits.at_rest_m_s, limits.near_m)
        self.support = Resistance(settings, limits, self.stillness, holds_up=True)
        # A wreck under thrust shakes, and a net swings.
        shaking = Stillness(max(_SHAKING_M_S, limits.at_rest_m_s), limits.near_m + _SHAKING_M)
        self.pin = Resistance(settings, limits, shaking, holds_up=False)
        self._idle_s = self._least_thrust_s = 0.0
        self._heard_until, self._is_lowered = -1.0, False

    def watch(
        self, elapsed: float, altitude: float, velocity: float, lift: float | None, strain: float
    ) -> None:
        """`lift` is the vertical part of the thrust, or None if that is not known to act.

        `strain` is the thrust that should tear it free.
        """
        self.stillness.watch(elapsed, altitude, velocity)
        self.pin.stillness.watch(elapsed, altitude, velocity)
        self.support.watch(elapsed, lift)
        self.pin.watch(elapsed, None if lift is None else strain)
        if lift is None or not self.stillness.lasted_s:
            self._idle_s = self._least_thrust_s = 0.0
            return
        limits = self._limits
        self._idle_s = self._idle_s + elapsed if lift < limits.idle_lift else 0.0
        if lift <= limits.least_lift + 1e-3:
            self._least_thrust_s += elapsed

    def height_m(self, altitude: float) -> float:
        """Above where it last stood. Failing that, estimators start at zero on the ground."""
        stood_at = self.takeoff_altitude if self.rest_altitude is None else self.rest_altitude
        return altitude - (stood_at or 0.0)

    def is_level_with_it(self, altitude: float, slack_m: float = 0.0) -> bool:
        return abs(self.height_m(altitude)) <= self._limits.level_m + slack_m

    def is_near_origin(self, altitude: float) -> bool:
        return abs(altitude) <= self._limits.near_m + _NEAR_ORIGIN_M

    def is_sure_of(self, resistance: Resistance, altitude: float, patience_s: float = 0.0) -> bool:
        """Until the next status it could be a pilot who holds the vehicle still."""
        if not resistance.lasted_s:
            return False
        late_s = 0.0 if self.is_level_with_it(altitude) else self._profile.status_late_s
        has_lasted = resistance.lasted_s > late_s + patience_s
        return has_lasted and resistance.stillness.lasted_s >= _IDLE_S

    def is_touched(self, altitude: float, velocity: float) -> bool:
        """It is back at the take-off level and no longer sinking, if only for a moment."""
        is_level = self.takeoff_altitude is not None and (
            altitude < self.takeoff_altitude + self._limits.level_m
        )
        return is_level and velocity > -0.5 * self._limits.at_rest_m_s

    def rests_on_idle(self, t: float, altitude: float) -> bool:
        if not (self._idle_s >= _IDLE_S and self.is_sure_of(self.support, altitude)):
            return False
        # PX4's detector says "in the air" for as long as the thrust is above its idle.
        is_higher = self.takeoff_altitude is None or (
            altitude > self.takeoff_altitude + self._limits.near_m
        )
        is_denied = is_higher and self._inputs.autopilot.detects_flight(t)
        return not is_denied or self._least_thrust_s >= _AGAINST_DETECTOR_S

    def is_said_to_be_down(self, t: float, altitude: float, has_thrust: bool) -> bool:
        """Only as a report arrives, since thrust can act long before the next one."""
        armed, landed = self._inputs.autopilot.armed, self._inputs.autopilot.landed
        since, self._heard_until = self._heard_until, t
        is_low = self.takeoff_altitude is not None and altitude < self.takeoff_altitude + 0.1
        if armed.said is False and armed.said_at > since:
            return armed.ends_flight or is_low
        is_new = landed.said is True and landed.said_at > since
        return is_new and not has_thrust and (landed.ends_flight or is_low)

    def is_told_of_no_takeoff(self, t: float) -> bool:
        """The autopilot would have said by now that it is in the air."""
        autopilot = self._inputs.autopilot
        has_had_time = t - autopilot.first_report_time > _FIRST_DETECTOR_REPORT_S
        return self._profile.reports_takeoff and has_had_time and not autopilot.says_airborne

    def has_never_left(self, t: float, altitude: float) -> bool:
        """A first take-off point, where nothing can have lifted the vehicle so far."""
        autopilot, profile = self._inputs.autopilot, self._profile
        if self.stillness.lasted_s < _QUIET_S or autopilot.says_airborne:
            return False
        if profile.reports_mode:
            return self.is_told_of_no_takeoff(t)
        return not profile.has_own_pilot or self.is_near_origin(altitude)

    @property
    def has_settled(self) -> bool:
        """A first take-off point is better than none. To move one, a glitch must not do."""
        if self.takeoff_altitude is None:
            return self.stillness.is_still
        return self.stillness.lasted_s >= _SETTLED_S

    def stand_at(self, altitude: float) -> None:
        self.takeoff_altitude = self.rest_altitude = altitude
        self._is_lowered = False

    def follow_down(self, altitude: float) -> None:
        """Taken from a table or a net, it may take off again before it is seen standing."""
        if self.takeoff_altitude is not None and (
            self._is_lowered or altitude < self.takeoff_altitude - self._limits.level_m
        ):
            self.takeoff_altitude = self.rest_altitude = altitude
            self._is_lowered = True

    def shift(self, metres: float) -> None:
        if self.takeoff_altitude is not None:
            self.takeoff_altitude += metres
        if self.rest_altitude is not None:
            self.rest_altitude += metres
