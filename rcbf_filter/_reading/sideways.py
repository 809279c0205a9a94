"""Whether position, velocity and lean agree on which way is which."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._errors import UserError
from rcbf_filter._logs.flight import Flight
from rcbf_filter._logs.series import held
from rcbf_filter._reading.reading import Reading
from rcbf_filter._reading.remedies import give, named
from rcbf_filter._reading.side_track import SideTrack, make_side_track
from rcbf_filter._reading.track import Array, Mask

_SPAN_S = 0.5
_LEAST_MOTION_S = 1.5
_LEAST_ERROR_M_S = 1.0  # In a hover on GPS, position and velocity part at half of this.
_LEAST_PUSH_M_S2, _HARD_PUSH_M_S2 = 0.15, 0.8
_DRAGS_PER_S = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5)
_LEAST_MISFIT = 0.35  # Of the push. A heading that is 20° off gives this.
_MOST_GAIN = 2.3
_MIRRORS = {  # By where the x axis ends up.
    1: "y has the wrong sign, or the roll has",
    -1: "x has the wrong sign, or the pitch has",
    1j: "x and y are swapped, as between ENU and NED",
}
_FRAME = "Position, velocity and attitude must share one frame, with z up and y to the left of x."


class SideReading(NamedTuple):
    track: SideTrack
    shows_frame: bool
    """The vehicle leans and moves along both axes, and the two agree."""


class _Match(NamedTuple):
    misfit: float
    """The size of what is left, over that of the push."""
    turn: complex


class _Response(NamedTuple):
    """Accelerations and the speed, each a mean over the same span."""

    push: Array
    gained: Array
    speed: Array


def judge_sideways(flight: Flight, reading: Reading) -> SideReading | None:
    """None without a horizontal state. Raises UserError for one that cannot be believed."""
    if (side := make_side_track(flight)) is None:
        return None
    aloft = held(side.time_s, reading.track.time_s, reading.agreement.aloft, False).astype(bool)
    aloft &= ~side.near(side.time_s[side.unseen], _SPAN_S, _SPAN_S)
    _check_velocity(flight, side, aloft)
    return SideReading(side, _check_lean(flight, reading, side, aloft))


def _check_velocity(flight: Flight, side: SideTrack, aloft: Mask) -> None:
    stated = side.mean(side.velocity_m_s, 2 * _SPAN_S)[aloft]
    travelled = side.slope(side.position_m, 2 * _SPAN_S)[aloft]
    speeds = np.maximum(np.abs(stated), np.abs(travelled))
    errors = np.abs(travelled - stated)
    is_wrong = errors > np.maximum(_LEAST_ERROR_M_S, 0.5 * speeds)
    # A mirror leaves the motion along one axis as it is, so a quarter of the motion must do.
    if is_wrong.sum() < max(
        _LEAST_MOTION_S / side.step_s, 0.25 * np.sum(speeds > _LEAST_ERROR_M_S)
    ):
        return
    stated, travelled = stated[is_wrong], travelled[is_wrong]
    position, velocity = named(flight, "position"), named(flight, "side_velocity")
    ratio = np.median(np.abs(travelled)) / max(float(np.median(np.abs(stated))), 1e-9)
    if not 0.5 < ratio < 2.0:
        raise UserError(
            f"{position} changes {ratio:.3g} times as fast as {velocity} says, so one is dead or "
            f"in another unit. {give(flight, '--unit for x, y, vx and vy')}"
        )
    raise UserError(
        f"{velocity} does not point where {position} goes: it is in the body's frame, or an axis "
        f"is swapped or has the wrong sign. {_remedy(flight)}"
    )


def _check_lean(flight: Flight, reading: Reading, side: SideTrack, aloft: Mask) -> bool:
    """Returns whether there is enough motion to tell."""
    track, hover = reading.track, reading.phases.hover_guess
    if aloft.sum() * side.step_s < _LEAST_MOTION_S or hover <= 0:
        return False
    lift = GRAVITY / hover * np.interp(side.time_s, track.time_s, track.mean_thrust(0.2))
    push = lift * np.interp(side.time_s, side.lean_time_s, side.lean)
    whole = _Response(
        side.mean(push, _SPAN_S),
        side.slope(side.velocity_m_s, _SPAN_S),
        side.mean(side.velocity_m_s, _SPAN_S),
    )
    # A steady lean into the wind moves nothing.
    quick = _Response(*((values - side.mean(values, 8 * _SPAN_S))[aloft] for values in whole))
    cause, shows_frame = _compare_frames(quick)
    strength = side.mean(np.abs(push), _SPAN_S)[aloft]
    if not cause and _only_sizes_agree(strength, whole.push[aloft], whole.gained[aloft]):
        cause = "the heading is missing, or in degrees, or counts the other way round"
    if cause:
        raise UserError(
            f"the vehicle does not move the way that {named(flight, 'attitude')} leans: {cause}. "
            + _remedy(flight)
        )
    return shows_frame


def _compare_frames(quick: _Response) -> tuple[str | None, bool]:
    """What is wrong, if anything, and whether the frame is shown to be right."""
    if _rms(quick.push) < _LEAST_PUSH_M_S2:
        return None, False
    size = float(np.linalg.norm(quick.push))
    push = quick.push / size
    # On a circle, drag looks like a heading that is off, so each frame gets its kindest drag.
    answers = [(quick.gained + drag * quick.speed) / size for drag in _DRAGS_PER_S]
    as_given = min(float(np.linalg.norm(answer - push)) for answer in answers)
    turned, mirrored = _best_turn(push, answers), _best_turn(push.conj(), answers)
    if as_given > max(_LEAST_MISFIT, 2 * min(turned.misfit, mirrored.misfit)):
        return _wrong_frame(turned, mirrored), False
    gain = abs(np.vdot(push, answers[0]))
    if gain > max(_MOST_GAIN, 0.7 * float(np.linalg.norm(answers[0]))):
        return "it accelerates far more, so position and velocity are in another unit", False
    return None, as_given < min(0.7, mirrored.misfit / 1.3)


def _only_sizes_agree(strength: Array, push: Array, gained: Array) -> bool:
    """As when the error of the heading keeps changing. Gusts spoil the sizes too."""
    size = _rms(strength)
    sizes_agree = _rms(np.abs(gained) - strength) < _LEAST_MISFIT * size
    return size > _HARD_PUSH_M_S2 and sizes_agree and _rms(gained - push) > 0.9 * size


def _rms(values: Array) -> float:
    return float(np.linalg.norm(values)) / math.sqrt(len(values))


def _best_turn(push: Array, answers: list[Array]) -> _Match:
    turns = (cmath.rect(1.0, cmath.phase(np.vdot(push, answer))) for answer in answers)
    pairs = zip(turns, answers, strict=True)
    matches = (_Match(float(np.linalg.norm(answer - turn * push)), turn) for turn, answer in pairs)
    return min(matches, key=lambda match: match.misfit)


def _wrong_frame(turned: _Match, mirrored: _Match) -> str:
    """Motion along one line fits both."""
    causes = []
    if turned.misfit < 1.5 * mirrored.misfit:
        causes.append(f"the heading is off by {-math.degrees(cmath.phase(turned.turn)):+.0f}°")
    if mirrored.misfit < 1.5 * turned.misfit:
        names = (name for turn, name in _MIRRORS.items() if abs(mirrored.turn - turn) < 0.4)
        causes.append(next(names, "one is the mirror image of the other"))
    return ", or ".join(causes)


def _remedy(flight: Flight) -> str:
    return f"{_FRAME} {give(flight, '--column for x, y, vx, vy and yaw, where -NAME flips a sign')}"
