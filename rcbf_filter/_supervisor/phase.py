"""On the ground or in the air, and whether the floor is engaged."""

import math

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings

_TOUCHDOWN_S = 0.5
LEAST_FLYING_LIFT = 0.5 * GRAVITY  # With less, rising means being carried.
HOVERING_LIFT = 0.9 * GRAVITY
_IDLE_UPDATES = 5


class Phase:
    """Flight needs evidence, because a filter that wrongly believes it can spin up the motors."""

    def __init__(self, settings: Settings) -> None:
        self._has_floor = settings.band.lower is not None
        self._at_rest_m_s = settings.loop.velocity_error + 0.25
        self._near_ground_m = 2.0 * settings.loop.position_error + 0.15
        # Below this lift even the strongest updraft cannot hold the vehicle.
        self._falling_lift = min(LEAST_FLYING_LIFT, GRAVITY - settings["w_max"] - 1.0)
        self.takeoff_altitude = math.nan
        self._idle_updates = 0
        self.restart(settings["start_in_air"])

    def restart(self, in_air: bool = False) -> None:
        self.airborne = self.floor_engaged = self._cleared_floor = in_air
        self.floor_released = False
        self.may_be_grounded = not in_air
        self._last_not_sinking = self._last_not_resting = math.nan

    def release_floor(self) -> None:
        self.floor_released, self.floor_engaged, self._cleared_floor = True, False, False

    def update(
        self,
        t: float,
        altitude: float,
        velocity: float,
        lift: float | None,
        floor: float,
        clearance_m: float,
        landed: bool | None,
    ) -> None:
        """`lift` is the latest thrust per mass, or None while someone else flies the vehicle."""
        slow = abs(velocity) <= self._at_rest_m_s
        if lift is None:  # Control may come back at any moment, so any height above it counts.
            self._cleared_floor = self._has_floor and altitude > floor
        elif altitude - floor > clearance_m:
            self._cleared_floor = True
        elif slow and not self.floor_engaged:
            self._cleared_floor = False
        if not self.airborne:
            self._watch_for_takeoff(t, altitude, velocity, lift, landed)
        elif (lift is None or not self.floor_engaged) and self._has_touched_down(
            t, slow, lift, landed
        ):
            self.restart()
        # Another pilot may go below the floor, so then it does not stay engaged.
        stays_engaged = self.floor_engaged and lift is not None
        self.floor_engaged = (
            self._has_floor
            and self.airborne
            and not self.floor_released
            and (stays_engaged or self._cleared_floor)
        )
        # A filter that was started in the air has a floor to go by, but no true take-off point.
        knows_ground = self._idle_updates >= _IDLE_UPDATES or not self._has_floor
        near_takeoff = knows_ground and altitude < self.takeoff_altitude + self._near_ground_m
        low = altitude < floor or near_takeoff
        self.may_be_grounded = not self.airborne or (not self.floor_engaged and slow and low)

    def _watch_for_takeoff(
        self, t: float, altitude: float, velocity: float, lift: float | None, landed: bool | None
    ) -> None:
        idle = landed is True if lift is None else lift < LEAST_FLYING_LIFT
        self._idle_updates += idle
        if idle or math.isnan(self.takeoff_altitude):
            self.takeoff_altitude = altitude
        if not velocity < -0.5 * self._at_rest_m_s or math.isnan(self._last_not_sinking):
            self._last_not_sinking = t
        moving = abs(velocity) > self._at_rest_m_s
        if lift is None:
            self.airborne = landed is False
        elif idle:
            # Only a fall gains downward speed this fast; a hand that lowers it does not.
            sinking_for = t - self._last_not_sinking
            self.airborne = moving and velocity < -0.4 * GRAVITY * sinking_for and velocity < 0.0
        else:
            displaced = abs(altitude - self.takeoff_altitude) > self._near_ground_m
            high = self._cleared_floor or not self._has_floor
            hovering = lift >= HOVERING_LIFT and high and landed is not True
            self.airborne = moving or hovering or (displaced and landed is not True)
        self._last_not_resting = t

    def _has_touched_down(
        self, t: float, slow: bool, lift: float | None, landed: bool | None
    ) -> bool:
        unsupported = lift is not None and lift < self._falling_lift
        if not (slow and unsupported) or math.isnan(self._last_not_resting):
            self._last_not_resting = t
        below_hover = lift is None or lift < HOVERING_LIFT
        return (slow and below_hover and landed is True) or (
            t - self._last_not_resting > _TOUCHDOWN_S
        )
