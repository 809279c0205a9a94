"""One flight, from standing to standing. All that it remembers is here, and ends with it."""

import math
from enum import Enum

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.calibration import Calibration
from rcbf_filter._supervisor.envelope import Envelope
from rcbf_filter._supervisor.frame import Frame
from rcbf_filter._supervisor.freeze import Footing
from rcbf_filter._supervisor.glide import MovingBox
from rcbf_filter._supervisor.ground import Ground
from rcbf_filter._supervisor.helm import Helm
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.monitor import Monitor
from rcbf_filter._supervisor.response import Answer
from rcbf_filter._supervisor.setpoints.course import Course
from rcbf_filter._supervisor.side_walls import SideWalls, narrowed
from rcbf_filter._supervisor.way_down import WayDown

_MEAN_LIFT_S = 0.3


class Wish(Enum):
    """What the user last asked of this flight."""

    FLY = "fly"
    RELEASE = "release"
    LAND = "land"


class Sent:
    """The thrust that is acting, as far as the filter knows."""

    def __init__(self) -> None:
        self.lift: float | None = None
        """Its vertical part per mass. None if the filter sent nothing."""
        self.thrust_lift = self.mean_lift = 0.0
        self.zero_s = 0.0
        """For how long it has been zero."""
        self.is_own = self.is_raised = self.is_aslant = self.is_tipped_over = False


