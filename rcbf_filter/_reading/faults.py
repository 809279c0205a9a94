"""Signals that contradict each other, each refused by the name of its fault."""

import math

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._errors import UserError
from rcbf_filter._logs.flight import Flight
from rcbf_filter._reading.agreement import Agreement, Ratio
from rcbf_filter._reading.airframe import ONLY_MULTICOPTERS
from rcbf_filter._reading.phases import CLEARANCE_M, Phases
from rcbf_filter._reading.remedies import flip, give, named, other_column
from rcbf_filter._reading.track import Track
from rcbf_filter._settings import Settings

CLOCK_TOLERANCE = 1.14
"""Sound logs of real flights are up to 6% off, and a clock that is 25% off must be caught."""
MOST_DAMPING_PER_S = 2.0
"""Twice that of PX4's simulated vehicle, and several times that of the real ones measured."""

_MOST_GAIN = 2.5  # A force that grows as the square of the thrust gives 2.
_FASTEST_FALL_M_S2 = 2.5 * GRAVITY
_LEAST_CLIMB_M = 0.5
_SAME_FACTOR = 1.25
_PULSE_WIDTHS_US = (850.0, 2150.0)
_LEAST_AIRSPEED_M_S = 5.0
_PART_CLOCK_TOLERANCE = 1.22
_CLIMB_UNITS = {  # By the altitude's slope over the speed.
    1000.0: ("the altitude is in millimetres", "--unit altitude=mm"),
    100.0: ("the altitude is in centimetres", "--unit altitude=cm"),
    1 / 0.3048: ("the altitude is in feet", "--unit altitude=ft"),
    0.3048: ("the velocity is in feet a second", "--unit vertical_velocity=ft/s"),
    0.01: ("the velocity is in centimetres a second", "--unit vertical_velocity=cm/s"),
    0.001: (
        "the velocity is in millimetres a second, or time in milliseconds",
        "--unit vertical_velocity=mm/s, or --unit time=ms",
    ),
}
_THRUST_UNITS = {100: "percent", 255: "counts of 255", 1000: "thousandths", 65535: "counts"}


