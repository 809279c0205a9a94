"""From estimates and the user's choices to settings, in which every loop value is a bound."""

import math
from dataclasses import dataclass

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._identify.choices import Choices
from rcbf_filter._identify.entry import Entry, Rule, round_up
from rcbf_filter._identify.estimate import Identification
from rcbf_filter._identify.guesses import steering_guesses
from rcbf_filter._identify.kicks import with_kicks
from rcbf_filter._identify.known import Known
from rcbf_filter._identify.leftover import NOISE_PEAK_SD
from rcbf_filter._identify.sensors import SENSORS, logged_sensor, suggestions
from rcbf_filter._identify.side_walls import has_walls, wall_entries
from rcbf_filter._identify.steering import FoundSteering
from rcbf_filter._identify.timing import timing
from rcbf_filter._logs.flight import Flight
from rcbf_filter._settings.profiles import PROFILES

_LEAST_VELOCITY_ERROR_M_S = 0.01
_LEAST_STEERED_TILT_DEG = 10.0


@dataclass(frozen=True)
class Proposal:
    flight: Flight
    choices: Choices
    known: Known
    found: Identification | None
    """None for a log whose thrust shows nothing."""
    exponent: float
    """The one that `found` was fitted with."""
    steering: FoundSteering | None
    named_wiring: frozenset[str] = frozenset()
    """The keys of the stack and its topics that flags gave."""

    def entries(self) -> dict[str, Entry]:
        entries = self._wiring() | self._band() | self._vehicle() | self._w_max()
        entries |= timing(self.found, self.flight, self.choices, self.known, self.stack)
        entries |= self._errors() | self._steering()
        return (
            entries
            | wall_entries(self.found.sideways if self.found else None, self.choices, self.known)
            | self._wiring_for_walls()
        )

    @property
    def stack(self) -> str:
        """An autopilot's log cannot tell how the user talks to it, so the file's stack stands."""
        is_named = "stack" in self.named_wiring
        return self.flight.stack if is_named else self.known.stack or self.flight.stack

    def limit(self, name: str) -> float | None:
        """`thrust_max` or `max_tilt_deg`, from its flag or else from the file."""
        value: float | None = getattr(self.choices, name)
        return self.known.values.get(f"vehicle.{name}") if value is None else value

    def _parameter(self, name: str) -> float | None:
        value = self.flight.parameters.get(name)
        return value if value is not None and math.isfinite(value) else None

    def _wiring(self) -> dict[str, Entry]:
        seen = {"stack": self.flight.stack, **self.flight.stack_settings}
        seen.pop("ardupilot.guid_options", None)  # A bag does not show it.
        is_new = self.stack != self.known.stack
        entries = {
            key: Entry(value, rule=Rule.REPLACES if key in self.named_wiring else Rule.FILLS)
            for key, value in seen.items()
            if is_new or key in self.named_wiring
        }
        if self.stack == "mavros_ardupilot":
            flag = self.choices.guid_options
            options = self._parameter("GUID_OPTIONS") if flag is None else flag
            entries["ardupilot.guid_options"] = Entry(
                int(options) if options is not None and int(options) & 8 else None,
                "set bit 3 (value 8) of GUID_OPTIONS on the vehicle, and copy the result here",
            )
        return entries

    def _wiring_for_walls(self) -> dict[str, Entry]:
        if not has_walls(self.choices, self.known):
            return {}
        if self.stack == "crazyswarm2":
            return {"crazyswarm2.server": Entry(None, "cpp or cflib")}
        is_open = self.flight.source != "bag" and "state.source" not in self.known.values
        if self.stack == "generic" and is_open:  # The default has no horizontal state.
            return {
                "state.source": Entry("odometry", "or pose_twist; for the node", is_guess=True),
                "state.twist_frame": Entry("world", "or body; check it", is_guess=True),
            }
        return {}

    def _walls_allow_only_rates(self) -> bool:
        """Also true without walls. With them, a certificate for attitudes rests on the response."""
        values = self.flight.stack_settings | self.known.values
        kind = self.choices.walls_commands or values.get(
            "walls.commands", values.get("px4.setpoint")
        )
        return kind == "rates" or not has_walls(self.choices, self.known)

    def _band(self) -> dict[str, Entry]:
        choices = self.choices
        walls = {"band.lower": choices.lower, "band.upper": choices.upper}
        entries = {key: Entry(wall, "m") for key, wall in walls.items() if wall is not None}
        if not entries and not any(key in self.known.values for key in walls):
            comment = "m, up positive; delete this line for no such wall"
            entries = {key: Entry(None, comment) for key in walls}
        if choices.relative_to:
            entries["band.relative_to"] = Entry(choices.relative_to)
        return entries

    def _vehicle(self) -> dict[str, Entry]:
        found, flight, choices = self.found, self.flight, self.choices
        seen = ["", "", ""]
        if found:
            figures = (
                *(f"{thrust:.3g}" for thrust in found.thrust_range),
                f"{found.max_tilt_deg:.1f}",
            )
            seen = [f"; the log has {figure}" for figure in figures]
        entries = self._weight() | {
            "vehicle.thrust_min": Entry(
                choices.thrust_min, f"the least that keeps attitude control{seen[0]}"
            ),
            "vehicle.thrust_max": Entry(
                choices.thrust_max, f"the most that a low battery delivers{seen[1]}"
            ),
            "vehicle.max_tilt_deg": Entry(choices.max_tilt_deg, f"degrees{seen[2]}"),
        }
        if self.exponent != self.known.values.get("vehicle.thrust_exponent", 1.0):
            comment = "fitted near hover" if choices.thrust_exponent is None else ""
            entries["vehicle.thrust_exponent"] = Entry(self.exponent, comment)
        usual = PROFILES[flight.stack].tilt_compensated
        if flight.source == "bag" and flight.thrust_is_vertical != usual:
            entries["vehicle.tilt_compensated"] = Entry(flight.thrust_is_vertical, rule=Rule.FILLS)
        if flight.is_onboard and self._parameter("ATC_ANGLE_BOOST") == 0:
            entries["vehicle.tilt_compensated"] = Entry(False, "ATC_ANGLE_BOOST is 0")
        return entries

    def _weight(self) -> dict[str, Entry]:
        is_mass = "vehicle.mass" in (*self.known.values, *self.known.unfilled)
        key, unit = ("vehicle.mass", GRAVITY) if is_mass else ("vehicle.hover_thrust", 1.0)
        if self.found is None:
            return {key: Entry(None)}
        value, uncertainty = (part / unit for part in self.found.hover_thrust)
        comment = f"+-{uncertainty:.2g}" + "; the mass that the thrust in the log carries" * is_mass
        return {key: Entry(float(f"{value:.4g}"), comment)}

    def _w_max(self) -> dict[str, Entry]:
        if self.found is None:
            return {"w_max": Entry(None)}
        comment = "m/s^2; covers this flight's air, so raise it for worse"
        return {"w_max": Entry(round_up(self.found.w_max.value), comment, Rule.RAISES)}

    def _errors(self) -> dict[str, Entry]:
        if self.found is None:
            return {
                "loop.position_error": Entry(self.choices.position_error),
                "loop.velocity_error": Entry(self.choices.velocity_error),
            }
        return {
            "loop.position_error": self._position_error(self.found),
            "loop.velocity_error": self._velocity_error(self.found),
        }

    def _position_error(self, found: Identification) -> Entry:
        choices, noise_m = self.choices, NOISE_PEAK_SD * found.altitude_noise.upper
        if choices.position_error is not None:
            return Entry(choices.position_error, "m")
        if choices.sensor:
            slow_m = SENSORS[choices.sensor].position_error_m
            comment = f"m; {slow_m:g} suggested for {choices.sensor} + {noise_m:.3f} noise"
            return Entry(round_up(slow_m + noise_m), comment)
        if noise_m > self.known.values.get("loop.position_error", math.inf):
            return Entry(round_up(noise_m), "m; the noise alone, so add the sensor's slow error")
        return Entry(None, f"m; {noise_m:.3f} noise + drift: {suggestions()}")

    def _velocity_error(self, found: Identification) -> Entry:
        key, error = "loop.velocity_error", Entry(self.choices.velocity_error, "m/s")
        if error.value is None:
            rule = Rule.REPLACES if self.choices.sensor else Rule.RAISES
            error = Entry(*self._seen_velocity_error(found), rule)
        before_m_s = self.known.values.get(key, 0.0)
        return with_kicks(key, error, found.kick.value, before_m_s, self.known) or Entry(None)

    def _seen_velocity_error(self, found: Identification) -> tuple[float, str]:
        kind = self.choices.sensor
        if kind is None and "loop.velocity_error" not in self.known.values:
            kind = logged_sensor(self.flight)
        slow_m_s = max(found.velocity_mismatch_m_s, _LEAST_VELOCITY_ERROR_M_S)
        source = "seen against the altitude"
        if kind and SENSORS[kind].velocity_error_m_s > slow_m_s:
            slow_m_s, source = SENSORS[kind].velocity_error_m_s, f"suggested for {kind}"
        noise_m_s = NOISE_PEAK_SD * found.velocity_noise.upper
        comment = f"m/s; {slow_m_s:.3f} {source} + {noise_m_s:.3f} noise"
        return round_up(slow_m_s + noise_m_s), comment

    def _steering(self) -> dict[str, Entry]:
        if self.steering:
            return self._found_steering(self.steering)
        # A plain thrust stack may never command a lean, and a user's own file may leave it out.
        is_usual = self.stack != "generic" and self.known.stack is None
        has_turns = len(self.flight.sent_attitude) or len(self.flight.sent_rates)
        is_asked = self.choices.vehicle and (self.stack != "generic" or has_turns)
        is_wanted = is_usual or is_asked or "steering.response" in self.known.guessed
        tilt_deg = self.limit("max_tilt_deg")
        is_wanted = is_wanted and (tilt_deg is None or tilt_deg > _LEAST_STEERED_TILT_DEG)
        if is_wanted or has_walls(self.choices, self.known):
            return steering_guesses(self.choices, self.known, self.stack)
        return {}

    def _found_steering(self, steering: FoundSteering) -> dict[str, Entry]:
        """Gentler steps, or more thrust, show smaller values than an earlier log did."""
        entries = {key: new._replace(rule=Rule.RAISES) for key, new in steering.entries().items()}
        # The response is then that of the filter's own attitude loop, which follows from rate_lag.
        sends_only_rates = not (self.flight.is_onboard or len(self.flight.sent_attitude))
        if not steering.attitude_steps and not (
            sends_only_rates and self._walls_allow_only_rates()
        ):
            comment = "s; from rate_lag, as the log has no attitude steps"
            entries["steering.response"] = Entry(steering.response, comment, Rule.FILLS, True)
        return entries
