"""Which stack a bag is from, and which of its topics plays which role."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from rcbf_filter._errors import UserError
from rcbf_filter._logs.bags.bag import Bag
from rcbf_filter._logs.bags.decoding import decoder_for
from rcbf_filter._logs.limits import missing_signals
from rcbf_filter._stacks import Adapter, Topic, adapter_with
from rcbf_filter._stacks.ros_state import RosState

# Without a filter in the loop, the controller itself published what the filter would.
OUTPUT_FOR_COMMAND = {
    "nominal": "output",
    "pose_nominal": "pose_output",
    "twist_nominal": "twist_output",
    "attitude_nominal": "attitude_output",
    "rates_nominal": "rates_output",
}
_OUTPUT_FOR_INPUT = {**OUTPUT_FOR_COMMAND, "heartbeat_nominal": "heartbeat"}
_SIGNAL_OF_ROLE = {
    "nominal": "thrust command",
    "local_position": "altitude and vertical velocity",
    "odometry": "altitude and vertical velocity",
    "pose": "altitude",
    "twist": "vertical velocity",
    "vertical_velocity": "vertical velocity",
}
_CANDIDATES: tuple[dict[str, Any], ...] = (
    {"stack": "px4"},
    {"stack": "px4", "px4.setpoint": "rates"},
    {"stack": "mavros_px4"},
    {"stack": "mavros_ardupilot"},
    {"stack": "aerostack2"},
    {"stack": "generic"},
    {"stack": "generic", "state.source": "odometry", "state.twist_frame": "body"},
    {"stack": "generic", "state.source": "pose_twist", "state.twist_frame": "world"},
    {"stack": "crazyswarm2", "state.twist_frame": "world"},
)
_ARDUPILOT_MODES = {
    *("GUIDED", "GUIDED_NOGPS", "STABILIZE", "ALT_HOLD", "LOITER", "POSHOLD", "RTL", "LAND"),
    *("FBWA", "FBWB", "CRUISE", "QSTABILIZE", "QHOVER", "QLOITER", "STEERING", "HOLD"),
}


@dataclass(frozen=True)
class Wiring:
    options: dict[str, Any]
    """Settings by dotted key: the stack, and what selects its topics."""
    namespace: str
    topics: dict[str, str]
    """The bag's topic for each input role, and for each output that is not its input too."""
    missing: dict[str, Topic]
    from_odom: bool = False
    """MAVROS's odometry stands in for its pose and velocity, which the node listens to."""

    def adapter(self, horizontal: bool = False) -> Adapter:
        return _adapter(self.options, self.from_odom, horizontal)


def _adapter(options: Mapping[str, Any], from_odom: bool, horizontal: bool = False) -> Adapter:
    adapter = adapter_with(options, horizontal)
    if from_odom:
        del adapter.inputs["pose"], adapter.inputs["twist"]
        state = RosState(options.get("state.twist_frame", "body"))
        state.listen_to_odometry(adapter, "mavros/local_position/odom")
    return adapter


def find_wiring(
    bag: Bag, given: Mapping[str, Any], detect: bool, namespace: str | None, assume_level: bool
) -> tuple[Wiring, list[str]]:
    """The wiring that `given` describes, with the rest found from the bag if `detect` is set."""
    stack = given.get("stack")
    choices = [c for c in _CANDIDATES if stack in (None, c["stack"])] if detect else [{}]
    wirings = [
        wiring
        for choice in choices
        for from_odom in _state_choices({**choice, **given})
        for wiring in _wirings(bag, {**choice, **given}, from_odom, namespace, assume_level)
    ]
    best = max(wirings, key=_merit)
    rivals = {w.namespace or "/" for w in wirings if _merit(w) == _merit(best)}
    distinct = any(_merit(w) == _merit(best) and w.topics != best.topics for w in wirings)
    if best.missing:
        raise _lacking(bag, best)
    if len(rivals) > 1 and distinct:
        raise UserError(
            f"the bag holds several vehicles: {', '.join(sorted(rivals))}. "
            "Choose one with --namespace."
        )
    warnings = []
    if "state.twist_frame" in best.options and "state.twist_frame" not in given:
        warnings.append(
            f"The twist was taken to be in the {best.options['state.twist_frame']} frame. "
            "If it is not, give --twist-frame."
        )
    if best.options["stack"] == "mavros_px4" and stack is None and _is_ardupilot(bag, best):
        options = {**best.options, "stack": "mavros_ardupilot"}
        best = replace(best, options=options)
    status = best.adapter().inputs.get("status")
    if status and "status" not in best.topics:
        warnings.append(
            f"The bag has no {status.topic.name}, so arming and flight mode are unknown. "
            f"It was read as stack {best.options['stack']}."
        )
    return best, warnings


