"""When the vehicle stood: by the autopilot's word, and where its thrust cannot have held it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._logs.series import runs
from rcbf_filter._reading.track import Array, Mask, Track, robust_deviation
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.limits import Limits

UNEVEN_GROUND_M = 0.35

_SPAN_S = 0.5
_STILL_M_S2 = 1.5
_STOPPED_SHARE_OF_IDLE = 0.2
_LIFT_OFF_SHARE = 0.95  # Of the hover thrust.
_SPOOLING_SHARE, _SPOOLING_S = 0.8, 1.0
_PINNED_SHARE = 1.4
_FAST_M_S = 3.0
_CLEARLY_ABOVE_M = 0.3
_FALL_M_S, _FALL_BEGINS_S = 1.5, 1.0
_TRAVEL_M = 0.5


class Yardstick(NamedTuple):
    """What counts as standing."""

    hover_thrust: float
    idle_thrust: float
    """With less, the vehicle cannot fly even if its hover thrust is far off."""
    at_rest_m_s: float
    near_m: float
    """Two readings of one place can be this far apart."""
    dead_s: float
    """The time that thrust takes to show."""

    @classmethod
    def of_settings(cls, settings: Settings) -> "Yardstick":
        """The node's own."""
        limits, thrust_map = Limits(settings), settings.thrust_map
        idle_thrust = thrust_map.thrust(limits.idle_lift)
        return cls(thrust_map.hover, idle_thrust, limits.at_rest_m_s, limits.near_m, limits.dead_s)

    @classmethod
    def of_log(cls, track: Track, hover_thrust: float) -> "Yardstick":
        """For a vehicle that has no settings yet."""
        noise_m_s = robust_deviation(np.diff(track.velocity_m_s))
        return cls(hover_thrust, 0.5 * hover_thrust, 0.4 + noise_m_s, near_m=0.25, dead_s=0.2)


@dataclass(frozen=True)
class Rest:
    standing: Mask
    certain: Mask
    """Standing, by the autopilot's word or with the motors off. The rest is inferred."""
    propped: Mask
    """Still on too little thrust, but high up: on a roof, or the thrust is not what it seems."""
    pinned: Mask
    """Still at the lowest point, on far more thrust than flies it."""
    stopped_in_air: Mask
    """Said to be landed or disarmed, but not shown to be down."""


def guess_hover(track: Track) -> float:
    """Each two seconds of flight imply a hover thrust. Those on the ground imply a lower one."""
    span_s = 2.0
    lift = 1 + track.slope(track.velocity_m_s, span_s) / GRAVITY
    implied = track.mean_thrust(span_s) * np.abs(track.lift_share) / np.clip(lift, 0.5, 2.0)
    may_fly = track.commanded & ~track.grounded
    hover = _highest_level(implied[may_fly] if may_fly.any() else implied, track.step_s)
    # At speed, drag and motors at their limit imply far too much. But slow may be just standing.
    slow = may_fly & (track.mean(np.abs(track.velocity_m_s), span_s) < _FAST_M_S)
    slow_hover = _highest_level(implied[slow], track.step_s) if slow.any() else 0.0
    climbs = slow & (track.velocity_m_s > 0.4) & (np.abs(implied - slow_hover) < 0.3 * slow_hover)
    is_flight = slow_hover > 0.35 * hover or track.lasting(climbs, _SPAN_S).any()
    return slow_hover if is_flight and slow_hover > 0 else hover


def _highest_level(implied: Array, step_s: float) -> float:
    count = int(np.clip(round(len(implied) * step_s / 4.0), 1, len(implied)))
    highest = max(float(np.median(block)) for block in np.array_split(implied, count))
    return float(np.median(implied[implied >= highest - 0.4 * abs(highest)]))


