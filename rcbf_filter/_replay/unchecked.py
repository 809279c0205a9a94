"""What a replay did not check, and why."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from rcbf_filter._logs.series import good_samples, within
from rcbf_filter._reading.airframe import is_hovering
from rcbf_filter._reading.gaps import gaps
from rcbf_filter._replay.hops import Hop
from rcbf_filter._replay.record import STANDBY, Replay
from rcbf_filter._replay.side_steps import HOLDS
from rcbf_filter._replay.survey import Span, spans
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.passage import Hold

_BRIEF_S = 1.0
_LONG_TAKEOFF_S = 10.0
_HIDES_A_HOP_S = 2.0
_SETTLING_S = 3.0
_MOVE_THE_WALLS = (Condition.ESTIMATOR_JUMP, Condition.BAND_DISPLACED, Condition.WALLS_DISPLACED)


class Omission(Enum):
    """Its name in JSON, and its words in the verdict. Those without any are part of every log."""

    FLOOR_NEVER_ENGAGED = "floor_never_engaged", "the floor, which never engaged"
    FLOOR_NOT_ENGAGED = "floor_not_engaged", "the floor, for {s} s in which it was not engaged"
    LONG_TAKEOFF = "long_takeoff", "the floor, in a take-off of {s} s"
    SIDE_WALLS = "side_walls", "the side walls, since the log has no horizontal position"
    NO_POSITION = "no_position", "the side walls, for {s} s with a frozen or missing position"
    WALLS_NOT_HELD = "walls_not_held", "the filter and the wind at the side walls, for {s} s"
    GAP = "gap", "{s} s in gaps"
    NOT_IN_CONTROL = "not_in_control", "{s} s outside offboard control"
    ON_THE_WING = "on_the_wing", "{s} s on the wing"
    STANDS_ABOVE = "stands_above", "{s} s on the ground above the ceiling"
    NEAR_GROUND = "near_ground", "{s} s just above the ground, on a thrust that can fly"
    JUMP = "jump", "which side of a jump of the estimate is true"
    TILT = "tilt", "the tilt"
    SIGN = "sign", "whether up is positive"
    FRAME = "frame", ""
    CLOCK = "clock", ""
    GROUND = "ground", ""
    TAKEOFF = "takeoff", ""
    LANDING = "landing", ""

    def __init__(self, label: str, headline: str) -> None:
        self.label, self.headline = label, headline


class Unchecked(NamedTuple):
    what: Omission
    start_s: float
    end_s: float
    why: str


def unchecked(replay: Replay) -> list[Unchecked]:
    found = [*_ground(replay), *_gaps(replay), *_other_pilots(replay), *_signals(replay)]
    if replay.settings.band.lower is not None:
        for hop in replay.hops:
            found += [*_takeoff_and_landing(replay, hop), *_idle_floor(replay, hop)]
    if replay.settings.walls and replay.hops:
        found += _side_walls(replay)
    return sorted(found, key=lambda entry: entry.start_s)


def _ground(replay: Replay) -> Iterator[Unchecked]:
    edges_s = [0.0, *(s for span in replay.airborne_s for s in span), replay.flight.duration_s]
    for start_s, end_s in zip(edges_s[::2], edges_s[1::2], strict=True):
        if end_s - start_s >= _BRIEF_S:
            yield Unchecked(Omission.GROUND, start_s, end_s, "on the ground")
    time_s, altitude_m = good_samples(replay.flight.altitude, "metres")
    is_low = within(time_s, replay.survey.powered_s) & ~within(time_s, replay.airborne_s)
    for span in spans(is_low, time_s):
        has_floor = replay.settings.band.lower is not None
        if span[1] - span[0] > _SETTLING_S and (has_floor or not replay.hops):
            why = "too near the ground to tell standing from a hover below the floor"
            yield Unchecked(Omission.NEAR_GROUND, *span, why)
    over_m = altitude_m - replay.steps["band_upper"][replay.step_at(time_s)]
    is_above = (over_m > 0.0) & within(time_s, replay.survey.surely_down_s)
    if is_above.any():
        why = (
            f"landed or with its motors off, yet up to {over_m[is_above].max():.2f} m above the "
            "ceiling: check the band's frame, and that this is the thrust that flew"
        )
        for span in spans(is_above, time_s):
            yield Unchecked(Omission.STANDS_ABOVE, *span, why)


def _gaps(replay: Replay) -> Iterator[Unchecked]:
    flight, end_s = replay.flight, replay.flight.duration_s
    names: dict[Span, list[str]] = {}
    for name, time_s in (
        ("altitude", good_samples(flight.altitude, "metres")[0]),
        ("velocity", good_samples(flight.velocity, "metres_per_s")[0]),
        ("attitude", flight.attitude["time_s"]),
        ("thrust", replay.flown.time_s),
    ):
        if not len(time_s):
            continue
        ends = [(0.0, float(time_s[0])), (float(time_s[-1]), end_s)]
        for span in (*gaps(time_s), *(end for end in ends if end[1] - end[0] >= _BRIEF_S)):
            in_air = any(span[0] < hop.end_s and span[1] > hop.start_s for hop in replay.hops)
            if in_air or (name == "altitude" and span[1] - span[0] > _HIDES_A_HOP_S):
                names.setdefault(span, []).append(name)
    for span, lost in names.items():
        yield Unchecked(Omission.GAP, *span, f"the log has no {', '.join(lost)}")


def _other_pilots(replay: Replay) -> Iterator[Unchecked]:
    time_s = replay.steps["time_s"]
    left_out = within(time_s, replay.airborne_s) & (replay.steps["action"] == STANDBY)
    hovers = is_hovering(replay.flight, time_s)
    for what, mask, state in (
        (Omission.NOT_IN_CONTROL, left_out & hovers, "not under offboard control"),
        (Omission.ON_THE_WING, left_out & ~hovers, "the VTOL was not hovering"),
    ):
        why = f"{state}: no thrust was replayed, but the walls are still judged"
        yield from (Unchecked(what, *span, why) for span in spans(mask, time_s))


def _signals(replay: Replay) -> Iterator[Unchecked]:
    whole_s, survey = (0.0, replay.flight.duration_s), replay.survey
    if not replay.hops:
        return
    if replay.flight.origins.get("attitude") == "":
        yield Unchecked(Omission.TILT, *whole_s, "the vehicle was taken to be level")
    for episode in replay.episodes:
        if episode.condition in _MOVE_THE_WALLS:
            why = "the estimate jumped: the walls were moved with it, as if the vehicle had not"
            yield Unchecked(Omission.JUMP, episode.start_s, episode.end_s, why)
    if not survey.shows_clock:
        why = "too little motion to hold the clock and the units against each other"
        yield Unchecked(Omission.CLOCK, *whole_s, why)
    if not survey.shows_up and np.median(good_samples(replay.flight.altitude, "metres")[1]) < 0.0:
        why = "the altitude is negative, as in NED, and no take-off or manoeuvre shows its sign"
        yield Unchecked(Omission.SIGN, *whole_s, why)


def _side_walls(replay: Replay) -> Iterator[Unchecked]:
    whole_s, time_s = (0.0, replay.flight.duration_s), replay.steps["time_s"]
    if replay.path is None:
        lack = "no valid" if len(replay.flight.position) else "no"
        hint = ". In a CSV, name x, y, vx, vy and yaw" * (replay.flight.source == "csv")
        why = f"the log has {lack} horizontal position, so only the band is judged{hint}"
        yield Unchecked(Omission.SIDE_WALLS, *whole_s, why)
        return
    seen_s = np.concatenate([whole_s[:1], replay.path.time_s, whole_s[1:]])
    for lost_s, fault in ((replay.survey.frozen_position_s, "frozen"), (gaps(seen_s), "missing")):
        why = f"the horizontal position is {fault}, so the side walls are not judged"
        for span in spans(within(time_s, lost_s) & within(time_s, replay.airborne_s), time_s):
            yield Unchecked(Omission.NO_POSITION, *span, why)
    if not replay.survey.shows_frame:
        why = "too little motion along both axes to hold x, y and the heading against each other"
        yield Unchecked(Omission.FRAME, *whole_s, why)
    is_due = within(time_s, replay.airborne_s) & (replay.steps["action"] != STANDBY)
    for index, hold in enumerate(HOLDS):
        # Without a plan the filter still acts, and brakes as hard as it can.
        if hold not in (Hold.HELD, Hold.NO_PLAN):
            for span in spans(is_due & (replay.side_steps["hold"] == index), time_s):
                if span[1] - span[0] >= _BRIEF_S:
                    why = f"the side walls were not held, nor walls.w_max watched: {hold.value}"
                    yield Unchecked(Omission.WALLS_NOT_HELD, *span, why)


def _takeoff_and_landing(replay: Replay, hop: Hop) -> Iterator[Unchecked]:
    first_s, last_s = hop.floor_span_s or (hop.end_s, hop.end_s)
    if first_s > hop.start_s:
        time_s, altitude_m = replay.altitudes(hop.start_s, first_s)
        below_s = time_s[altitude_m < replay.steps["band_lower"][replay.step_at(time_s)]]
        is_long = below_s.max(initial=0.0) - hop.start_s > _LONG_TAKEOFF_S
        what = Omission.LONG_TAKEOFF if is_long else Omission.TAKEOFF
        yield Unchecked(what, hop.start_s, first_s, "taking off: the floor is not judged")
    if last_s < hop.end_s:
        yield Unchecked(Omission.LANDING, last_s, hop.end_s, "landing: the floor is not judged")


def _idle_floor(replay: Replay, hop: Hop) -> Iterator[Unchecked]:
    """Where the filter had control and would not have held the floor."""
    if hop.floor_span_s is None:
        return
    first, last = replay.step_at(np.array([hop.start_s, hop.end_s]))
    steps = replay.steps[first : last + 1]
    time_s, has_control = steps["time_s"], steps["action"] != STANDBY
    if steps["has_floor"].any():
        what, words = Omission.FLOOR_NOT_ENGAGED, "the floor was not engaged"
        has_control &= within(time_s, [hop.floor_span_s])
    else:
        what, words = Omission.FLOOR_NEVER_ENGAGED, "the floor never engaged"
    for span in spans(has_control & ~steps["has_floor"], time_s):
        if span[1] - span[0] >= _BRIEF_S:
            yield Unchecked(what, *span, f"{words}: {_why_not(replay, span)}")


def _why_not(replay: Replay, span: Span) -> str:
    time_s, altitude_m = replay.altitudes(*span)
    needed_m = replay.steps["band_lower"][replay.step_at(time_s)] + replay.floor_clearance_m
    if len(time_s) and np.mean(altitude_m <= needed_m) > 0.9:
        return (
            f"with the loop's errors and delays that takes an altitude of {needed_m[0]:.2f} m, "
            f"and the flight reached {altitude_m.max():.2f} m"
        )
    return "the filter had not seen its thrust carry the vehicle above the floor"