def _state_choices(options: Mapping[str, Any]) -> tuple[bool, ...]:
    """The values of `Wiring.from_odom` to try."""
    if not options["stack"].startswith("mavros"):
        return (False,)
    return (True,) if options.get("topics.odometry") else (False, True)


def _merit(wiring: Wiring) -> tuple[bool, int]:
    return not wiring.missing, len(wiring.topics)


def _wirings(
    bag: Bag, options: dict[str, Any], from_odom: bool, namespace: str | None, assume_level: bool
) -> Iterator[Wiring]:
    adapter = _adapter(options, from_odom)
    wanted = {role: entry.topic for role, entry in adapter.inputs.items()}
    optional = {role for role, entry in adapter.inputs.items() if not entry.required} | {"status"}
    if assume_level:
        optional.add("attitude")
    everything = {**wanted, **adapter.outputs}
    held = {role: _matches(bag, topic) for role, topic in everything.items()}
    spaces = {space for found in held.values() for space in found if space is not None} or {""}
    if namespace is not None:
        spaces = {f"/{namespace.strip('/')}".rstrip("/")}
    for space in sorted(spaces):
        found = {
            r: name for r, names in held.items() if (name := names.get(space, names.get(None)))
        }
        topics = {role: found[role] for role in wanted if role in found}
        if "nominal" not in found:
            topics |= {r: found[out] for r, out in _OUTPUT_FOR_INPUT.items() if out in found}
        else:
            for role, out in OUTPUT_FOR_COMMAND.items():
                if role in found and found.get(out, found[role]) != found[role]:
                    topics[out] = found[out]
        missing = {r: t for r, t in wanted.items() if r not in topics and r not in optional}
        if "nominal" in missing and "topics.nominal" not in options:
            missing["nominal"] = adapter.outputs["output"]
        yield Wiring(options, space, topics, missing, from_odom)


def _matches(bag: Bag, topic: Topic) -> dict[str | None, str]:
    """The bag's topics that could be this one, by namespace. An absolute name has None."""
    name = topic.name.replace("~/", "rcbf_filter/", 1)
    version = r"(?:_v\d+)?" if topic.versioned else ""
    absolute = name.startswith("/")
    pattern = re.compile(("()" if absolute else "(.*)/") + re.escape(name) + version)
    return {
        None if absolute else match[1]: held.name
        for held in sorted(bag.topics.values(), key=lambda held: held.count)
        if held.count and held.type == topic.type_name and (match := pattern.fullmatch(held.name))
    }


def _lacking(bag: Bag, wiring: Wiring) -> UserError:
    held = [f"{t.name} ({t.type}, {t.count} messages)" for t in bag.topics.values()]
    signals = _SIGNAL_OF_ROLE | (
        {"nominal": "setpoint"} if "setpoints.kind" in wiring.options else {}
    )
    missing = [
        f"{signals.get(role, role)} ({topic.name}, {topic.type_name})"
        for role, topic in wiring.missing.items()
    ]
    fix = f"Record it, or name its topic, as in --topic {next(iter(wiring.missing))}=/NAME."
    if not wiring.topics:
        missing = ["altitude, vertical velocity or thrust on the topics of a known stack"]
        fix = "Give --config SETTINGS, or --stack and --topic ROLE=/NAME."
    return missing_signals(missing, "topics", held, " ".join([*bag.warnings, fix]))


def _is_ardupilot(bag: Bag, wiring: Wiring) -> bool:
    """MAVROS has the same topics for both autopilots, but other names for their modes."""
    if "status" not in wiring.topics:
        return False
    topic, decode = bag.topics[wiring.topics["status"]], None
    for message in bag.messages([topic.name]):
        decode = decode or decoder_for(topic, message.data)
        if (mode := decode(message.data).mode) in _ARDUPILOT_MODES or mode == "OFFBOARD":
            return bool(mode != "OFFBOARD")
    return False
