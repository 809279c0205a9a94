"""A complete, well-formed set of settings. Whether it is certified is a separate question."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields
from functools import cached_property
from typing import Any

import yaml

from rcbf_filter._core.certificate import Problem
from rcbf_filter._core.model import Band, Loop
from rcbf_filter._core.room import Room
from rcbf_filter._core.setpoints.approach import Shaping
from rcbf_filter._core.setpoints.escape import escapes
from rcbf_filter._core.steering import Steering, TurnLimits
from rcbf_filter._core.thrust_map import ThrustMap
from rcbf_filter._core.vehicle import GRAVITY, Vehicle
from rcbf_filter._errors import UserError
from rcbf_filter._settings import setpoints_section
from rcbf_filter._settings.profiles import PROFILES
from rcbf_filter._settings.schema import KEYS
from rcbf_filter._settings.values import checked, guessed_keys
from rcbf_filter._settings.walls_section import read_walls

_TOPIC_NAME = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


class Settings:
    """Built from dotted keys. `settings["loop.period"]` gives a value or its default."""

    def __init__(self, given: Mapping[str, Any], notes: Sequence[str] = ()) -> None:
        wants_setpoints = setpoints_section.wants_setpoints(given)
        self.has_vehicle = not wants_setpoints or setpoints_section.has_vehicle(given)
        self.given = checked(given, may_be_partial=not self.has_vehicle)
        self.values = self.given
        """Those given, and the defaults that depend on the stack's setpoints."""
        self.setpoints: setpoints_section.Setpoints | None = None
        if wants_setpoints:
            self.values = setpoints_section.defaults_for(self.given) | self.given
            self.setpoints = setpoints_section.read_setpoints(self.values)
        self.flies_thrust = self.setpoints is None or self.setpoints.takes_over
        """Whether the filter ever flies the vehicle by thrust."""
        self.notes = list(notes)
        """What the user should know about how the file was read."""
        self.profile = PROFILES[self["stack"]]
        try:
            self.loop = Loop(**self.group("loop"))
            band = self.group("band")
            del band["relative_to"]
            self.band = Band(**band)
            vehicle = {"tilt_compensated": self.profile.tilt_compensated, **self.group("vehicle")}
            self.vehicle = Vehicle(**vehicle) if self.flies_thrust else setpoints_section.STAND_IN
            self.steering = self._steering() if self.flies_thrust else None
            self._check_stack()
            self.walls = read_walls(self)
        except ValueError as error:
            raise UserError(str(error)) from None
        self.guessed = guessed_keys(self.given)
        self.thrust_map = ThrustMap(self.vehicle)
        loop = self.loop if self["law"] == "guarded" else None
        problem = Problem(
            self.band, self.thrust_map.authority(), self["w_max"], loop, self["alpha"]
        )
        self.turn_limits = (
            TurnLimits(self.steering, self.vehicle, self.loop, problem) if self.steering else None
        )
        self.problem = self.turn_limits.problem if self.turn_limits else problem
        self.room = (
            Room(self.walls, self.vehicle, self.turn_limits, self.profile.has_heading)
            if self.walls and self.turn_limits
            else None
        )
        period, delay = self.loop.period, self.loop.delay
        silence_s = 0.6 if self.setpoints else 0.25  # PX4 takes setpoints down to 2 Hz.
        self.command_timeout_s: float = self.get("timeouts.command", max(silence_s, 3.0 * period))
        self.state_timeout_s: float = self.get("timeouts.state", max(0.25, 2.0 * (period + delay)))
        self.handover_s: float = self.get("timeouts.handover", self.profile.handover_s)

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name, KEYS[name].default)

    def get(self, name: str, default: Any) -> Any:
        """For keys whose default depends on other settings."""
        value = self[name]
        return default if value is None else value

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        """A copy with other values. None removes a key."""
        merged = {**self.given, **changes}
        return Settings({k: v for k, v in merged.items() if v is not None}, self.notes)

    def unsteered(self) -> "Settings":
        """Without the steering section, and so without side walls."""
        return self.without("steering", "walls")

    def without(self, *sections: str) -> "Settings":
        keys = [name for name in self.given if name.partition(".")[0] in sections]
        return self.changed(dict.fromkeys(keys)) if keys else self

    def fault(self) -> str | None:
        """Why these settings cannot be certified, or None if they can."""
        parts = (self.problem, self.turn_limits, self.room)  # Each relies on those before it.
        faults = (fault for part in parts if part and (fault := part.fault()))
        if self.setpoints is None:
            return next(faults, None)
        if self.flies_thrust:
            return next(faults, None) or self.shaping.fault(self.widths_m)
        return self.shaping.fault(self.widths_m) or next(faults, None)

    @property
    def widths_m(self) -> tuple[float, float, float]:
        """Between opposite walls along x, y and z. Infinite without both."""
        x, y = (e[3] - e[0] for e in self.walls.edges()) if self.walls else (math.inf, math.inf)
        return x, y, self.band.width

    @cached_property
    def shaping(self) -> Shaping:
        """Needs setpoints, and for a take-over a certified band and room."""
        assert self.setpoints
        mode, loop, plans, most_lean = self.setpoints, self.loop, None, math.inf
        if mode.takes_over:
            plans = escapes(self.problem, self.room, mode.switch_s)
            most_lean = GRAVITY * self.room.means.cone if self.room else math.inf
        errors = (
            self.get("walls.position_error", loop.position_error),
            self.get("walls.velocity_error", loop.velocity_error),
        )
        return Shaping(mode.sideways, mode.vertical, loop, errors, plans, most_lean)

    def at_thrust_level(self) -> "Settings":
        """For the commands that fly the filter's own law, which a take-over relies on."""
        if self.setpoints is None:
            return self
        if not self.has_vehicle:
            raise UserError(
                "these settings only shape setpoints, and this command flies by thrust. Add the "
                "vehicle section and w_max, which rcbf identify finds in the autopilot's log."
            )
        keys = [name for name in self.given if name.startswith(("setpoints.", "px4.setpoint"))]
        return self.changed(dict.fromkeys(keys))

    def to_yaml(self) -> str:
        return yaml.safe_dump({"/**": {"ros__parameters": self.given}})

    @property
    def deliverable_thrust(self) -> tuple[float, float]:
        """The range in which the motors follow a thrust that has not been through the filter."""
        _, most = self.profile.thrust_range or (0.0, self.vehicle.thrust_max)
        return min(0.0, self.vehicle.thrust_min), most

    @property
    def state_source(self) -> str | None:
        sources = self.profile.state_sources
        return self.get("state.source", sources[0]) if sources else None

    def group(self, prefix: str) -> dict[str, Any]:
        """The values of one section, defaults included, by their names within it."""
        names = (name for name in KEYS if name.startswith(prefix + "."))
        return {name.partition(".")[2]: self[name] for name in names if self[name] is not None}

    def _steering(self) -> Steering | None:
        given = self.group("steering")
        # A dump of a node's parameters has the default of turn_lift, with or without the section.
        if given == {"turn_lift": Steering.turn_lift}:
            return None
        needed = (field.name for field in fields(Steering) if field.default is MISSING)
        if missing := [f"steering.{name}" for name in needed if name not in given]:
            raise UserError(
                f"the steering section lacks {', '.join(missing)}. rcbf identify finds them in a "
                "log with attitude and rate steps."
            )
        return Steering(**given)

    def _check_stack(self) -> None:
        stack, vehicle, profile = self["stack"], self.vehicle, self.profile
        if self["state.source"] not in (None, *profile.state_sources):
            raise UserError(f"stack {stack} has its own source of state: remove state.source")
        has_twist = self.state_source in ("pose_twist", "odometry")
        if has_twist and self["state.twist_frame"] is None:
            raise UserError(
                "state.twist_frame is missing: say whether the twist is in the world or the body "
                "frame. Publishers differ, and frame_id is often wrong."
            )
        if not has_twist and self["state.twist_frame"] is not None:
            raise UserError("state.twist_frame has no effect with this stack and state.source")
        if profile.thrust_range and self.flies_thrust:
            least, most = profile.thrust_range
            if vehicle.hover_thrust is None:
                raise UserError(
                    f"stack {stack} does not take newtons: replace vehicle.mass with "
                    f"vehicle.hover_thrust, between {least:g} and {most:g}"
                )
            if vehicle.thrust_min < least or vehicle.thrust_max > most:
                raise UserError(
                    f"stack {stack} passes on thrust from {least:g} to {most:g} only: keep "
                    "vehicle.thrust_min and vehicle.thrust_max within that"
                )
        needs_bit = stack == "mavros_ardupilot" and self.flies_thrust
        if needs_bit and not self.get("ardupilot.guid_options", 0) & 8:
            raise UserError(
                "ArduPilot reads thrust as a climb rate unless bit 3 (value 8) of GUID_OPTIONS is "
                "set. Set it on the vehicle, and copy the value to ardupilot.guid_options."
            )
        if self.setpoints is None and any(
            value != KEYS[f"setpoints.{name}"].default
            for name, value in self.group("setpoints").items()
        ):
            raise UserError("the setpoints section has no effect without setpoints.kind")
        if self["start_in_air"] and self["band.relative_to"] == "takeoff":
            raise UserError("start_in_air has no take-off point: set band.relative_to to origin")
        for role, topic in self.group("topics").items():
            if not _TOPIC_NAME.fullmatch(topic):
                raise UserError(f"topics.{role} is not a ROS 2 topic name: {topic!r}")