class Faults:
    """Each check raises a UserError, and relies on those before it in `check`."""

    def __init__(self, flight: Flight, track: Track, phases: Phases, agreement: Agreement) -> None:
        self._flight, self._track, self._phases = flight, track, phases
        self._agreement, self._gain = agreement, agreement.thrust_gain
        self._may_move = ~phases.rest.certain
        # How far it went up, and how fast.
        altitude_m = track.mean(track.altitude_m, 0.5)[self._may_move]
        velocity_m_s = track.velocity_m_s[self._may_move]
        self._climb_m = float(np.max(altitude_m - np.minimum.accumulate(altitude_m), initial=0.0))
        self._has_climbed = (
            self._climb_m > _LEAST_CLIMB_M and velocity_m_s.max() > max(0.0, velocity_m_s[0]) + 0.2
        )

    def check(self, thrust_exponent: float, settings: Settings | None) -> None:
        self._check_alive()
        self._check_pulse_width()
        if settings:
            self._check_thrust_unit(settings)
        self._check_velocity()
        self._check_attitude()
        self._check_wing()
        self._check_direction()
        self._check_clock()
        self._check_length_unit(thrust_exponent)
        self._check_command_is_thrust()

    @property
    def conflict(self) -> str | None:
        """Altitude and speed disagree, but not as a sign, a unit or a clock makes them."""
        ratio = self._agreement.rough_climb_ratio
        if ratio is None or 0.4 < ratio < 2.5:
            return None
        return (
            f"{self._climb_words(ratio)}, so they contradict each other. Check the estimator, the "
            "frame of the velocity, and the units of both and of time."
        )

    @property
    def first_departure_m(self) -> float:
        """Which way the vehicle left the ground: positive if up, and 0 if it is not seen to."""
        phases = self._phases
        if phases.height_m is None:
            return 0.0
        has_stood = np.logical_or.accumulate(phases.rest.standing | phases.rest.propped)
        away = np.flatnonzero(has_stood & (np.abs(phases.height_m) > 1.5 * CLEARANCE_M))
        return float(phases.height_m[away[0]]) if len(away) else 0.0

    def _check_alive(self) -> None:
        flight, track = self._flight, self._track
        thrust = track.mean_thrust(0.5)[~track.grounded & track.commanded]
        if len(thrust) and np.mean(thrust) < 0 and np.median(thrust) <= 0:
            raise UserError(
                f"{named(flight, 'thrust')} has the wrong sign: it is negative on average, and "
                f"lift must be positive. {flip(flight, 'thrust')}"
            )
        if not track.thrust.any() and self._has_climbed and not track.grounded.all():
            raise dead(flight, "thrust", 0.0, self._climb_m)
        # For longer than a jump takes, and faster than an estimate drifts.
        moves = self._may_move & (np.abs(track.slope(track.altitude_m, 0.5)) > 0.2)
        if np.ptp(track.velocity_m_s) == 0 and moves.sum() * track.step_s > 1.5:
            raise dead(flight, "velocity", track.velocity_m_s[0], np.ptp(track.altitude_m))

    def _check_pulse_width(self) -> None:
        """Grams of force can lie in the same range, but then the vehicle answers them."""
        least, most = self._track.thrust.min(), self._track.thrust.max()
        is_force = self._gain.correlation > 0.6 and self._gain.value < 1.5 * self._gain.correlation
        if _PULSE_WIDTHS_US[0] <= least <= most <= _PULSE_WIDTHS_US[1] and not is_force:
            raise UserError(
                f"{named(self._flight, 'thrust')} looks like a pulse width: it stays between "
                f"{least:.0f} and {most:.0f}. Thrust must be zero at zero force, so subtract the "
                "width at which the motors stand, usually 1000. If it is a force after all, scale "
                "it to another unit."
            )

    def _check_wing(self) -> None:
        """For a log that does not say what flew."""
        flight = self._flight
        if flight.airframe or self._gain.correlation > 0.5:
            return
        w, x, y, z = flight.attitude["quaternion"].T
        with np.errstate(all="ignore"):
            sines = 2 * (w * y - x * z) / (w * w + x * x + y * y + z * z)
        if not (known := np.isfinite(sines)).any():
            return
        pitch = np.interp(self._track.time_s, flight.attitude["time_s"][known], sines[known])
        airspeed = self._agreement.airspeed_m_s(pitch)
        if abs(airspeed.correlation) > 0.95 and abs(airspeed.value) > _LEAST_AIRSPEED_M_S:
            raise UserError(
                f"the climb follows the pitch, as on a wing at {abs(airspeed.value):.0f} m/s, and "
                f"not {named(flight, 'thrust')}. {ONLY_MULTICOPTERS}"
            )

    def _check_thrust_unit(self, settings: Settings) -> None:
        flight, own = self._flight, self._phases.hover_guess
        declared, most = settings.thrust_map.hover, settings.vehicle.thrust_max
        is_huge = own > max(1.2 * most, 2.5 * declared) and self._agreement.aloft.any()
        shows_flight = self._has_climbed or self._gain.correlation > 0.7
        is_tiny = 0 < own < 0.3 * declared and self._track.thrust.max() < 0.5 * declared
        if not (is_huge or (is_tiny and shows_flight)):
            return
        unit, scale = "in another unit", f"{declared / own:.3g}"
        for full, name in _THRUST_UNITS.items():
            if _is_about(own / declared, full):
                unit, scale = f"in {name}", f"1/{full}"
        remedy = f"Give --scale thrust={scale}, or correct" if flight.source == "csv" else "Correct"
        raise UserError(
            f"{named(flight, 'thrust')} seems to be {unit}: the vehicle hovers at about {own:.3g}, "
            f"and the settings say {declared:.3g}. {remedy} vehicle.mass or vehicle.hover_thrust, "
            "and the thrust limits."
        )

    def _check_velocity(self) -> None:
        flight, ratio = self._flight, self._agreement.rough_climb_ratio
        if ratio is None:
            return
        if ratio < 0 and any(_is_about(-ratio, factor) for factor in (1.0, *_CLIMB_UNITS)):
            wrong, other = ("velocity", "altitude")
            if self._gain.correlation > 0.3 or self.first_departure_m < 0:
                wrong, other = ("altitude", "vertical velocity")
            raise UserError(
                f"{named(flight, wrong)} has the wrong sign: it contradicts the {other}, and up "
                f"must be positive. {flip(flight, wrong)}"
            )
        for factor, (cause, flags) in _CLIMB_UNITS.items():
            if _is_about(ratio, factor):
                raise UserError(
                    f"{self._climb_words(ratio)}, so one is in another unit: it seems that "
                    f"{cause}. {give(flight, flags)}"
                )

    def _check_attitude(self) -> None:
        flight, agreement = self._flight, self._agreement
        share = self._track.lift_share[agreement.aloft]
        if not len(share) or np.mean(share) > 0.7:
            return
        if agreement.misfit_m_s2(share) > max(0.3 * GRAVITY, 2 * agreement.misfit_m_s2(1.0)):
            cause = "its angles may be degrees, or its quaternion in another order"
            if np.median(share) < -0.7:
                cause = "it is upside down, as if world and body had opposite z axes"
            flags = "--unit roll=deg --unit pitch=deg, other columns, or --assume-level"
            raise UserError(
                f"{named(flight, 'attitude')} does not fit the flight: {cause}. The vehicle could "
                f"not have stayed up at such a tilt. {give(flight, flags)}"
            )

    def _check_direction(self) -> None:
        flight, height_m = self._flight, self._phases.height_m
        answer, departure_m = self._gain.correlation, self.first_departure_m
        if self._phases.rest.pinned.any() and answer < -0.4:
            raise UserError(
                f"{named(flight, 'thrust')} runs the wrong way: it is highest while the vehicle "
                "stands, and more of it accelerates downward. It must be zero at zero force, and "
                "grow with the lift."
            )
        # A controller that fights gusts also makes thrust and acceleration look opposed.
        if flight.is_onboard or departure_m > 0:
            return
        is_negative = np.median(self._track.altitude_m) < -_LEAST_CLIMB_M
        is_buried = height_m is not None and -height_m.min() > max(
            2 * CLEARANCE_M, 5 * height_m.max()
        )
        if answer < (-0.4 if is_negative else -0.7) or (is_buried and answer < 0.3):
            raise UserError(
                "altitude and vertical velocity both have the wrong sign: they point down, as in "
                f"NED, and up must be positive. {flip(flight, 'altitude', 'velocity')}"
            )

    def _check_clock(self) -> None:
        whole = self._agreement.climb_ratio
        parts = list(self._agreement.climb_ratios_in_parts())
        off = [part for part in parts if _is_off(part[2], _PART_CLOCK_TOLERANCE, errors=4)]
        has_true_part = any(abs(part.value - 1) + part.error < 0.08 for *_, part in parts)
        remedy = "Record on the vehicle's clock: with a simulator, set use_sim_time."
        if off and has_true_part:
            start_s, end_s, (value, *_) = max(off, key=lambda part: abs(math.log(part[2].value)))
            when = f" from {start_s:.0f} to {end_s:.0f} s"
        elif _is_off(whole, CLOCK_TOLERANCE, errors=3):
            value, when = whole.value, ""
            if self._flight.source == "csv":
                remedy = f"If it is the clock, give --scale time={value:.3g}."
        else:
            return
        pace = f"{abs(1 / value - 1):.0%} {'fast' if value < 1 else 'slow'}"
        raise UserError(
            f"{self._climb_words(value)}{when}. Either the log's clock runs {pace}, as when a "
            f"simulator is not in real time, or one of the two is scaled wrongly. {remedy}"
        )

    def _check_length_unit(self, thrust_exponent: float) -> None:
        agreement, gain = self._agreement, self._gain.value / thrust_exponent
        answer = self._gain.correlation
        # A controller that fights gusts lowers the gain about as much as the correlation.
        if answer > 0.6 and gain > max(1.7, _MOST_GAIN * answer):
            raise too_much_gain(self._flight, gain / answer)
        upright = agreement.aloft & (self._track.cos_tilt > 0)
        falls_m_s2 = -agreement.acceleration_m_s2[upright]
        is_long = len(falls_m_s2) * self._track.step_s > 2.0
        if is_long and np.quantile(falls_m_s2, 0.95) > _FASTEST_FALL_M_S2:
            raise UserError(
                "the vehicle often falls far faster than gravity can pull it, so altitude and "
                "velocity are in another unit, such as centimetres. "
                + give(self._flight, _length_flags("cm"))
            )

    def _check_command_is_thrust(self) -> None:
        damping = self._agreement.damping_per_s
        # At speed, drag is not in proportion to it, and a fall can pass for a hover.
        is_slow = abs(np.median(self._track.velocity_m_s)) < 2.0
        least_per_s = damping.value - 3 * damping.error
        is_damped = damping.correlation > 0.6 and least_per_s > MOST_DAMPING_PER_S
        # A stick for the climb rate holds the altitude at its very middle.
        is_centred = abs(self._agreement.holding_thrust - 0.5) < 0.005
        if is_slow and (is_damped or (is_centred and least_per_s > 0.75 * MOST_DAMPING_PER_S)):
            raise climb_rate_command(self._flight)

    def _climb_words(self, ratio: float) -> str:
        altitude, velocity = (named(self._flight, signal) for signal in ("altitude", "velocity"))
        return f"{altitude} changes {ratio:.3g} times as fast as {velocity} says"


