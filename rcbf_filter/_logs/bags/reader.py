"""A flight from a bag, through the adapter that the node would use for the same messages."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rcbf_filter._errors import UserError
from rcbf_filter._logs.bags.airframe import AirframeWitness
from rcbf_filter._logs.bags.bag import Bag
from rcbf_filter._logs.bags.decoding import decoder_for
from rcbf_filter._logs.bags.parts import ROS1
from rcbf_filter._logs.bags.recorder import Recorder
from rcbf_filter._logs.bags.topics import OUTPUT_FOR_COMMAND, Wiring, find_wiring
from rcbf_filter._logs.flight import LEVEL, Flight
from rcbf_filter._logs.limits import MAX_BAG_MESSAGES
from rcbf_filter._logs.request import Request
from rcbf_filter._settings.profiles import PROFILES
from rcbf_filter._supervisor.events import Altitude, Attitude, Event

_Translate = Callable[[Any], Sequence[Event]]
_Keep = Callable[[float, Sequence[Event]], None]

_ROLES_OF_SIGNAL = {
    "altitude": ("altitude", "local_position", "pose", "odometry"),
    "velocity": ("vertical_velocity", "local_position", "twist", "odometry"),
    "attitude": ("attitude", "pose", "odometry"),
    "position": ("local_position", "pose", "odometry"),
    "side_velocity": ("local_position", "twist", "odometry"),
    "thrust": ("output", "nominal"),
}


def read_bag(
    path: Path,
    options: Mapping[str, Any],
    detect: bool,
    namespace: str | None,
    request: Request,
) -> Flight:
    with Bag(path) as bag:
        if not any(topic.count for topic in bag.topics.values()):
            cause = " ".join(bag.warnings) or "Nothing was published, or the QoS did not match."
            raise UserError(f"the bag {path} holds no messages. {cause} Record it again.")
        wiring, warnings = find_wiring(bag, options, detect, namespace, request.assume_level)
        recorder, witness = Recorder(), AirframeWitness(wiring)
        start_ns = _record(bag, wiring, recorder, witness, request)
        warnings = bag.warnings + warnings
        is_ros1 = any(bag.topics[name].serialization == ROS1 for name in wiring.topics.values())
    signals: dict[str, Any] = recorder.signals()
    if empty := [n for n in ("altitude", "velocity", "attitude", "command") if not len(signals[n])]:
        raise UserError(" ".join([f"no {empty[0]} could be read from {path}.", *warnings]))
    stack = wiring.options["stack"]
    airframe, hovering = witness.verdict()
    return Flight(
        airframe=airframe,
        hovering=hovering,
        source="bag",
        stack=stack,
        start_ns=start_ns,
        origins={
            name: next((wiring.topics[role] for role in roles if role in wiring.topics), "")
            for name, roles in _ROLES_OF_SIGNAL.items()
            if name not in ("position", "side_velocity") or len(signals[name])
        },
        warnings=tuple(warnings),
        thrust_is_vertical=options.get(
            "vehicle.tilt_compensated", PROFILES[stack].tilt_compensated
        ),
        stack_settings={
            key: value
            for key, value in wiring.options.items()
            if key.startswith(("state.", "px4.", "topics.", "ardupilot.", "crazyswarm2."))
            and not (wiring.from_odom and key in ("topics.odometry", "state.twist_frame"))
        },
        bag_topics={} if is_ros1 or wiring.from_odom else wiring.topics,
        recorded_order=recorder.order(),
        **signals,
    )


def _record(
    bag: Bag,
    wiring: Wiring,
    recorder: Recorder,
    witness: AirframeWitness,
    request: Request,
) -> int:
    """Returns the time of the first message."""
    inputs = wiring.adapter(request.horizontal).inputs
    input_of = {output: role for role, output in OUTPUT_FOR_COMMAND.items()}
    uses: dict[str, tuple[_Translate, _Keep]] = {}
    for role, topic in wiring.topics.items():
        if topic in uses:
            raise UserError(f"{topic} is named for two signals. Give each a topic of its own.")
        if role in input_of:  # It has an adapter of its own, since adapters remember commands.
            uses[topic] = wiring.adapter().inputs[input_of[role]].decode, recorder.add_filtered
        elif role in OUTPUT_FOR_COMMAND:
            is_filtered = OUTPUT_FOR_COMMAND[role] in wiring.topics
            uses[topic] = (
                inputs[role].decode,
                recorder.add if is_filtered else recorder.add_unfiltered,
            )
        else:
            translate = inputs[role].decode
            uses[topic] = _level(translate) if request.assume_level else translate, recorder.add
    total = sum(bag.topics[topic].count for topic in uses)
    if total > MAX_BAG_MESSAGES:
        raise UserError(
            f"the bag has {total:,} flight messages, over the limit of {MAX_BAG_MESSAGES:,}. "
            "Give one of its files, or split it with ros2 bag convert."
        )

    commands = [wiring.topics[role] for role in ("nominal", "output") if role in wiring.topics]
    handlers: dict[str, tuple[Callable[[bytes], Any], _Translate, _Keep]] = {}
    witnessed = {wiring.topics[role] for role in witness.ROLES if role in wiring.topics}
    start_ns, done = 0, 0
    for batch in bag.batches(uses.keys(), last=commands):
        if batch and not done:
            start_ns = batch[0][0]
        for time_ns, topic, data in batch:
            if topic not in handlers:
                handlers[topic] = decoder_for(bag.topics[topic], data), *uses[topic]
            decode, translate, keep = handlers[topic]
            time_s, message = (time_ns - start_ns) / 1e9, decode(data)
            if topic in witnessed:
                witness.see(time_s, message)
            try:
                keep(time_s, translate(message))
            except AttributeError as error:
                raise UserError(
                    f"the {bag.topics[topic].type} on {topic} is from a release that is not "
                    f"supported ({error}). See docs/logs.md for those that are."
                ) from error
        done += len(batch)
        request.progress.update(done / total)
    return start_ns


def _level(translate: _Translate) -> _Translate:
    def translate_as_level(message: Any) -> Sequence[Event]:
        events = [event for event in translate(message) if not isinstance(event, Attitude)]
        has_altitude = any(isinstance(event, Altitude) for event in events)
        return [*events, Attitude(LEVEL)] if has_altitude else events

    return translate_as_level