class Flight:
    def __init__(self, inputs: Inputs, takeoff_altitude: float | None = None) -> None:
        settings = inputs.settings
        self._inputs, self._limits = inputs, inputs.limits
        self._is_relative = settings["band.relative_to"] == "takeoff"
        self.envelope, self.monitor = Envelope(settings), Monitor(settings, inputs.conditions)
        self.frame, self.ground = Frame(), Ground(inputs, takeoff_altitude)
        self.helm = Helm(inputs)
        self.sides: SideWalls | None = None
        if inputs.side_state:
            self.sides = SideWalls(settings, inputs.side_state, self.envelope, self.helm.barrier)
        self.course = Course(settings.shaping) if settings.setpoints else None
        self.sent, self.answer = Sent(), Answer(inputs.limits)
        self.wish = Wish.FLY
        self.may_be_flying = False
        """Something may have lifted it since it last stood."""
        self.is_proven = False
        """There is evidence that it flies."""
        self.way_down: WayDown | None = None
        self.calibration: Calibration | None = None
        """The latest, which may be over."""
        self.has_control = self.has_cleared_floor = self.is_restrained = self.is_over = False
        self.alone_s = self.blind_s = 0.0
        self.is_assumed = self.has_had_thrust = self.has_touched_down = False
        self.second_chances = 0
        self._first_altitude: float | None = None

    @property
    def floor_is_engaged(self) -> bool:
        return self.has_cleared_floor and self.is_proven and self.wish is Wish.FLY

    @property
    def floor_clearance_m(self) -> float:
        """How far above the floor it must get for that to engage."""
        if self.course:
            return 0.9 * self.course.shaper.axes[2].span.lower.rest_m
        return self.envelope.floor_clearance_m

    @property
    def inset_m(self) -> float:
        """How far the walls are moved in for a take-over."""
        return self.course.take_over.inset_m if self.course and self.course.take_over else 0.0

    @property
    def altitude(self) -> float:
        """In the band's frame."""
        return self._inputs.state.altitude - self.frame.offset_m

    @property
    def is_aloft(self) -> bool:
        """Flying, and too high to have come to stand without the filter's knowing."""
        if not self.is_proven or self.ground.support.lasted_s:
            return self.floor_is_engaged
        if self.has_cleared_floor:
            return True
        height_m, floor = self.ground.height_m(self.altitude), self.envelope.band.lowest_m
        is_above_floor = self.altitude > floor > -math.inf and height_m > self._limits.level_m
        return height_m > self._limits.near_m or is_above_floor

    @property
    def has_sunk_to_idle(self) -> bool:
        """It is still, and its thrust has for some time been too little to fly."""
        sent, still_s = self.sent, self.ground.stillness.lasted_s
        is_still = still_s >= _MEAN_LIFT_S or min(still_s, sent.zero_s) >= self._limits.drop_s
        return is_still and not self.answer.is_driven and sent.mean_lift < self._limits.flying_lift

    @property
    def can_turn(self) -> bool:
        """Whether the attitude and rates that the filter sends are flown."""
        if not (self.has_control and self.may_be_flying):
            return False
        is_put = self.ground.stillness.is_still and self.ground.is_level_with_it(self.altitude)
        return self.is_proven or not is_put

    @property
    def footing(self) -> Footing:
        if not self.is_proven:
            return Footing.GROUND
        is_held = self.floor_is_engaged and self.altitude >= self.envelope.band.lowest_m
        return Footing.AIR if is_held else Footing.TOUCHDOWN

    @property
    def expected_acceleration(self) -> float:
        """What its thrust and the steady wind should be doing to it."""
        if self.sent.lift is None or not self.has_control:
            return 0.0
        acceleration = self.sent.lift - GRAVITY + self.envelope.wind(blind=True)
        is_slow = abs(self._inputs.state.velocity) <= self._limits.at_rest_m_s
        if acceleration < 0.0 and is_slow and not (self.is_aloft or self.answer.is_driven):
            return 0.0  # It is most likely standing.
        return acceleration

    @property
    def expected_lift(self) -> float:
        """The vertical part of the thrust that flies it, whoever sends that."""
        if not self.is_proven:
            return 0.0
        return GRAVITY if self.sent.lift is None or not self.has_control else self.sent.lift

    @property
    def has_a_say(self) -> bool:
        """Whether anyone has asked the filter to fly the vehicle."""
        return self._inputs.commands.has_any or self.is_assumed or self.wish is Wish.LAND

    @property
    def lacks_takeoff_point(self) -> bool:
        return self._is_relative and self.ground.takeoff_altitude is None

    @property
    def must_keep_out(self) -> bool:
        """Without a band it leaves the vehicle to an autopilot that has a failsafe."""
        return self.lacks_takeoff_point and self._inputs.limits.has_failsafe

    def may_be_standing(self, t: float) -> bool:
        """Before it has been seen standing: nothing says otherwise."""
        inputs = self._inputs
        if inputs.autopilot.says_airborne:
            return False
        is_told = self.ground.is_told_of_no_takeoff(t) or not inputs.state.is_known
        return is_told or self.ground.is_near_origin(self.altitude)

    def assume_flying(self, engage_floor: bool) -> None:
        """On the user's word, with no evidence."""
        self.may_be_flying = self.is_proven = self.is_assumed = True
        self.has_cleared_floor |= engage_floor and self._inputs.settings.band.lower is not None
        self.sent.mean_lift = self.sent.mean_lift or GRAVITY

    def stop(self) -> None:
        """The motors are off, so whatever follows needs evidence of its own."""
        self.wish, self.has_cleared_floor, self.is_restrained = Wish.FLY, False, False
        self.is_proven = self.is_assumed = False
        self.answer.forget_motion()
        self._inputs.state.freeze.altitude_has_changed()

    def successor(self, t: float) -> "Flight":
        """The next flight, which knows only where this one ended."""
        ground, offset_m = self.ground.takeoff_altitude, self.frame.offset_m
        flight = Flight(self._inputs, None if ground is None else ground + offset_m)
        flight.has_control, flight.blind_s = self.has_control, self.blind_s
        flight.place_band(t)
        if flight.sides and self._inputs.state.is_known and flight.sides.state.is_good(t):
            flight.sides.stand()
        return flight

    def forget_sent(self) -> None:
        """Its thrusts have not been flown, or an unknown time has passed."""
        self.envelope.forget()
        if self.sides:
            self.sides.forget()

    def move_walls(self, t: float, settings: Settings) -> None:
        """To those of these certified settings, by a glide if it flies. If it raises, none move."""
        before, sides, walls = self._inputs.settings, self.sides, settings.walls
        if not self.may_be_flying:
            self.envelope.band.place(settings.problem)
            if sides and walls:
                sides.box = MovingBox(walls)
            return
        box = (
            sides
            and walls
            and (sides.box.gliding(t, walls) if walls != before.walls else sides.box)
        )

        def check(band_width_m: float) -> None:
            if box:
                narrowed(settings, [band_width_m, *box.least_widths_m(t)])

        if settings.band != before.band or not box:
            self.envelope.glide(t, settings, check)
        else:
            check(self.envelope.law.problem.band.width)
        if sides and box:
            sides.box = box

    def note_sent(self, elapsed: float, thrust_lift: float, lift: float) -> None:
        """The thrust that went out, per mass: all of it, and its vertical part."""
        sent = self.sent
        if sent.lift is None:
            sent.mean_lift = GRAVITY if self.is_proven else lift
        sent.thrust_lift, sent.lift = thrust_lift, lift
        sent.zero_s = sent.zero_s + elapsed if thrust_lift <= 0.0 else 0.0
        if not self.blind_s:
            sent.mean_lift += (lift - sent.mean_lift) * elapsed / (elapsed + _MEAN_LIFT_S)
        if thrust_lift >= self._limits.idle_lift:
            self.has_had_thrust = self.may_be_flying = True

    def place_band(self, t: float) -> None:
        band = self.envelope.band
        if self._is_relative and self.ground.takeoff_altitude is not None:
            band.origin = self.ground.takeoff_altitude
        elif self._is_relative:  # No ceiling is known, so it may not climb from where it is found.
            if self._first_altitude is None or not (self.may_be_flying and self.has_control):
                self._first_altitude = self.altitude
            band.origin = self._first_altitude - self.envelope.highest_hold_m
        if band.drift_start is None and self.is_proven:
            band.drift_start = t