def dead(flight: Flight, signal: str, value: float, range_m: float) -> UserError:
    return UserError(
        f"{named(flight, signal)} is dead: it is {value:g} throughout, while the altitude changes "
        f"by {range_m:.2f} m. {other_column(flight, signal)}"
    )


def too_much_gain(flight: Flight, gain: float) -> UserError:
    fault = f"the vehicle accelerates {gain:.3g} times as much as its thrust explains"
    if gain > 20:
        unit, name = ("cm", "centimetres") if gain < 400 else ("mm", "millimetres")
        remedy = give(flight, _length_flags(unit))
        return UserError(f"{fault}, so altitude and velocity seem to be in {name}. {remedy}")
    return UserError(
        f"{fault}. Either altitude and velocity are in feet, or {named(flight, 'thrust')} is not "
        "zero at zero force, as with a pulse width of 1000 to 2000, or the force grows as a higher "
        f"power of it than the thrust exponent says. For feet: {give(flight, _length_flags('ft'))}"
    )


def climb_rate_command(flight: Flight) -> UserError:
    return UserError(
        f"the command in {named(flight, 'thrust')} is a climb rate: the vehicle answers it with a "
        "steady speed, and not with an acceleration. On ArduPilot, set bit 3 (value 8) of "
        "GUID_OPTIONS, and fly again. Elsewhere, log the thrust that the altitude hold puts out. "
        "An aeroplane flies like this too."
    )


def _length_flags(unit: str) -> str:
    return f"--unit altitude={unit} --unit vertical_velocity={unit}/s"


def _is_off(climb: Ratio, tolerance: float, errors: float) -> bool:
    is_far = abs(math.log(climb.value)) > math.log(tolerance)
    return is_far and abs(climb.value - 1) > errors * climb.error


def _is_about(value: float, factor: float) -> bool:
    return factor / _SAME_FACTOR < value < factor * _SAME_FACTOR
