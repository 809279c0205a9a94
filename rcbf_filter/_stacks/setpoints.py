"""A stack whose controller sends setpoints. Its state and its thrust go as they otherwise do."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from rcbf_filter._stacks import setpoint_forms as forms
from rcbf_filter._stacks.base import Adapter, Message, NewMessage, Topic
from rcbf_filter._supervisor.events import Event, Heartbeat, Output

_TOPICS = {
    "px4": {"trajectory": "fmu/in/trajectory_setpoint"},
    "mavros": {
        "position": "mavros/setpoint_position/local",
        "velocity": "mavros/setpoint_velocity/cmd_vel",
        "velocity_unstamped": "mavros/setpoint_velocity/cmd_vel_unstamped",
        "raw": "mavros/setpoint_raw/local",
    },
    "crazyswarm2": {
        "position": "cmd_position",
        "hover": "cmd_hover",
        "full_state": "cmd_full_state",
    },
    "generic": dict.fromkeys(("position", "velocity", "velocity_unstamped"), "setpoint"),
}
_ECHO_OUTPUTS = 25  # For this many outputs after its own thrust, the filter may still hear it.
_REQUEST_MESSAGE, _PROMPTS = 512, 4


def _form(stack: str, kind: str, frame: str) -> forms.Form:
    if kind.startswith("velocity"):
        return forms.Twist(is_stamped=kind == "velocity", is_turned=frame == "body")
    if kind == "raw":
        return forms.Raw(is_ardupilot=stack == "mavros_ardupilot")
    if kind == "position":
        return forms.CrazyfliePosition() if stack == "crazyswarm2" else forms.Pose()
    if kind == "trajectory":
        return forms.Trajectory()
    return forms.Hover() if kind == "hover" else forms.FullState()


class SetpointAdapter(Adapter):
    """The role "thrust_output" is the stack's usual output, for a take-over or a stop."""

    def __init__(self, options: Mapping[str, Any], for_thrust: type[Adapter]) -> None:
        others = {k: v for k, v in options.items() if k not in ("topics.nominal", "topics.output")}
        self._thrust = for_thrust(others, horizontal=True)
        self.install_hint = self._thrust.install_hint
        self._outputs_since_thrust = math.inf
        super().__init__(options, horizontal=True)

    def declare(self) -> None:
        stack, kind, thrust = self.options["stack"], self.options["setpoints.kind"], self._thrust
        self._form = _form(stack, kind, self.options.get("setpoints.frame", "world"))
        self.inputs = {r: i for r, i in thrust.inputs.items() if not r.endswith("nominal")}
        self._declare_more()
        self.listen("nominal", Topic("setpoint_nominal", self._form.type_name), self._nominal)
        name = _TOPICS[stack.partition("_")[0]][kind]
        self.speak("output", Topic(name, self._form.type_name, versioned=stack == "px4"))
        others = {r: t for r, t in thrust.outputs.items() if r != "rates_output"}
        self.speak("thrust_output", others.pop("output"))
        self.outputs |= others
        rivals = {n: test for n, test in thrust.rivals.items() if n != self.outputs["output"].name}
        rivals.pop(name, None)
        self.rivals = rivals | self.rivals
        if stack != "px4":
            self.rivals[self.outputs["thrust_output"].name] = lambda _: self._is_not_an_echo

    def _declare_more(self) -> None:
        """For what a stack needs beside its setpoints."""

    @property
    def _is_not_an_echo(self) -> bool:
        return self._outputs_since_thrust > _ECHO_OUTPUTS

    def _nominal(self, m: Message) -> Sequence[Event]:
        self.command = m
        return (self._form.read(m),)

    def encode(self, output: Output, new: NewMessage) -> list[tuple[str, Message]]:
        if output.thrust is None:
            self._outputs_since_thrust += 1
            return self._shaped(output, new)
        self._outputs_since_thrust = 0
        return self._with_thrust(output, new)

    def _shaped(self, output: Output, new: NewMessage) -> list[tuple[str, Message]]:
        if output.setpoint is None:
            return []
        message = self.setpoint(output, new)
        if message is not self.command:
            self._form.blank(message, output.setpoint)
        self._form.write(message, output.setpoint)
        return [("output", message)]

    def _with_thrust(self, output: Output, new: NewMessage) -> list[tuple[str, Message]]:
        def role_here(role: str) -> str:
            return "thrust_output" if role == "output" else role

        own = output._replace(heartbeat=False, is_own=True)
        messages = self._thrust.encode(own, lambda role: new(role_here(role)))
        return [(role_here(role), message) for role, message in messages]


class Px4Trajectory(SetpointAdapter):
    """The heartbeat's flags choose between a trajectory and an attitude.

    PX4 reads them only twice a second, and after any vehicle command. So a switch is prompted
    with a request for a message, which asks for no mode and cannot take the vehicle from anyone.
    """

    def _declare_more(self) -> None:
        heartbeat, status = self._thrust.inputs["heartbeat_nominal"], self.inputs["status"]

        def read_status(m: Message) -> Sequence[Event]:
            self._target = int(m.system_id), int(m.component_id)
            return status.decode(m)

        self.inputs["status"] = status._replace(decode=read_status)
        self.inputs["heartbeat_nominal"] = heartbeat._replace(
            decode=lambda m: (Heartbeat(),) if _selects_trajectory(m) else ()
        )
        command = Topic("fmu/in/vehicle_command", "px4_msgs/msg/VehicleCommand", versioned=True)
        self.speak("prompt", command)
        self.rivals[self._thrust.outputs["heartbeat"].name] = lambda m: (
            not _selects_trajectory(m) and (self._is_not_an_echo or not m.attitude)
        )
        self._target, self._prompts_left = (0, 0), 0
        self._sends_thrust = self._sends_position = False

    def encode(self, output: Output, new: NewMessage) -> list[tuple[str, Message]]:
        messages, sends_thrust = super().encode(output, new), output.thrust is not None
        if sends_thrust:  # Until the switch, PX4 still flies this.
            messages += self._shaped(output, new)
        if output.setpoint:
            self._sends_position = not all(map(math.isnan, output.setpoint.position))
        if sends_thrust != self._sends_thrust:
            self._sends_thrust, self._prompts_left = sends_thrust, _PROMPTS
        is_prompted = self._prompts_left > 0 and output.keeps_control
        self._prompts_left = self._prompts_left - 1 if is_prompted else 0
        if output.heartbeat or is_prompted:
            heartbeat = new("heartbeat")
            heartbeat.attitude, heartbeat.velocity = sends_thrust, not sends_thrust
            heartbeat.position = self._sends_position and not sends_thrust
            messages.append(("heartbeat", heartbeat))
        if is_prompted:
            prompt = new("prompt")
            prompt.command, prompt.from_external = _REQUEST_MESSAGE, True
            prompt.target_system, prompt.target_component = self._target
            messages.append(("prompt", prompt))
        return messages


def _selects_trajectory(heartbeat: Message) -> bool:
    return bool(heartbeat.position or heartbeat.velocity or heartbeat.acceleration)