def find_rest(track: Track, altitude_m: Array, own_hover: float, yardstick: Yardstick) -> Rest:
    """`altitude_m` is free of jumps, and `own_hover` is what the log implies."""
    span_s = max(_SPAN_S, 0.3 + yardstick.dead_s)
    thrust, velocity_m_s = np.abs(track.mean_thrust(span_s)), track.velocity_m_s
    still = track.mean(np.abs(velocity_m_s), span_s) <= yardstick.at_rest_m_s
    still &= track.hovering & (np.abs(track.slope(velocity_m_s, span_s)) < _STILL_M_S2)
    low = altitude_m < altitude_m.min() + UNEVEN_GROUND_M + yardstick.near_m
    idle = still & (thrust <= _idle_thrust(track, altitude_m, own_hover, yardstick))
    stopped = idle & track.commanded & (thrust <= _STOPPED_SHARE_OF_IDLE * yardstick.idle_thrust)
    said = track.grounded & ~_flies_anyway(track, altitude_m, thrust, yardstick)

    standing = said | stopped | (idle & low) | _awaits_command(track, altitude_m, still & low)
    # The legs carry it until the thrust does, however far the estimate drifts meanwhile.
    hover = min(own_hover, yardstick.hover_thrust)
    light = still & track.commanded & (thrust < _LIFT_OFF_SHARE * hover)
    opening = track.time_s < track.time_s[0] + _SPOOLING_S
    standing[0] |= (light & low & (thrust < _SPOOLING_SHARE * hover))[opening].all()
    for part in runs(standing | light, track.time_s):
        standing[part] = standing[part].any()
    standing &= ~_not_down(track, altitude_m, standing, low)
    flying_thrust = np.median(thrust[~low]) if not low.all() else np.inf
    is_pinned = still & low & ~standing & (thrust > _PINNED_SHARE * flying_thrust)
    is_pinned &= not (idle & ~low).any()  # Or the high part is the ground, and z points down.
    return Rest(
        standing=standing,
        certain=standing & (said | stopped),
        propped=idle & track.commanded & ~standing,
        pinned=track.lasting(is_pinned, _SPOOLING_S),
        stopped_in_air=said & ~standing,
    )


def _idle_thrust(track: Track, altitude_m: Array, own_hover: float, yardstick: Yardstick) -> float:
    """A vehicle that is seen to fly on half the declared hover thrust does not stand on it."""
    if own_hover > 0.3 * yardstick.hover_thrust and _travels(track, altitude_m, yardstick):
        return min(yardstick.idle_thrust, 0.7 * own_hover)
    return yardstick.idle_thrust


def _travels(
    track: Track, altitude_m: Array, yardstick: Yardstick, part: slice = slice(None)
) -> bool:
    """Farther and faster than an estimate drifts."""
    moves = np.abs(track.velocity_m_s[part]).max() > yardstick.at_rest_m_s
    return bool(moves and np.ptp(altitude_m[part]) > _TRAVEL_M + yardstick.near_m)


def _flies_anyway(track: Track, altitude_m: Array, thrust: Array, yardstick: Yardstick) -> Mask:
    """A landed flag can stick, or be set in a hover. Travel on a flying thrust overrules it."""
    flying = np.zeros(len(thrust), bool)
    carries = track.grounded & (thrust > max(yardstick.idle_thrust, 0.7 * yardstick.hover_thrust))
    for part in runs(carries, track.time_s):
        # It flies on afterwards, and was seen flying before.
        is_between = part.start > 0 and part.stop < len(thrust)
        is_blip = is_between and not track.grounded[[part.start - 1, part.stop]].any()
        flying[part] = is_blip or _travels(track, altitude_m, yardstick, part)
    return flying


def _awaits_command(track: Track, altitude_m: Array, still_and_low: Mask) -> Mask:
    """Before the first command no thrust is known. It stood if it went up from there."""
    early = track.time_s < track.command_time_s[0]
    if early.all() or not early.any():
        return np.zeros(len(early), bool)
    below = altitude_m < np.median(altitude_m[~early]) - _CLEARLY_ABOVE_M
    return np.asarray(early & below & still_and_low & ~track.said_airborne)


def _not_down(track: Track, altitude_m: Array, standing: Mask, low: Mask) -> Mask:
    """Motors that stop in the air make no ground: a fall follows, or the log ends too soon."""
    time_s, wrong = track.time_s, np.zeros(len(standing), bool)
    climb_m_s = np.maximum(track.velocity_m_s, track.slope(altitude_m, _SPAN_S))
    falls = runs(climb_m_s < -_FALL_M_S, time_s)
    fall_starts = np.array([fall.start for fall in falls], int)
    fall_stops = np.array([fall.stop for fall in falls], int)
    top_m = altitude_m.max()
    for part in runs(standing, time_s):
        if not part.start:
            continue
        index = int(np.searchsorted(fall_stops, part.start, side="right"))
        if index < len(falls) and time_s[fall_starts[index]] < time_s[part.start] + _FALL_BEGINS_S:
            wrong[part.start : fall_stops[index]] = True
        elif np.ptp(time_s[part]) < _SPAN_S:
            came_down = low[part.start] and altitude_m[part.start] < top_m - _CLEARLY_ABOVE_M
            wrong[part] = not came_down
    return wrong
